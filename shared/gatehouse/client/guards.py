"""What the framework adapters share: the two requirements, the lock widget's relay, and an error as a reply."""

import logging
import re
import uuid
from collections.abc import Awaitable, Callable, Mapping, Sequence
from http import HTTPStatus
from typing import Any, NamedTuple, TypeVar, Unpack

from pydantic_core import ValidationError, from_json, to_json

from gatehouse.api import bounds
from gatehouse.api.denials import no_such_tenant
from gatehouse.api.enums import Reason
from gatehouse.api.errors import Code, Language, Missing, Text, TooLarge
from gatehouse.api.fields import Count, Id, RecordId, UserId, validator
from gatehouse.api.grants import VIEW
from gatehouse.api.questions import VerifiedKey
from gatehouse.api.validation import invalid_from
from gatehouse.client.checks import Decision, Filter
from gatehouse.client.drivers import Ask, Steps
from gatehouse.client.endpoints import Placed, placing_headers
from gatehouse.client.errors import GatehouseError, NoAnswer, Refusal, Unauthenticated, invalid, raised_here
from gatehouse.client.ids import AnyId, as_text
from gatehouse.client.permits import AnyPermit, KeyPermit, Lease, Permit
from gatehouse.client.sdk import AsyncGatehouse, Gatehouse
from gatehouse.client.wire import Request

T = TypeVar("T")

Client = Gatehouse | AsyncGatehouse
# None stands for nobody, or nothing.
Identifier = AnyId | None
# Who sent a request.
Sender = Identifier | VerifiedKey

FENCE_HEADER = "Gatehouse-Fence"
KEY_CHALLENGE = 'Bearer error="invalid_token"'
# The widget finds the API one folder above its own address.
WIDGET_PATH = "console/lock.js"

# These are told where the record is. The others go by what its lease remembers.
_PLACED = {"GET locks", "POST locks/claim", "POST locks/force-claim", "POST locks/verify"}
_RELAYED = _PLACED | {"GET me", "POST locks/heartbeat", "POST locks/release", "POST locks/force-release"}
_ABOUT_THE_CALLER = {
    Code.ADMIN_REQUIRED,
    Code.MEMBER_REQUIRED,
    Code.OPERATOR_REQUIRED,
    Reason.MEMBER_INACTIVE,
    Reason.ROLE_LACKS_PERMISSION,
}
_HEADERS = {"Content-Type": "application/json", "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_UNAVAILABLE = Text(
    "Access cannot be checked right now. Try again in a moment.",
    "Ahora no se puede comprobar el acceso. Inténtalo de nuevo en unos instantes.",
)

_OF_A_FILE = ("Content-Type", "Cache-Control", "ETag", "X-Content-Type-Options", "Access-Control-Allow-Origin")

# The name is documented, so it does not follow this file's.
_log = logging.getLogger("gatehouse.client.guarding")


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


# Given who asks, an action, a resource and a record, it reads the row at once. Its steps require the action, and say
# where the row is. It gives None for a resource that has no declared model.
Locator = Callable[[Permit, str, str, object], Steps[Placed] | None]


def identified(tenant: Identifier, user: Sender) -> AnyPermit:
    if isinstance(user, VerifiedKey):
        if user.tenant != tenant_id(tenant):
            raise raised_here(no_such_tenant())
        return KeyPermit(user.tenant, user)
    signed_in = user_id(user)
    return Permit(tenant_id(tenant), signed_in)


def user_id(user: Sender) -> str:
    if user is None or user == "" or isinstance(user, VerifiedKey):
        # Not `Unauthenticated`, which is about the application's token.
        raise Refusal(HTTPStatus.UNAUTHORIZED, Code.UNAUTHENTICATED, "Sign in first.")
    return _id("user", UserId, user)


def tenant_id(tenant: Identifier) -> str:
    return _id("tenant", Id, tenant)


def decide(
    client: Client, asking: AnyPermit, actions: Sequence[str], resource: str, **placed: Unpack[Placed]
) -> Steps[list[Decision]]:
    """Every check of a guard's. It names no owner but the user, so a row may have any number."""
    record = placed.get("scopes", ()), (asking.author,) if placed.get("owner") else ()
    questions = [(asking.subject, action, resource, *record) for action in actions]
    decisions: list[Decision] = yield Ask(lambda: client.check_many(asking.tenant, questions))
    return decisions


def reach(client: Client, asking: AnyPermit, action: str, resource: str) -> Steps[Filter]:
    """Every filter of a guard's."""
    found: Filter = yield Ask(lambda: client.filter(asking.tenant, asking.subject, action, resource))
    return found


def permit(client: Client, tenant: Identifier, user: Sender, action: str, resource: str) -> Steps[AnyPermit]:
    asking = identified(tenant, user)
    yield from _at_the_root(client, asking, action, resource)
    return asking


def lease(
    client: Client,
    tenant: Identifier,
    user: Sender,
    action: str,
    resource: str,
    record: Identifier,
    fence: str | None,
    locate: Locator | None = None,
) -> Steps[Lease]:
    asking = _lock_holder(tenant, user)
    located = locate(asking, action, resource, record) if locate else None

    def steps() -> Steps[Lease]:
        # The permission comes first, since a refused lease names the holder.
        placed = yield from located or _at_the_root(client, asking, action, resource)
        held = Lease(asking.tenant, asking.user, record_id(record), _fence(fence))
        yield Ask(lambda: client.verify(held.tenant, resource, held.record, fence=held.fence, user=held.user, **placed))
        return held

    return steps()


