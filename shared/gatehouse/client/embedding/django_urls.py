"""The screens as Django's URL patterns. Its views block, so under ASGI Django runs them on a thread."""

from collections.abc import Callable
from typing import Any

from asgiref.sync import async_to_sync
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, path
from django.views.decorators.http import require_safe

from gatehouse.client import guards
from gatehouse.client.embedding.browser_request import BrowserRequest
from gatehouse.client.embedding.options import AdminOptions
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
    relay = Relay(client, options, async_to_sync)
    address = options.get("address", lambda request: request.META.get("REMOTE_ADDR"))
    email = options.get("email", lambda _request: None)

    def page(_request: HttpRequest, **_: object) -> HostReply:
        return relay.pages.page()

    def file(_request: HttpRequest, gatehouse_path: str, **_: object) -> HostReply:
        return relay.pages.file(gatehouse_path)

    def session(request: HttpRequest, **_: object) -> HostReply:
        return relay.session(signed_in(request), _read(request, "/session"))

    def join(request: HttpRequest, gatehouse_path: str, **_: object) -> HostReply:
        """Whoever is invited may have no tenant yet, so the host is not asked for one."""
        visitor = Visitor(guards.user_id(signed_in(request)), None, address(request), email(request))
        return relay.answer(visitor, _read(request, f"/v1/invitations/{gatehouse_path}"))

    def relayed(request: HttpRequest, gatehouse_path: str, **named: Any) -> HostReply:
        # First, since the host's other functions may count on a user.
        user = guards.user_id(signed_in(request))
        found = tenant(request) if callable(tenant) else named.get(tenant, Tenants.ANY)
        return relay.answer(Visitor(user, found, address(request)), _read(request, f"/v1/{gatehouse_path}"))

    return [
        path("", require_safe(_view(page))),
        path("console/<path:gatehouse_path>", require_safe(_view(file))),
        path("session", require_safe(_view(session))),
        path("v1/invitations/<str:gatehouse_path>", _view(join)),
        path("v1/<path:gatehouse_path>", _view(relayed)),
    ]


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
