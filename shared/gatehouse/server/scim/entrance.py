"""The SCIM function's handler: whose secret it is, and SCIM's way to say that something went wrong."""

import re
from typing import Any

from gatehouse.api.enums import ActorRole, KeyKind
from gatehouse.api.errors import Code, Ended, Missing, Problem, Text, Unavailable
from gatehouse.api.routes import SCIM_ROOT
from gatehouse.server.api_keys import verifying
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.runtime import Runtime, prepare, this_process
from gatehouse.server.web import replies
from gatehouse.server.web.call import Call, Reply
from gatehouse.server.web.handler import respond
from gatehouse.server.web.replies import Response

_SCIM_TYPES: dict[str, str] = {Code.INVALID_REQUEST: "invalidValue", Code.ALREADY_LINKED: "uniqueness"}
_ONE_RESOURCE = re.compile(r"/?(Users|Groups)/[^/]+/?")


class WrongSecret(Problem):
    status = 401

    def __init__(self) -> None:
        text = Text(
            "Send the secret of a SCIM key that is still valid, as a bearer token.",
            "Envía el secreto de una clave SCIM que siga siendo válida, como token de portador.",
        )
        super().__init__(Code.UNAUTHENTICATED, text)


class ScimApi:
    """Not an `Api`: RFC 7644 describes these routes, so they are in neither the SDK nor the OpenAPI document."""

    routes = tuple(f"{method} {SCIM_ROOT}/{{path+}}" for method in ("GET", "POST", "PUT", "PATCH", "DELETE"))

    def __init__(self) -> None:
        prepare()

    def __call__(self, event: dict[str, Any], _context: object, runtime: Runtime | None = None) -> Response:
        call = Call(runtime or this_process(), event)
        began = call.runtime.clock.now()
        # After a lost race the secret is verified again, so nothing is written for a key that was revoked.
        return respond(call, lambda: call.runtime.retrying(lambda: _attempt(call, began)), _render_problem)


def _attempt(call: Call, began: int) -> Reply[object]:
    scheme, _, secret = call.headers.get("authorization", "").partition(" ")
    try:
        view, key = verifying.find(
            call.runtime, secret.strip() if scheme.lower() == "bearer" else "", _may_remove(call)
        )
    except Ended:
        raise WrongSecret from None
    if key.kind != KeyKind.SCIM:
        raise WrongSecret
    call.tenant = view.head.id
    verifying.note_use(view, key)
    # Not at the top: the tools load every function, also where the SCIM libraries are not installed.
    from gatehouse.server.scim import protocol

    actor = Caller(key.actor, *call.origin).acting_as(ActorRole.SERVICE, key.name)
    try:
        return protocol.answer(call, Visit(view, actor), key, began)
    except Missing:
        # The tenant is deleted, and the change does not take access away. A 404 would say that the user is gone.
        raise WrongSecret from None


def _may_remove(call: Call) -> bool:
    """A deleted tenant must still hear of leavers. A directory reads a user or a group by id before changing it."""
    return not call.route_key.startswith("POST") and bool(_ONE_RESOURCE.fullmatch(call.path_values.get("path", "")))


def _render_problem(call: Call, problem: Problem) -> Response:
    # To a directory, a 409 means that the user exists already.
    status = 400 if problem.code is Code.LIMIT_REACHED else problem.status
    document = {
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"],
        "status": str(status),
        "detail": problem.text.say(call.language),
    }
    if problem.code in _SCIM_TYPES:
        document["scimType"] = _SCIM_TYPES[problem.code]
    # For whoever must find the fault in the logs. A strict client would not read a refusal that had these.
    if status >= 500:
        document |= {"code": problem.code, "request_id": call.request_id}
    headers = {"Content-Type": "application/scim+json"}
    if isinstance(problem, WrongSecret):
        headers["WWW-Authenticate"] = 'Bearer realm="SCIM"'
    if isinstance(problem, Unavailable):
        headers["Retry-After"] = "1"
    return replies.render(call, Reply(document, status, headers))