def relay(client: Client, tenant: str, user: Sender, sent: Sent, locate: Locator | None = None) -> Steps[HostReply]:
    """Passes a request on as the user's own, if it is one that the widget makes."""
    route = f"{sent.method} {sent.path}"
    if route not in _RELAYED:
        raise raised_here(Missing("Only the lock widget's routes are served here.", ""))
    asking, posted = _lock_holder(tenant, user), sent.method == "POST"
    # Another site can make a browser post a form with its cookies, but not JSON.
    if posted and sent.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise invalid("Content-Type", "must be application/json.")
    if len(sent.body) > bounds.MAX_REQUEST_BYTES:
        raise raised_here(TooLarge("body", bounds.MAX_REQUEST_BYTES))
    query = {name: sent.query[name] for name in ("resource", "record") if name in sent.query}
    body, located = sent.body if posted else None, None
    if locate and route in _PLACED and (posted or "record" in query):
        target = _target(sent.body) if posted else query
        # Written anew, so that the stack cannot read another record in it than the one that is looked up here.
        body = to_json(target) if posted else None
        located = locate(asking, VIEW, target.get("resource", ""), target["record"])

    def steps() -> Steps[HostReply]:
        headers = {"Accept-Language": _header_text(sent.headers.get("accept-language", ""))}
        headers |= placing_headers(**(yield from located)) if located else {}
        # The widget tries again by itself, and knows how much of its lease is left.
        request = Request(sent.method, f"/v1/tenants/{asking.tenant}/{sent.path}", query, body, headers, False)
        answer = yield from client.as_user(asking.user)._wire.exchange(request, dict[str, Any])
        return json_reply(to_json(answer))

    return steps()


def record_id(record: Any) -> str:
    return _id("record", RecordId, record)


def widget(client: Client, known: str | None) -> Steps[HostReply]:
    """The stack's own, so that it always matches the API. `known` is the browser's If-None-Match."""
    tags = {"If-None-Match": _header_text(known)} if known else {}
    reply = yield from client._wire.public_file(f"/{WIDGET_PATH}", tags)
    headers = {name: reply.headers[name] for name in _OF_A_FILE if name in reply.headers}
    return HostReply(reply.content, reply.status_code, headers)


def json_reply(body: bytes, status: int = HTTPStatus.OK) -> HostReply:
    return HostReply(body, status, _HEADERS)


def problem(error: GatehouseError, language: Language = Language.ENGLISH) -> HostReply:
    """The API's own reply, unless the fault is the application's: that is logged, and its user gets a 503."""
    document: dict[str, Any] = {"type": "about:blank", "request_id": str(uuid.uuid4())}
    headers = _HEADERS | {"Content-Type": "application/problem+json"}
    if isinstance(error, Refusal) and not _refuses_the_application(error):
        document |= {**error.problem, "status": error.status}
        if error.code == Code.KEY_INVALID and error.status == HTTPStatus.UNAUTHORIZED:
            headers["WWW-Authenticate"] = KEY_CHALLENGE
    else:
        what = "refused this application's own credentials" if isinstance(error, Refusal) else "did not answer"
        _log.error("Gatehouse %s (request %s): %s", what, document["request_id"], error)
        document |= {"status": NoAnswer.status, "code": NoAnswer.code, "detail": _UNAVAILABLE.say(language)}
        headers["Retry-After"] = "1"
    return HostReply(to_json({"title": HTTPStatus(document["status"]).phrase} | document), document["status"], headers)


def run(client: Gatehouse, steps: Steps[T]) -> T:
    return client._driver.run(steps)


def run_blocking(client: Client, steps: Steps[T], to_sync: Callable[[Any], Callable[[Steps[T]], T]]) -> T:
    """With either client, from a thread that may block."""
    return run(client, steps) if isinstance(client, Gatehouse) else to_sync(client._driver.run)(steps)


async def run_async(client: Client, steps: Steps[T], on_thread: Callable[[Callable[[], T]], Awaitable[T]]) -> T:
    """A blocking client must not hold up the event loop."""
    if isinstance(client, Gatehouse):
        return await on_thread(lambda: run(client, steps))
    return await client._driver.run(steps)


def _refuses_the_application(error: Refusal) -> bool:
    if isinstance(error, Unauthenticated) or error.code == Code.BACKEND_REQUIRED:
        return True
    return error.own_request and error.code in _ABOUT_THE_CALLER


def _lock_holder(tenant: Identifier, user: Sender) -> Permit:
    asking = identified(tenant, user)
    if isinstance(asking, KeyPermit):
        raise Refusal(HTTPStatus.FORBIDDEN, Code.MEMBER_REQUIRED, "This needs a lock, which an API key cannot hold.")
    return asking


def _at_the_root(client: Client, asking: AnyPermit, action: str, resource: str) -> Steps[Placed]:
    [decision] = yield from decide(client, asking, [action], resource)
    decision.require()
    return Placed()


def _target(body: bytes) -> dict[str, Any]:
    try:
        fields = from_json(body, allow_inf_nan=False)
    except ValueError:
        fields = None
    if not isinstance(fields, dict):
        raise invalid("body", "must be a JSON object.")
    for name in ("resource", "record"):
        if not isinstance(fields.get(name), str):
            raise invalid(name, "must be a string.")
    return fields


def _id(name: str, kind: Any, value: Identifier) -> str:
    if value is None or value == "":
        raise invalid(name, "is required.")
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
    raise invalid("fence", f"{flaw}. {advice}")
