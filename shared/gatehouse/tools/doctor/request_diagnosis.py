"""From a request that failed to its likely cause. Gatehouse sends a problem document, and API Gateway a `message`."""

from collections.abc import Mapping
from contextlib import suppress
from http import HTTPStatus

import httpx

from gatehouse.api.clock import SECOND
from gatehouse.api.errors import Code
from gatehouse.client import GatehouseError, NoAnswer
from gatehouse.server import settings
from gatehouse.tools import console_settings
from gatehouse.tools.doctor import token_diagnosis
from gatehouse.tools.doctor.findings import Fault, LikelyCause
from gatehouse.tools.doctor.recording_client import Exchange, RecordingClient

_FUNCTION_MILLISECONDS = 29 * SECOND
_CONCURRENCY = (
    "Look at the function's reserved concurrency, and at the account's (`aws lambda get-account-settings`), "
    "of which WorkerConcurrency should be a fifth."
)
_ADDRESS = "The address must be the stack's output ApiUrl, or a domain that maps to it, with nothing after it."


def of_error(recorder: RecordingClient, error: GatehouseError) -> Fault:
    """For an error that this thread's last request raised."""
    if recorder.exchanges and recorder.exchanges[-1].reply is not None:
        return of_reply(recorder, recorder.exchanges[-1])
    return Fault(LikelyCause.ADDRESS if isinstance(error, NoAnswer) else LikelyCause.TOKEN, str(error))


def of_reply(recorder: RecordingClient, exchange: Exchange) -> Fault:
    request, reply = exchange.request, exchange.reply
    assert reply is not None
    body = _document(reply)
    if "code" in body and "request_id" in body:
        cause, why = _from_gatehouse(body, request.url.path, exchange.milliseconds)
    elif reply.status_code == HTTPStatus.UNAUTHORIZED and "authorization" in request.headers:
        token = request.headers["authorization"].removeprefix("Bearer ")
        return token_diagnosis.why_refused(
            token, reply.headers.get("www-authenticate", ""), _expected(recorder), recorder.clock.now()
        )
    elif "message" in body or "errorMessage" in body:
        cause, why = _from_gateway(reply.status_code, exchange.milliseconds)
        if request_id := reply.headers.get("apigw-requestid"):
            why += f" API Gateway's request id is {request_id}."
    else:
        cause, why = LikelyCause.ADDRESS, f"That is not a reply of this release of Gatehouse. {_ADDRESS}"
    return Fault(cause, f"{request.method} {request.url.path} answered {reply.status_code}. {why}")


def _from_gatehouse(problem: Mapping[str, object], path: str, milliseconds: int) -> tuple[LikelyCause, str]:
    search = f"Search the logs for {problem['request_id']}"
    match problem["code"]:
        # A function retries throttling for this long, and a denial not at all.
        case Code.UNAVAILABLE if milliseconds >= settings.FAULT_MILLISECONDS:
            why = "The function kept trying, so the table is probably throttled or out of its reach."
            return LikelyCause.STORAGE, f"{why} {search}: the line `storage is unavailable` has the cause."
        case Code.UNAVAILABLE:
            why = "The function gave up at once, so its role, a permissions boundary or a key's policy denies a call."
            return LikelyCause.IAM, f"{why} {search}: the line `storage is unavailable` names the action."
        case Code.INTERNAL_ERROR:
            return (
                LikelyCause.UNEXPECTED,
                f"The function met a bug. {search}: the line `unexpected error` has the traceback.",
            )
        case Code.NOT_FOUND if path.startswith("/console/v1/"):
            return LikelyCause.ADDRESS, f"That is the console's address. {_ADDRESS}"
        case Code.UNAUTHENTICATED:
            return LikelyCause.TOKEN, "The token reached the function without a `sub` of 1 to 255 printable characters."
    return LikelyCause.UNEXPECTED, f"{problem['code']}: {problem.get('detail')}"


def _from_gateway(status: int, milliseconds: int) -> tuple[LikelyCause, str]:
    if milliseconds >= _FUNCTION_MILLISECONDS:
        return LikelyCause.INVOCATION, "The function ran out of time. Search the logs for `timeout` and `timed out`."
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        return LikelyCause.CONCURRENCY, f"RouteRate was passed, or Lambda's concurrency. {_CONCURRENCY}"
    if status == HTTPStatus.SERVICE_UNAVAILABLE:
        return (
            LikelyCause.CONCURRENCY,
            f"That is API Gateway's own reply: Lambda throttled the function. {_CONCURRENCY}",
        )
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR:
        return LikelyCause.INVOCATION, (
            "That is API Gateway's own reply: the function crashed as it started, was throttled, or may not be invoked "
            "by the API. Search the logs for `Runtime.`, and look at the function's resource-based policy."
        )
    if status == HTTPStatus.NOT_FOUND:
        return (
            LikelyCause.ADDRESS,
            f"The API there has no such route. {_ADDRESS} If it is, the stack is of an older release.",
        )
    return LikelyCause.ADDRESS, f"Something in front of the functions refused it. {_ADDRESS}"


def _expected(recorder: RecordingClient) -> dict[str, str]:
    with suppress(NoAnswer):
        return console_settings.sign_in_settings(recorder.http, recorder.url)
    return {}


def _document(reply: httpx.Response) -> Mapping[str, object]:
    try:
        return dict(reply.json())
    except (ValueError, TypeError, httpx.StreamError):
        return {}
