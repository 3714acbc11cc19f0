"""Permissions and leases as decorators of Django views, sync or async, and as REST framework permissions."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, TypeVar, Unpack, cast

from asgiref.sync import async_to_sync, iscoroutinefunction, sync_to_async
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import CsrfViewMiddleware
from django.urls import URLPattern, path
from django.utils.deprecation import MiddlewareMixin
from django.views import View

from gatehouse.api.grants import EDIT, VIEW
from gatehouse.api.key_secrets import PREFIX
from gatehouse.api.questions import VerifiedKey
from gatehouse.client import guards, sent_keys
from gatehouse.client.drivers import Steps
from gatehouse.client.embedding.options import AdminOptions, InvitationMail
from gatehouse.client.errors import GatehouseError
from gatehouse.client.guards import Client, Identifier
from gatehouse.client.permits import AnyPermit, KeyPermit, Lease, Permit
from gatehouse.client.rows import access, writes
from gatehouse.client.rows.declaration import DeclarationError, Declarations, Declared
from gatehouse.client.sdk import Gatehouse

if TYPE_CHECKING:
    from gatehouse.client.rows.django_columns import DjangoDeclaration
    from gatehouse.client.rows.django_writes import DjangoRequest

__all__ = [
    "AdminOptions",
    "AnyPermit",
    "DeclarationError",
    "DjangoRows",
    "Guard",
    "InvitationMail",
    "KeyPermit",
    "Lease",
    "Permit",
    "ProblemMiddleware",
    "problem_response",
]

V = TypeVar("V", bound=Callable[..., object])

# The name of one of the view's arguments, or a function of the request.
Source = str | Callable[[HttpRequest], Identifier]
_Requirement = Callable[[HttpRequest, Mapping[str, Any]], Steps[object]]


def _signed_in(request: HttpRequest) -> Identifier:
    return cast(Identifier, request.user.pk) if request.user and request.user.is_authenticated else None


class Guard:
    """`user` gives the signed-in user's id, or None. It and `tenant` may use the database, also for an async view."""

    unchecked = staticmethod(writes.unchecked)

    def __init__(
        self, client: Client, *, user: Callable[[HttpRequest], Identifier] = _signed_in, tenant: Source = "tenant"
    ) -> None:
        self.client = client
        self._user, self._tenant = user, tenant
        self._declarations: Declarations[DjangoDeclaration] = Declarations()

    def model(self, model: type[Any], **declared: Unpack[Declared]) -> "DjangoRows":
        """Say once where a model's rows are, and whose. `lease` and `lock_urls` then know it too."""
        from gatehouse.client.rows import django_columns, django_writes

        declaration = self._declarations.add(django_columns.DjangoDeclaration(model, declared))
        django_writes.listen(declaration)
        return DjangoRows(self, declaration)

    def accept_keys(self, view: V) -> V:
        """Decorates a view, or a REST framework class, that takes an API key as well as a session."""
        if _is_rest_frameworks_view(view):
            from gatehouse.client import rest_framework

            client = self._blocking_client()

            def verify(request: HttpRequest) -> None:
                guards.run(client, self._verify(request))

            return cast(V, rest_framework.accepting_keys(view, verify, self._identified))
        if isinstance(view, type):
            raise TypeError(f"Give `accept_keys` the view, as in `accept_keys({view.__name__}.as_view())`.")

        def refusal(request: HttpRequest, named: Mapping[str, Any]) -> HttpResponse | None:
            if not sent_keys.is_in(_checked(request).headers.get("Authorization", "")):
                # The middleware has left the check to this view.
                return CsrfViewMiddleware(view).process_view(request, view, (), named)
            try:
                guards.run_blocking(self.client, self._verify(request), async_to_sync)
                self._identified(request, named)
            except GatehouseError as error:
                return _refuse(view, request, error)
            return None

        def blocking(request: HttpRequest, *arguments: object, **named: object) -> object:
            return refusal(request, named) or view(request, *arguments, **named)

        async def awaiting(request: HttpRequest, *arguments: object, **named: object) -> object:
            return await sync_to_async(refusal)(request, named) or await cast(Any, view)(request, *arguments, **named)

        accepting: Any = wraps(view)(awaiting if iscoroutinefunction(view) else blocking)
        accepting.csrf_exempt = True
        setattr(accepting, sent_keys.ACCEPTS, True)
        return cast(V, accepting)

    def require(self, action: str, resource: str) -> Callable[[V], V]:
        """The view finds a `Permit` in `request.gatehouse`."""

        return lambda view: self._guarded(view, partial(self._permit, action=action, resource=resource))

    def permission(self, resource: str, *, action: str | None = None, actions: Mapping[str, str] = {}) -> type[Any]:
        """A class for REST framework's `permission_classes`. The view finds a `Permit` in `request.gatehouse`.

        Every request needs `action`, if that is given. Otherwise its method says which it needs, unless `actions` names
        another for the viewset's action or for the method. It filters no rows, so a declared model needs its mixin.
        """
        from gatehouse.client import rest_framework

        client = self._blocking_client()

        def permit(request: HttpRequest, view: Any) -> AnyPermit:
            # Not sooner, since the model may be declared after the class is made.
            if declared := self._declarations.get(resource):
                rest_framework.require_mixin(view, declared.model, resource)
            needed = action or rest_framework.action_of(request, view, actions)
            return guards.run(client, self._permit(request, view.kwargs, needed, resource))

        return rest_framework.permission_class(permit)

    def lease(self, resource: str, *, record: Source = "record", action: str = "edit") -> Callable[[V], V]:
        """The view finds a `Lease` there: the user may take the action, and holds the lock under the fence sent."""

        def leased(request: HttpRequest, named: Mapping[str, Any]) -> Steps[Lease]:
            tenant, found = _find(self._tenant, request, named), _find(record, request, named)
            fence = request.headers.get(guards.FENCE_HEADER) or request.GET.get("fence")
            user = self._sender(request)
            return guards.lease(self.client, tenant, user, action, resource, found, fence, self._locator())

        return lambda view: self._guarded(view, leased)

    def lock_urls(self, *, authentication_classes: Sequence[type[Any]] = ()) -> list[URLPattern]:
        """The lock widget and its routes, to `include` under a prefix.

        The user is the session's, unless REST framework's `authentication_classes` are given.
        """

        def relayed(request: HttpRequest, named: Mapping[str, Any]) -> Steps[guards.HostReply]:
            sent = guards.Sent(request.method, named["path"], request.GET, request.headers, request.body)
            return guards.relay(self.client, named["tenant"], self._sender(request), sent, self._locator())

        def answer(request: HttpRequest, **_: str) -> HttpResponse:
            return _response(request.gatehouse)

        async def answer_async(request: HttpRequest, **_: str) -> HttpResponse:
            return answer(request)

        def widget(request: HttpRequest, _named: Mapping[str, Any]) -> Steps[guards.HostReply]:
            return guards.widget(self.client, request.headers.get("if-none-match"))

        view: Any = answer if isinstance(self.client, Gatehouse) else answer_async
        relay = self._guarded(view, relayed)
        if authentication_classes:
            from gatehouse.client import rest_framework

            self._blocking_client()
            relay = rest_framework.authenticated(relay, authentication_classes)
        # The widget has no CSRF token. The relay takes only JSON, which another site cannot make a browser send.
        relay.csrf_exempt = True
        return [
            path(guards.WIDGET_PATH, self._guarded(view, widget)),
            path("v1/tenants/<str:tenant>/<path:path>", relay),
        ]

    def admin_urls(self, **options: Unpack[AdminOptions]) -> list[URLPattern]:
        """The tenant's screens, to `include` under a prefix that ends in a slash."""
        from gatehouse.client.embedding.django_urls import admin_urls

        return admin_urls(self.client, self._sender, self._tenant, options)

    def _verify(self, request: HttpRequest) -> Steps[None]:
        authorization = request.headers["Authorization"]
        # Django's error reports print META.
        request.META["HTTP_AUTHORIZATION"] = f"Bearer {PREFIX}hidden"
        key = getattr(request, sent_keys.VERIFIED, None) or (yield from sent_keys.verified(self.client, authorization))
        setattr(request, sent_keys.VERIFIED, key)
        # No CSRF token was asked for, so a cookie that came too must count for nothing.
        request.user, request.auser = sent_keys.KeyUser(key), sync_to_async(partial(sent_keys.KeyUser, key))

    def _sender(self, request: HttpRequest) -> guards.Sender:
        key: VerifiedKey | None = getattr(request, sent_keys.VERIFIED, None)
        if key is None and sent_keys.is_in(request.headers.get("Authorization", "")):
            raise sent_keys.not_accepted()
        return key or self._user(request)

    def _identified(self, request: HttpRequest, named: Mapping[str, Any]) -> AnyPermit:
        return guards.identified(_find(self._tenant, request, named), self._sender(request))

    def _permit(self, request: HttpRequest, named: Mapping[str, Any], action: str, resource: str) -> Steps[AnyPermit]:
        return guards.permit(self.client, _find(self._tenant, request, named), self._sender(request), action, resource)

    def _locator(self) -> guards.Locator | None:
        return access.locator(self.client, self._declarations, lambda one, key: one.read(key))

    def _open(self, request: HttpRequest, named: Mapping[str, Any] | None = None) -> "DjangoRequest":
        from gatehouse.client.rows.django_writes import DjangoRequest

        if named is None:
            named = getattr(_checked(request).resolver_match, "kwargs", {})
        return DjangoRequest(self.client, self._declarations, self._identified(request, named))

    def _guarded(self, view: V, requirement: _Requirement) -> V:
        """What the view itself raises is left to the middleware, so that its transaction is rolled back first."""
        if isinstance(view, type):
            raise TypeError(f"A guard decorates a view, not the class {view.__name__}. Use `method_decorator`.")
        if getattr(view, sent_keys.ACCEPTS, False):
            raise TypeError("Put `accept_keys` above the guard's other decorators.")

        def blocking(request: HttpRequest, *arguments: object, **named: object) -> object:
            try:
                request.gatehouse = guards.run(self._blocking_client(), requirement(_checked(request), named))
            except GatehouseError as error:
                return _refuse(view, request, error)
            return view(request, *arguments, **named)

        async def awaiting(request: HttpRequest, *arguments: object, **named: object) -> object:
            try:
                steps = await sync_to_async(requirement)(_checked(request), named)
                request.gatehouse = await guards.run_async(self.client, steps, _on_thread)
            except GatehouseError as error:
                return _refuse(view, request, error)
            return await cast(Any, view)(request, *arguments, **named)

        if iscoroutinefunction(view):
            return cast(V, wraps(view)(awaiting))
        self._blocking_client()
        return cast(V, wraps(view)(blocking))

    def _blocking_client(self) -> Gatehouse:
        if not isinstance(self.client, Gatehouse):
            raise TypeError("A sync view needs a Guard on `Gatehouse`, which serves async views too.")
        return self.client


