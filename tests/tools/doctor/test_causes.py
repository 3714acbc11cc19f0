"""API Gateway's own replies, which no emulator gives as AWS words them."""

import base64
import json

import httpx
import pytest

from gatehouse.client import Gatehouse
from gatehouse.server.console import page
from gatehouse.tools.doctor import connection_probes
from gatehouse.tools.doctor.findings import Fault
from gatehouse.tools.doctor.recording_client import RecordingClient
from gatehouse.tools.local.transport import URL
from tests.support.aws import error
from tests.support.clock import START, FakeClock
from tests.tools.doctor.clinic import causes, findings

NOW = START // 1000
ISSUER = "https://issuer.example.test/"
# From the troubleshooting page of API Gateway's guide.
BAD_AUDIENCE = "the token does not have a valid audience"


def jwt(**changes):
    claims = {"iss": ISSUER, "aud": "api", "sub": "operator", "iat": NOW - 5, "exp": NOW + 60} | changes
    parts = (json.dumps(part).encode() for part in ({"alg": "RS256"}, {k: v for k, v in claims.items() if v}, "signed"))
    return ".".join(base64.urlsafe_b64encode(part).decode().rstrip("=") for part in parts)


def unauthorized(said=None):
    challenge = f'Bearer scope="" error="invalid_token" error_description="{said}"' if said else "Bearer"
    return httpx.Response(401, json={"message": "Unauthorized"}, headers={"www-authenticate": challenge})


def fault_of(reply, token=None, seconds=0, console=True):
    clock = FakeClock()

    def answer(request):
        if console and request.url.path == "/console":
            return httpx.Response(200, content=page.render(page.SignIn(ISSUER, "", "api", "openid", "")))
        clock.advance(seconds)
        return httpx.Response(reply.status_code, headers=reply.headers, content=reply.content)

    client = Gatehouse(URL, token or jwt(), http=httpx.Client(transport=httpx.MockTransport(answer)), clock=clock)
    with pytest.raises(Fault) as raised:
        connection_probes.operator_of(RecordingClient(client, None))
    return raised.value


@pytest.mark.parametrize(
    ("token", "said", "cause", "words"),
    [
        (jwt(iss=ISSUER[:-1]), None, "issuer", f"`{ISSUER[:-1]}`, and the stack's JwtIssuer is `{ISSUER}`"),
        (jwt(aud=["a", "b"]), BAD_AUDIENCE, "audience", "for `a`, `b`"),
        (jwt(aud=None, client_id="web"), None, "audience", "for `web`"),
        (jwt(aud=None), None, "audience", "no audience"),
        (jwt(aud="the second"), "a reason of another kind", "issuer", "a reason of another kind"),
        (jwt(exp=NOW), None, "expired", "gatehouse login"),
        (jwt(nbf=NOW + 30), None, "token", "not valid yet"),
        (jwt(exp="soon"), None, "issuer", "openid-configuration"),
        ("opaque-secret", "token contains an invalid number of segments", "token", "not a JWT"),
        ("xx.@@.zz", None, "token", "not a JWT"),
        (jwt(), f"cannot read {jwt()}", "issuer", "cannot read"),
    ],
    ids=lambda value: str(value)[-12:],
)
def test_a_refused_token_is_explained_and_never_shown(token, said, cause, words):
    fault = fault_of(unauthorized(said), token)
    assert fault.cause == cause and words in str(fault)
    assert not any(piece in str(fault) for piece in token.split("."))


def test_the_gateways_word_is_enough_when_the_console_does_not_answer():
    assert fault_of(unauthorized(BAD_AUDIENCE), console=False).cause == "audience"


@pytest.mark.parametrize(
    ("status", "message", "seconds", "cause"),
    [
        (429, "Too Many Requests", 0, "concurrency"),
        (503, "Service Unavailable", 0, "concurrency"),
        (503, "Service Unavailable", 30, "invocation"),
        (500, "Internal Server Error", 0, "invocation"),
        (404, "Not Found", 0, "address"),
        (403, "Forbidden", 0, "address"),
    ],
)
def test_the_gateways_own_errors_are_told_apart(status, message, seconds, cause):
    reply = httpx.Response(status, json={"message": message}, headers={"apigw-requestid": "Xy7="})
    fault = fault_of(reply, seconds=seconds)
    assert fault.cause == cause and "Xy7=" in str(fault)


@pytest.mark.parametrize("status", [200, 301, 502])
def test_another_site_is_a_wrong_address(status):
    assert fault_of(httpx.Response(status, html="<p>Hello")).cause == "address"


@pytest.mark.ministack
def test_a_function_that_may_not_read_stops_it_before_it_makes_anything(clinic, tap):
    with tap.before(lambda _: error("AccessDeniedException")):
        ran = clinic("--json")
    assert (ran.code, ran.json["cause"]) == (4, "iam") and ran.json["detail"].startswith("MeFunction")
    assert {request.method for request in clinic.terminal.requests} == {"GET"}


@pytest.mark.slow
@pytest.mark.ministack
def test_throttling_that_a_retry_would_hide_fails_the_burst(clinic):
    checks = []

    def intercept(request, forward):
        # Only the burst asks about `view`.
        checks.extend([request] * ("/access/" in request.url.path and b'"view"' in request.content))
        throttled = len(checks) == 3 and request is checks[-1]
        return httpx.Response(503, json={"message": "Service Unavailable"}) if throttled else forward(request)

    clinic.terminal.intercept = intercept
    ran = clinic("--json", "--no-wait")
    assert causes(ran) == {"burst": "concurrency"} and "1 of 8" in findings(ran)["burst"]["detail"]
