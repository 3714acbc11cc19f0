"""A function's routes, and the steps that every request takes: who is calling, what they sent, the reply.

API Gateway has already matched the route, so dispatch is a look-up of its route key.

A handler's parameters say what it needs: `call`, `runtime`, `visit` (a tenant route's admitted caller),
`actor` (an operator or a backend), `body`, `query`, `expects` (If-Match and If-None-Match), and any parameter
of the path by its name. A reply that has an `etag` also gives it as a header.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any, TypeVar

from gatehouse.api.errors import Code, Missing, Problem, Text, Unavailable
from gatehouse.api.fields import Id
from gatehouse.api.headers import OWNER_HEADER, SCOPES_HEADER
from gatehouse.api.key_secrets import KEY_HEADER
from gatehouse.api.routes import LEAVE, Route
from gatehouse.server.audit import receipts
from gatehouse.server.audit.receipts import FirstReply
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import OPERATORS, PROVISIONERS, SERVICES, Audience, admit, platform_role
from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime, prepare, this_process
from gatehouse.server.telemetry import Metric
from gatehouse.server.web import replies
from gatehouse.server.web.call import Call, Reply
from gatehouse.server.web.replies import Response

# For the OpenAPI document, of the routes that call `Call.placing`.
PLACING_HEADERS = {SCOPES_HEADER: str, OWNER_HEADER: bool}

# Only a route that has these is open to a backend that acts for a key.
FOR_KEYS = {KEY_HEADER: Id}

F = TypeVar("F", bound=Callable[..., object])

_INTERNAL_ERROR = Text(
    "Something went wrong on our side. Report it with the request id.",
    "Algo falló de nuestro lado. Infórmalo junto con el id de la petición.",
)


class Callers(Enum):
    """Who may use a route that is not under a tenant."""

    ANYONE = "anyone"
    # The handler decides, from what the request names.
    SIGNED_IN = "anyone with a token"
    OPERATORS = "operator"
    PROVISIONERS = "backend, operator"
    SERVICES = "service, backend"


_PLATFORM = {Callers.OPERATORS: OPERATORS, Callers.PROVISIONERS: PROVISIONERS, Callers.SERVICES: SERVICES}


@dataclass(frozen=True)
class BoundRoute:
    """A route of the contract, with who may use it and what answers it."""

    contract: Route[Any, Any]
    who: Audience | Callers
    handler: Callable[..., object]
    # Beyond the reply's own type: further replies by status, and request headers, for the OpenAPI document.
    also: Mapping[int, object] = field(default_factory=dict)
    headers: Mapping[str, object] = field(default_factory=dict)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return {name: kind for name, kind in self.handler.__annotations__.items() if name != "return"}


class Api:
    """The Lambda handler of one function. One that is `sampled` logs only some of the requests that go well."""

    def __init__(self, sampled: bool = False) -> None:
        self._sampled = sampled
        self.routes: dict[str, BoundRoute] = {}
        prepare()

    def route(
        self,
        contract: Route[Any, Any],
        who: Audience | Callers,
        also: Mapping[int, object] | None = None,
        headers: Mapping[str, object] | None = None,
    ) -> Callable[[F], F]:
        def register(handler: F) -> F:
            self.routes[contract.key] = BoundRoute(contract, who, handler, also or {}, headers or {})
            return handler

        return register

    def __call__(self, event: dict[str, Any], _context: object, runtime: Runtime | None = None) -> Response:
        call = Call(runtime or this_process(), event)
        return respond(call, lambda: self._answer(call), replies.render_problem, self._sampled)

    def _answer(self, call: Call) -> Reply[object]:
        route = self.routes.get(call.route_key)
        if route is None:
            raise Missing("This function has no such route.", "Esta función no tiene esa ruta.")
        call.only_reads = route.contract.reads
        # After a lost race the caller is admitted again, so a change never lands on older authority.
        return call.runtime.retrying(lambda: _attempt(call, route))


def respond(
    call: Call,
    answer: Callable[[], Reply[object]],
    render_problem: Callable[[Call, Problem], Response],
    sampled: bool = False,
) -> Response:
    started = time.perf_counter()
    logger.append_keys(request_id=call.request_id)
    meter, one_in = call.runtime.meter, call.runtime.settings.log_one_in
    code, denied_before = None, meter.counted(Metric.DENIED)
    try:
        response = replies.render(call, answer())
    except Exception as error:  # noqa: BLE001 (the one place where any error becomes a reply)
        problem = _as_problem(call.runtime, error)
        response, code = render_problem(call, problem), problem.code
    denied = meter.counted(Metric.DENIED) - denied_before
    held_back = sampled and code is None and meter.holds_back(one_in, call.runtime.clock.now())
    if denied or not held_back:
        logger.info(
            "request",
            route=call.route_key,
            tenant=call.tenant,
            status=response["statusCode"],
            code=code,
            denied=denied or None,
            milliseconds=round((time.perf_counter() - started) * 1000, 1),
        )
    if not held_back:
        meter.flush()
    return response


def _attempt(call: Call, route: BoundRoute) -> Reply[object]:
    once = call.act_once() if route.contract.receipt else None
    tenant = call.path_values.get("tenant")
    # Whoever has left is no longer admitted, and is still told that it worked.
    arguments = {} if route.contract is LEAVE else _arguments(call, route)
    first = receipts.first_reply(call.runtime, call.path("tenant", Id) if tenant else None, once) if once else None
    if first:
        return Reply(first.body, first.status, {"ETag": first.etag} if first.etag else {})
    result = route.handler(**arguments or _arguments(call, route))
    tag = getattr(result, "etag", None)
    reply = result if isinstance(result, Reply) else Reply(result, route.contract.status, {"ETag": tag} if tag else {})
    if once and not getattr(arguments.get("body"), "dry_run", False):
        receipts.keep_reply(call.runtime, tenant, once, FirstReply(reply.status, tag, replies.body_of(reply)))
    return replace(reply, headers=reply.headers | call.echo) if call.echo else reply


def _arguments(call: Call, route: BoundRoute) -> dict[str, object]:
    """The caller is admitted before anything that they sent is looked at."""
    if route.who is not Callers.ANYONE and call.caller.key and KEY_HEADER not in route.headers:
        raise denials.not_for_keys()
    try:
        known = {"call": call, "runtime": call.runtime} | _admit(call, route.who)
    except Missing:
        # To those who can tell a missing tenant from one that is not theirs, it is a thing that is gone.
        if "expects" in route.parameters and platform_role(call.runtime, call.caller):
            call.precondition.require(None)
        raise
    arguments = {}
    for name, kind in route.parameters.items():
        if name in known:
            arguments[name] = known[name]
        elif name == "body":
            arguments[name] = call.body(kind)
        elif name == "query":
            arguments[name] = call.query(kind)
        elif name == "expects":
            arguments[name] = call.precondition
        else:
            arguments[name] = call.path(name, kind)
    return arguments


def _admit(call: Call, who: Audience | Callers) -> dict[str, object]:
    if who is Callers.ANYONE:
        return {}
    caller = call.caller
    if isinstance(who, Audience):
        return {"visit": admit(call.runtime, caller, call.path("tenant", Id), who)}
    if who is Callers.SIGNED_IN:
        return {}
    role = platform_role(call.runtime, caller, _PLATFORM[who])
    if role is None:
        raise denials.service_required() if who is Callers.SERVICES else denials.operator_required()
    return {"actor": caller.acting_as(role)}


def _as_problem(runtime: Runtime, error: Exception) -> Problem:
    if isinstance(error, Unavailable):
        runtime.meter.count(Metric.UNAVAILABLE)
        logger.warning("storage is unavailable", cause=error.cause)
    if isinstance(error, Problem):
        return error
    runtime.meter.count(Metric.INTERNAL_ERROR)
    logger.exception("unexpected error")
    return Problem(Code.INTERNAL_ERROR, _INTERNAL_ERROR)
