"""The screens as Django's URL patterns. Its views block, so under ASGI Django runs them on a thread."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any
from uuid import UUID

from asgiref.sync import async_to_sync, iscoroutinefunction
from django.core.checks import Error
from django.http import HttpRequest, HttpResponse
from django.urls import Resolver404, URLPattern, path, resolve
from django.utils.functional import Promise
from django.views.decorators.http import require_safe

from gatehouse.client import guards
from gatehouse.client.embedding.browser_request import BrowserRequest
from gatehouse.client.embedding.options import ABOUT_THE_USER, AdminOptions, Chosen, check_arguments, check_link
from gatehouse.client.embedding.relay import Relay, Tenants, Visitor
from gatehouse.client.errors import GatehouseError
from gatehouse.client.guards import Client, HostReply, Identifier, Sender


def admin_urls(
    client: Client,
    signed_in: Callable[[HttpRequest], Sender],
    tenant: str | Callable[[HttpRequest], Identifier],
    options: AdminOptions,
) -> list[URLPattern]:
    """The prefix may have parameters, so those below have a name of ours."""
    relay = Relay(client, options, async_to_sync, Promise)
    _check_functions(options)
    address = options.get("address", lambda request: request.META.get("REMOTE_ADDR"))
    email = options.get("email", lambda _request: None)
    user_name = options.get("user_name", lambda _request: None)

    def invitee(request: HttpRequest) -> Visitor:
        """Whoever is invited may have no tenant yet, so the host is not asked for one."""
        return Visitor(guards.user_id(signed_in(request)), None, address(request), email(request), user_name(request))

    def page(_request: HttpRequest, **_: object) -> HostReply:
        return relay.pages.page()

    def file(_request: HttpRequest, gatehouse_path: str, **_: object) -> HostReply:
        return relay.pages.file(gatehouse_path)

    def session(request: HttpRequest, **_: object) -> HostReply:
        return relay.session(Visitor(signed_in(request)), _read(request, "/session"))

    def account(request: HttpRequest, **_: object) -> HostReply:
        return relay.session(invitee(request), _read(request, "/account"))

    def join(request: HttpRequest, gatehouse_path: str, **_: object) -> HostReply:
        return relay.answer(invitee(request), _read(request, f"/v1/invitations/{gatehouse_path}"))

    def relayed(request: HttpRequest, gatehouse_path: str, **named: Any) -> HostReply:
        # First, since the host's other functions may count on a user.
        user = guards.user_id(signed_in(request))
        found = tenant(request) if callable(tenant) else named.get(tenant, Tenants.ANY)
        return relay.answer(Visitor(user, found, address(request)), _read(request, f"/v1/{gatehouse_path}"))

    return [
        _PagePattern(require_safe(_view(page)), relay.chosen),
        path("console/<path:gatehouse_path>", require_safe(_view(file))),
        path("session", require_safe(_view(session))),
        path("account", require_safe(_view(account))),
        path("v1/invitations/<str:gatehouse_path>", _view(join)),
        path("v1/<path:gatehouse_path>", _view(relayed)),
    ]


class _PagePattern(URLPattern):  # type: ignore[misc]
    """The prefix and the lazy options are known only once every URL is loaded. Django's system checks run then."""

    def __init__(self, view: Any, chosen: Chosen) -> None:
        super().__init__(path("", view).pattern, view)
        self._chosen = chosen

    def check(self) -> list[Error]:
        try:
            check_link(self._chosen.now(), self._is_at)
        except ValueError as mistake:
            return [Error(str(mistake), id="gatehouse.E001")]
        return []

    def _is_at(self, where: str) -> bool:
        # Each of Django's converters takes one of these.
        for tenant in ("1", str(UUID(int=1))):
            with suppress(Resolver404):
                if resolve(where.replace("{tenant}", tenant)).func is self.callback:
                    return True
        return False


def _check_functions(options: AdminOptions) -> None:
    for name, function in options.items():
        if name in ABOUT_THE_USER:
            check_arguments(name, function, "request")
            if iscoroutinefunction(function):
                raise TypeError(f"In Django, `{name}` cannot be async.")


def _view(answer: Callable[..., HostReply]) -> Any:
    def view(request: HttpRequest, **named: object) -> HttpResponse:
        try:
            reply = answer(request, **named)
        except GatehouseError as error:
            reply = guards.problem(error)
        return HttpResponse(reply.body, status=reply.status, headers=reply.headers)

    # The relay makes both checks itself. A redirect to the sign-in page would lose an invitation's token.
    vars(view).update(csrf_exempt=True, login_required=False)
    return view


def _read(request: HttpRequest, where: str) -> BrowserRequest:
    query = request.META.get("QUERY_STRING", "")
    return BrowserRequest(request.method, where, query, request.headers, request.body, request)