class DjangoRows:
    """A declared model. Its methods block, as the ORM does, and raise refusals for `ProblemMiddleware` to answer."""

    def __init__(self, guard: Guard, declaration: "DjangoDeclaration") -> None:
        self._guard, self._declaration = guard, declaration

    def filter(self, request: HttpRequest, action: str = VIEW) -> Any:
        """A queryset of the tenant's rows on which the user may take the action."""
        opened, one = self._guard._open(request), self._declaration
        return one.model._default_manager.filter(opened.run(opened.to[one].where(action)))

    def get(self, request: HttpRequest, key: Identifier, action: str = VIEW) -> Any:
        """The row with this primary key, if the user may take the action on it."""
        opened, one = self._guard._open(request), self._declaration
        row = one.model._default_manager.filter(one.key.holds([guards.record_id(key)])).first()
        opened.run(opened.to[one].require(action, one.read(key) if row else None))
        return row

    @contextmanager
    def writing(self, request: HttpRequest, action: str = EDIT) -> Iterator[AnyPermit]:
        """A transaction in which every write to a declared model is checked. Changing this model needs `action`."""
        opened = self._guard._open(request)
        opened.to[self._declaration].intend(action)
        with opened.watching():
            yield opened.asking

    def mixin(self, *, actions: Mapping[str, str] = {}) -> type[Any]:
        """The first base of a REST framework viewset. `actions` says which action each of its own needs."""
        from gatehouse.client.rows import viewsets

        return viewsets.mixin(self._guard._open, self._declaration, actions)


