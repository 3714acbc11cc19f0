"""Passing the screens' requests on to the stack, as the signed-in user and for the session's tenant.

It blocks, because the host's hooks may. An adapter calls it on a thread.
"""

import inspect
import logging
import re
from collections.abc import Awaitable, Callable
from dataclasses import replace
from enum import Enum
from http import HTTPStatus
from ipaddress import ip_address
from typing import Any, NamedTuple

import httpx
from pydantic_core import ValidationError, to_json

from gatehouse.api import routes
from gatehouse.api.clock import to_datetime
from gatehouse.api.denials import no_such_tenant
from gatehouse.api.errors import Code, Ended, Invalid, Missing, NotMailed, Problem, Text
from gatehouse.api.fields import LONGEST_LABEL
from gatehouse.api.headers import RELAYED, UNKNOWN, USER_HEADER
from gatehouse.api.invitations import Accepted, InvitationPreview, InvitationToken, OpenInvitation, invitation_id
from gatehouse.api.me import Identity
from gatehouse.api.routes import Route
from gatehouse.api.validation import invalid_from
from gatehouse.client import guards
from gatehouse.client.embedding import options as choosing
from gatehouse.client.embedding import screens
from gatehouse.client.embedding.browser_request import BrowserRequest
from gatehouse.client.embedding.options import AdminOptions, InvitationMail
from gatehouse.client.embedding.pages import Pages
from gatehouse.client.errors import GatehouseError, InvalidRequest, NoAnswer, NotFound, raised_here
from gatehouse.client.guards import Client, HostReply, Identifier, Sender
from gatehouse.client.wire import Request, Wire

# Makes an async function callable from the relay's thread.
ToSync = Callable[[Any], Callable[..., Any]]

# The stack takes any text as an email, and a mailer would read a list in it.
_ONE_ADDRESS = re.compile(r'[^\s@,;:<>()"\\]+@[^\s@,;:<>()"\\]+')

_log = logging.getLogger("gatehouse.client.embedding")


class Tenants(Enum):
    # The host names no tenant, so the user chooses among their own, as in the host's other routes.
    ANY = "any"


class Visitor(NamedTuple):
    """What the host knows of whoever sent a request."""

    user: Sender
    tenant: Identifier | Tenants = None
    address: object = None
    email: object = None
    name: object = None

    def account(self) -> dict[str, str]:
        """As much as the host knows. The user typed the name, and no name may keep them from joining."""
        for option, value in (("email", self.email), ("user_name", self.name)):
            if not isinstance(value, str | None):
                raise TypeError(f"`{option}` must give a str or None, not {type(value).__name__}.")
        name = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", str(self.name or "")).strip()[:LONGEST_LABEL]
        return {field: str(value) for field, value in (("email", self.email), ("name", name)) if value}

    def may_open(self, tenant: str) -> bool:
        return self.tenant is Tenants.ANY or (self.tenant not in (None, "") and guards.tenant_id(self.tenant) == tenant)

    def require(self, *tenants: str) -> None:
        if not all(map(self.may_open, tenants)):
            raise no_such_tenant()


