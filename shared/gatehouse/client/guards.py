"""What the framework adapters share: the two requirements, the lock widget's relay, and an error as a reply."""

import logging
import re
import uuid
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, NamedTuple, TypeVar

from pydantic_core import ValidationError, to_json

from gatehouse.api import bounds
from gatehouse.api.enums import Reason
from gatehouse.api.errors import Code, Invalid, Missing, TooLarge
from gatehouse.api.fields import Count, Id, RecordId, UserId, validator
from gatehouse.api.validation import invalid_from
from gatehouse.client.drivers import Ask, Steps
from gatehouse.client.errors import GatehouseError, NoAnswer, Refusal, Unauthenticated, raised_here
from gatehouse.client.ids import AnyId, as_text
from gatehouse.client.sdk import AsyncGatehouse, Gatehouse
from gatehouse.client.wire import Request

T = TypeVar("T")

Client = Gatehouse | AsyncGatehouse
# None stands for nobody, or nothing.
Identifier = AnyId | None

FENCE_HEADER = "Gatehouse-Fence"
# The widget finds the API one folder above its own address.
WIDGET_PATH = "console/lock.js"

_RELAYED = {"GET me", "GET locks"} | {
    f"POST locks/{verb}" for verb in ("claim", "heartbeat", "release", "verify", "force-claim", "force-release")
}
_ABOUT_THE_CALLER = {
    Code.ADMIN_REQUIRED,
    Code.MEMBER_REQUIRED,
    Code.OPERATOR_REQUIRED,
    Reason.MEMBER_INACTIVE,
    Reason.ROLE_LACKS_PERMISSION,
}
_HEADERS = {"Content-Type": "application/json", "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}

_OF_A_FILE = ("Content-Type", "Cache-Control", "ETag", "X-Content-Type-Options", "Access-Control-Allow-Origin")

# The name is documented, so it does not follow this file's.
_log = logging.getLogger("gatehouse.client.guarding")


@dataclass(frozen=True, slots=True)
class Permit:
    """Who was let in, and where."""

    tenant: str
    user: str


@dataclass(frozen=True, slots=True)
class Lease(Permit):
    """Write under `fence`, and the database can refuse a save that a newer lease has overtaken."""

    record: str
    fence: int


class Sent(NamedTuple):
    """A request of the widget's. `path` is what follows the tenant."""

    method: str
    path: str
    query: Mapping[str, str]
    headers: Mapping[str, str]
    body: bytes


class HostReply(NamedTuple):
    body: bytes
    status: int
    headers: Mapping[str, str]


def permit(client: Client, tenant: Identifier, user: Identifier, action: str, resource: str) -> Steps[Permit]:
    asking = _identified(tenant, user)
    (yield Ask(lambda: client.check(asking.tenant, asking.user, action, resource))).require()
    return asking


def lease(
    client: Client,
    tenant: Identifier,
    user: Identifier,
    action: str,
    resource: str,
    record: Identifier,
    fence: str | None,
) -> Steps[Lease]:
    # The permission comes first, since a refused lease names the holder.
    asking = yield from permit(client, tenant, user, action, resource)
    held = Lease(asking.tenant, asking.user, _id("record", RecordId, record), _fence(fence))
    yield Ask(lambda: client.verify(held.tenant, resource, held.record, fence=held.fence, user=held.user))
    return held


def relay(client: Client, tenant: str, user: Identifier, sent: Sent) -> Steps[HostReply]:
    """Passes a request on as the user's own, if it is one that the widget makes."""
    if f"{sent.method} {sent.path}" not in _RELAYED:
        raise raised_here(Missing("Only the lock widget's routes are served here.", ""))
    asking, posted = _identified(tenant, user), sent.method == "POST"
    # Another site can make a browser post a form with its cookies, but not JSON.
    if posted and sent.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise raised_here(Invalid("Content-Type", "must be application/json.", ""))
    if len(sent.body) > bounds.MAX_REQUEST_BYTES:
        raise raised_here(TooLarge("body", bounds.MAX_REQUEST_BYTES))
    request = Request(
        sent.method,
        f"/v1/tenants/{asking.tenant}/{sent.path}",
        {name: sent.query[name] for name in ("resource", "record") if name in sent.query},
        sent.body if posted else None,
        {"Accept-Language": _header_text(sent.headers.get("accept-language", ""))},
        # The widget tries again by itself, and knows how much of its lease is left.
        repeatable=False,
    )
    answer = yield from client.as_user(asking.user)._wire.exchange(request, dict[str, Any])
    return HostReply(to_json(answer), HTTPStatus.OK, _HEADERS)


def widget(client: Client, known: str | None) -> Steps[HostReply]:
    """The stack's own, so that it always matches the API. `known` is the browser's If-None-Match."""
    tags = {"If-None-Match": _header_text(known)} if known else {}
    reply = yield from client._wire.public_file(f"/{WIDGET_PATH}", tags)
    headers = {name: reply.headers[name] for name in _OF_A_FILE if name in reply.headers}
    return HostReply(reply.content, reply.status_code, headers)


def problem(error: GatehouseError) -> HostReply:
    """The API's own reply, unless the fault is the application's: that is logged, and its user gets a 503."""
    document: dict[str, Any] = {"type": "about:blank", "request_id": str(uuid.uuid4())}
    headers = _HEADERS | {"Content-Type": "application/problem+json"}
    if isinstance(error, Refusal) and not _refuses_the_application(error):
        document |= {**error.problem, "status": error.status}
    else:
        what = "refused this application's own credentials" if isinstance(error, Refusal) else "did not answer"
        _log.error("Gatehouse %s (request %s): %s", what, document["request_id"], error)
        detail = "Access cannot be checked right now. Try again in a moment."
        document |= {"status": NoAnswer.status, "code": NoAnswer.code, "detail": detail}
        headers["Retry-After"] = "1"
    return HostReply(to_json({"title": HTTPStatus(document["status"]).phrase} | document), document["status"], headers)


def run(client: Gatehouse, steps: Steps[T]) -> T:
    return client._driver.run(steps)


async def run_async(client: Client, steps: Steps[T], on_thread: Callable[[Callable[[], T]], Awaitable[T]]) -> T:
    """A blocking client must not hold up the event loop."""
    if isinstance(client, Gatehouse):
        return await on_thread(lambda: run(client, steps))
    return await client._driver.run(steps)


def _refuses_the_application(error: Refusal) -> bool:
    if isinstance(error, Unauthenticated) or error.code == Code.BACKEND_REQUIRED:
        return True
    return error.own_request and error.code in _ABOUT_THE_CALLER


def _identified(tenant: Identifier, user: Identifier) -> Permit:
    if user is None or user == "":
        # Not `Unauthenticated`, which is about the application's token.
        raise Refusal(HTTPStatus.UNAUTHORIZED, Code.UNAUTHENTICATED, "Sign in first.")
    return Permit(_id("tenant", Id, tenant), _id("user", UserId, user))


def _id(name: str, kind: Any, value: Identifier) -> str:
    if value is None or value == "":
        raise raised_here(Invalid(name, "is required.", ""))
    if not isinstance(as_text(value), str):
        raise TypeError(f"The {name} must be given by its id (a str, an int or a UUID), not as {type(value).__name__}.")
    try:
        text: str = validator(kind).validate_python(str(as_text(value)))
    except ValidationError as error:
        raise raised_here(invalid_from(error, name)) from None
    return text


def _header_text(sent: str) -> str:
    return re.sub(r"[^!-~]", "", sent)


def _fence(text: str | None) -> int:
    if text and re.fullmatch("[0-9]{1,16}", text) and validator(Count).isinstance_python(int(text)):
        return int(text)
    flaw = "must be a whole number" if text else "is required"
    advice = f"Claim the record, and send the lease's fence as the {FENCE_HEADER} header or as ?fence=."
    raise raised_here(Invalid("fence", f"{flaw}. {advice}", ""))