class _RaisedRefusal(PermissionDenied):  # type: ignore[misc]
    """Without the middleware, Django answers it with its own 403."""

    def __init__(self, error: GatehouseError) -> None:
        super().__init__()
        self.error = error


class ProblemMiddleware(MiddlewareMixin):  # type: ignore[misc]
    """Answers an SDK error that a view raises as the API does."""

    def process_exception(self, _request: HttpRequest, error: Exception) -> HttpResponse | None:
        cause = error.error if isinstance(error, _RaisedRefusal) else error
        return problem_response(cause) if isinstance(cause, GatehouseError) else None


def problem_response(error: GatehouseError) -> HttpResponse:
    return _response(guards.problem(error))


def _checked(request: Any) -> HttpRequest:
    """A row may have a `user` too, and must not be taken for the request."""
    if not (isinstance(request, HttpRequest) or _is_rest_frameworks(request)):
        raise TypeError(f"A guarded function must take the request first, and was given {type(request).__name__}.")
    return request


def _is_rest_frameworks(request: object) -> bool:
    module = sys.modules.get("rest_framework.request")
    return module is not None and isinstance(request, module.Request)


def _is_rest_frameworks_view(view: object) -> bool:
    module, made_by = sys.modules.get("rest_framework.views"), getattr(view, "cls", view)
    return module is not None and isinstance(made_by, type) and issubclass(made_by, module.APIView)


def _refuse(view: Callable[..., object], request: HttpRequest, error: GatehouseError) -> HttpResponse:
    """Only a view's result is sure to be sent. That of a hook such as `setup` is dropped, so there it raises."""
    if _is_rest_frameworks(request):
        from gatehouse.client import rest_framework

        raise rest_framework.RefusedRequest(error)
    owner, _, name = getattr(inspect.unwrap(view), "__qualname__", "").rpartition(".")
    if owner and not owner.endswith("<locals>") and name not in ("dispatch", *View.http_method_names):
        raise _RaisedRefusal(error)
    return problem_response(error)


def _response(reply: guards.HostReply) -> HttpResponse:
    return HttpResponse(reply.body, status=reply.status, headers=reply.headers)


def _find(source: Source, request: HttpRequest, named: Mapping[str, Any]) -> Identifier:
    return source(request) if callable(source) else named.get(source)


async def _on_thread(work: Callable[[], object]) -> object:
    return await sync_to_async(work, thread_sensitive=False)()
