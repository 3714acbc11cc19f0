"""The way in: the address, the token, and what a browser meets. None of it writes."""

import re
from http import HTTPStatus

from gatehouse.api.me import Identity
from gatehouse.client import GatehouseError
from gatehouse.tools.doctor import request_diagnosis
from gatehouse.tools.doctor.findings import Fault, LikelyCause, NotTried, Part, expect
from gatehouse.tools.doctor.probe_context import Probes, Trial
from gatehouse.tools.doctor.recording_client import RecordingClient

PROBES = Probes[str]()

_SCRIPT = re.compile(r'src="(console/[\w./-]+\.js)"')
_OF_A_FUNCTION = {
    LikelyCause.IAM,
    LikelyCause.STORAGE,
    LikelyCause.CONCURRENCY,
    LikelyCause.INVOCATION,
    LikelyCause.UNEXPECTED,
}
_ASKED_FOR = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization,content-type"}


def operator_of(recorder: RecordingClient) -> Identity:
    """Who the stack takes the token for. Nothing else can be tried if this raises."""
    try:
        who = next(recorder.operator.identify(limit=1))
    except GatehouseError as error:
        fault = request_diagnosis.of_error(recorder, error)
        raise Fault(fault.cause, f"{Part.ME}: {fault}" if fault.cause in _OF_A_FUNCTION else str(fault)) from None
    if not who.operator:
        raise Fault(
            LikelyCause.SUBJECT, f"The token is accepted, but its subject `{who.user}` is not in OperatorSubjects."
        )
    return who


@PROBES.of(Part.ME)
def _me(trial: Trial) -> str:
    return f"Knows the token as the operator `{trial.user}`."


@PROBES.of(Part.AUTHORIZER)
def _authorizer(trial: Trial) -> str:
    reply = trial.recorder.without_token("GET", "/v1/me")
    if reply.is_success:
        raise Fault(
            LikelyCause.AUTHORIZER, "GET /v1/me answered a request that had no token. Look at what stands before it."
        )
    _require(trial.recorder, HTTPStatus.UNAUTHORIZED)
    return "Refused a request without a token."


@PROBES.of(Part.CORS)
def _cors(trial: Trial) -> str:
    if not trial.wishes.origins:
        raise NotTried("Give --origin, if a page of yours calls the API.")
    if refused := [origin for origin in trial.wishes.origins if not _lets_in(trial, origin)]:
        why = "Each must be in AllowedOrigins, with its scheme and port and no final slash."
        raise Fault(LikelyCause.CORS, f"The preflight does not let a browser call from {', '.join(refused)}. {why}")
    return f"Lets a browser call from {', '.join(trial.wishes.origins)}."


@PROBES.of(Part.CONSOLE)
def _console(trial: Trial) -> str:
    script = _SCRIPT.search(trial.recorder.without_token("GET", "/console").text)
    _require(trial.recorder, HTTPStatus.OK)
    expect(script, "GET /console gave a page that is not the console's.")
    assert script is not None
    trial.recorder.without_token("GET", f"/{script[1]}")
    _require(trial.recorder, HTTPStatus.OK)
    return "Served the page and its script."


def _lets_in(trial: Trial, origin: str) -> bool:
    reply = trial.recorder.without_token(
        "OPTIONS", f"/v1/tenants/{trial.id}/locks/claim", {"Origin": origin, **_ASKED_FOR}
    )
    if reply.status_code == HTTPStatus.TOO_MANY_REQUESTS:
        _require(trial.recorder, HTTPStatus.NO_CONTENT)
    headers = {name.strip() for name in reply.headers.get("access-control-allow-headers", "").lower().split(",")}
    allowed = reply.headers.get("access-control-allow-origin") in (origin, "*")
    return reply.is_success and allowed and "authorization" in headers


def _require(recorder: RecordingClient, status: HTTPStatus) -> None:
    last = recorder.exchanges[-1]
    if last.reply is not None and last.reply.status_code != status:
        raise request_diagnosis.of_reply(recorder, last)