class Relay:
    def __init__(self, client: Client, options: AdminOptions, to_sync: ToSync, lazy: type | tuple[()] = ()) -> None:
        self.chosen = choosing.Chosen(options, lazy)
        shown = options.get("screens", screens.USUAL)
        self._routes = screens.routes_of(shown)
        self._routes -= set() if options.get("edit_scopes") else screens.EDITING_SCOPES
        self._routes -= set() if "send_invitation" in options else {screens.MAIL_INVITATION}
        self._client, self._options, self._to_sync = client, options, to_sync
        self._stack_is_current = False
        self.pages = Pages(client, shown, self.chosen)

    def session(self, visitor: Visitor, sent: BrowserRequest) -> HostReply:
        """Who is signed in. It does not call the stack."""

        def answered() -> HostReply:
            sent.require_own_page()
            return guards.json_reply(to_json({"user": guards.user_id(visitor.user), **visitor.account()}))

        return _answering(sent, answered)

    def answer(self, visitor: Visitor, sent: BrowserRequest) -> HostReply:
        return _answering(sent, lambda: self._answer(visitor, sent))

    def _answer(self, visitor: Visitor, sent: BrowserRequest) -> HostReply:
        sent.require_own_page()
        user = guards.user_id(visitor.user)
        sent.require_page_of(user)
        joining = screens.JOINING if choosing.accepts_invitations(self.chosen.now()) else set()
        route, values = sent.route_among(self._routes | joining)
        path, query = route.path.format_map(values), sent.parameters()
        # The page sends a write again by itself, under the same Idempotency-Key.
        request = Request(route.method, path, query, sent.content(), sent.conditions(), repeatable=route.reads)
        if "tenant" in values:
            visitor.require(values["tenant"])
        if route is routes.READ_AUDIT:
            visitor.require(*query.get("tenant", [""]))
        acting = self._acting(user, visitor, sent)
        self._require_current_stack(acting, user)
        if "run" in values:
            self._require_own_run(acting, visitor, values["run"])
        if route is routes.IDENTIFY:
            return self._identify(acting, visitor, request)
        if route is routes.ACCEPT_INVITATION:
            return self._accept(acting, visitor, sent)
        if route is screens.MAIL_INVITATION:
            return self._mail(acting, values["tenant"], sent)
        reply: httpx.Response = self._exchange(acting, request, httpx.Response)
        return guards.json_reply(reply.content, reply.status_code)

    def _acting(self, user: str, visitor: Visitor, sent: BrowserRequest) -> Wire:
        browser = re.sub(r"[^ -~]", "", sent.headers.get("user-agent", "")).strip()
        wire = self._client.as_user(user, address=_address(visitor.address), browser=browser or UNKNOWN)._wire
        marked = {USER_HEADER: wire.headers[USER_HEADER] + RELAYED, "Accept-Language": sent.language.value}
        return replace(wire, headers={**wire.headers, **marked})

    def _require_current_stack(self, acting: Wire, user: str) -> None:
        """Earlier releases refuse a relayed request, but the first would take it for the backend's own."""
        if self._stack_is_current:
            return
        try:
            known = self._exchange(acting, _to(routes.IDENTIFY, query={"limit": 1}), Identity).user
        except (InvalidRequest, NotFound):
            known = None
        if known != user:
            raise NoAnswer(f"{acting.url} is of an earlier release than this SDK. Upgrade it to embed the screens.")
        self._stack_is_current = True

    def _require_own_run(self, acting: Wire, visitor: Visitor, run: str) -> None:
        """Its path names no tenant."""
        if visitor.tenant is not Tenants.ANY:
            found = self._exchange(acting, _to(routes.READ_RUN, run=run), dict[str, Any])
            if not visitor.may_open(found["tenant"]):
                raise Missing("This tenant has no such run.", "Esta organización no tiene esa ejecución.")

    def _identify(self, acting: Wire, visitor: Visitor, request: Request) -> HostReply:
        identity: Identity = self._exchange(acting, request, Identity)
        own = [tenant for tenant in identity.items if visitor.may_open(tenant.id)]
        return guards.json_reply(to_json(identity.model_copy(update={"items": own})))

    def _accept(self, acting: Wire, visitor: Visitor, sent: BrowserRequest) -> HostReply:
        """The one request that the host vouches for. It takes only the token from the browser."""
        body = to_json({"token": _token(sent), **visitor.account()})
        vouching = {USER_HEADER: acting.headers[USER_HEADER].removesuffix(RELAYED)}
        accepted = self._exchange(acting, replace(_to(routes.ACCEPT_INVITATION, body), headers=vouching), Accepted)
        if hook := self._options.get("after_joining"):
            try:
                self._wait(hook(sent.original, accepted))
            except Exception:  # noqa: BLE001 (the host's code may raise anything)
                # The invitation is used, so a failure would only make the new member try it again.
                _log.exception("`after_joining` failed for %r in %s", accepted.member.id, accepted.tenant)
        return guards.json_reply(to_json(accepted))

    def _mail(self, acting: Wire, tenant: str, sent: BrowserRequest) -> HostReply:
        """A request of its own, so that the page has the link whatever the hook does, and however long it takes."""
        token = _token(sent)
        # Only an admin can read it, and the address is the one that is stored.
        reading = _to(routes.READ_INVITATION, tenant=tenant, invitation=invitation_id(token))
        invitation: OpenInvitation = self._exchange(acting, reading, OpenInvitation)
        if invitation.void:
            raise Ended(Code.INVITATION_INVALID, Text(invitation.void, invitation.void))
        if not (invitation.email and _ONE_ADDRESS.fullmatch(invitation.email)):
            raise Invalid("email", "the invitation has no valid address.", "la invitación no tiene un correo válido.")
        preview = self._exchange(acting, _to(routes.PREVIEW_INVITATION, to_json({"token": token})), InvitationPreview)
        mail = InvitationMail(
            email=invitation.email,
            link=self.chosen.now()["invitation_url"].replace("{tenant}", tenant).replace("{token}", token),
            name=invitation.name,
            tenant=tenant,
            tenant_name=preview.tenant_name,
            invited_by=invitation.invited_by,
            inviter_name=preview.inviter_name,
            roles=preview.roles,
            expires_at=to_datetime(invitation.expires_at),
            language=sent.language.value,
        )
        try:
            self._wait(self._options["send_invitation"](sent.original, mail))
        except Exception:  # noqa: BLE001 (the host's code may raise anything)
            _log.exception("`send_invitation` failed for invitation %s of %s", invitation.id, tenant)
            raise NotMailed from None
        return guards.json_reply(b"", HTTPStatus.NO_CONTENT)

    def _exchange(self, acting: Wire, request: Request, shape: Any) -> Any:
        return guards.run_blocking(self._client, acting.exchange(request, shape), self._to_sync)

    def _wait(self, result: object) -> None:
        if inspect.isawaitable(result):
            self._to_sync(_awaited)(result)


def _answering(sent: BrowserRequest, answered: Callable[[], HostReply]) -> HostReply:
    try:
        return answered()
    except Problem as problem:
        return guards.problem(raised_here(problem, sent.language), sent.language)
    except GatehouseError as error:
        return guards.problem(error, sent.language)


def _to(route: Route[Any, Any], body: bytes | None = None, query: dict[str, int] | None = None, **ids: str) -> Request:
    return Request(route.method, route.path.format_map(ids), query or {}, body, repeatable=route.repeatable is True)


def _token(sent: BrowserRequest) -> str:
    try:
        return InvitationToken.model_validate_json(sent.content() or b"").token
    except ValidationError as error:
        raise invalid_from(error) from None


def _address(given: object) -> str:
    """Behind a Unix socket there is none, and the backend's own must not stand in for it."""
    try:
        return str(ip_address(str(given).strip()))
    except ValueError:
        return UNKNOWN


async def _awaited(result: Awaitable[object]) -> object:
    return await result
