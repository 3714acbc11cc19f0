"""What `Guard` needs of Django REST framework. It is imported only once that is used."""

import json
from collections.abc import Callable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import APIException, MethodNotAllowed, NotAuthenticated
from rest_framework.permissions import SAFE_METHODS, BasePermission

from gatehouse.client import guards, sent_keys
from gatehouse.client.errors import GatehouseError
from gatehouse.client.permits import AnyPermit

_BY_METHOD = {
    **dict.fromkeys(SAFE_METHODS, "view"),
    "POST": "create",
    "PUT": "edit",
    "PATCH": "edit",
    "DELETE": "delete",
}
_USUAL_WRITES = ("create", "update", "partial_update", "destroy")
# An attribute of the views that have a declaration's mixin.
CHECKS_ROWS = "gatehouse_checks_rows"


class RefusedRequest(APIException):  # type: ignore[misc]
    """Its reply has the status and the fields of the problem document."""

    def __init__(self, error: GatehouseError) -> None:
        reply = guards.problem(error)
        super().__init__()
        self.status_code, self.detail = reply.status, json.loads(reply.body)
        self.wait = int(reply.headers.get("Retry-After", 0))
        self.auth_header = reply.headers.get("WWW-Authenticate")


def as_api_error(error: GatehouseError) -> Exception:
    refused = RefusedRequest(error)
    # REST framework's own adds the challenge of the view's authentication.
    return NotAuthenticated() if refused.status_code == HTTPStatus.UNAUTHORIZED else refused


def permission_class(permit: Callable[[Any, Any], AnyPermit]) -> type[Any]:
    class GatehousePermission(BasePermission):  # type: ignore[misc]
        def has_permission(self, request: Any, view: Any) -> bool:
            try:
                request.gatehouse = permit(request, view)
            except GatehouseError as error:
                raise as_api_error(error) from None
            return True

    return GatehousePermission


def require_mixin(view: Any, model: type[Any], resource: str) -> None:
    """Without it, a viewset or a generic view would serve private rows, and other tenants'."""
    if (hasattr(view, "get_queryset") or hasattr(view, "action_map")) and not hasattr(view, CHECKS_ROWS):
        raise ImproperlyConfigured(
            f"{type(view).__name__} has `guard.permission({resource!r})`, which filters no rows of {model.__name__}. "
            "Use the `mixin()` of what `guard.model` returned instead, as the first base of a generic view or viewset."
        )


def accepting_keys(view: Any, verify: Callable[[Any], None], admit: Callable[[Any, Any], object]) -> Any:
    """A request with a key meets no other authentication, so no session and no CSRF check. Others are as they were."""
    changed = getattr(view, "cls", view)
    # The class behind `api_view` serves that one function. Any other may serve other routes too.
    if changed is not view and changed.__qualname__ != "WrappedAPIView":
        raise TypeError(f"Put `accept_keys` on the class {changed.__name__}, and not on its `as_view()`.")
    usual = changed.perform_authentication

    class KeyAuthentication(BaseAuthentication):  # type: ignore[misc]
        def authenticate(self, request: Any) -> tuple[object, object]:
            try:
                verify(request._request)
            except GatehouseError as error:
                raise RefusedRequest(error) from None
            return request._request.user, getattr(request, sent_keys.VERIFIED)

    def perform_authentication(self: Any, request: Any) -> None:
        if not sent_keys.is_in(request.headers.get("Authorization", "")):
            usual(self, request)
            return
        request.authenticators = [KeyAuthentication()]
        request._authenticate()
        try:
            admit(request, self.kwargs)
        except GatehouseError as error:
            raise RefusedRequest(error) from None

    changed.perform_authentication = perform_authentication
    return view


def action_of(request: Any, view: Any, actions: Mapping[str, str]) -> str:
    """A viewset's own write, such as `archive`, is never guessed from its method."""
    by_method = {key.upper(): needed for key, needed in actions.items() if key.upper() in _BY_METHOD}
    for key in actions:
        # A misspelt key would leave its action open to anyone who may view.
        if key.upper() not in _BY_METHOD and key != "metadata" and not callable(getattr(view, key, None)):
            raise ImproperlyConfigured(f"`{key}` is neither an HTTP method nor an action of {type(view).__name__}.")
    name = getattr(view, "action", None) or ""
    if name in actions:
        return actions[name]
    if name and name not in (*_USUAL_WRITES, "metadata") and request.method not in SAFE_METHODS:
        raise ImproperlyConfigured(f"Say which action `{name}` needs: actions={{{name!r}: 'edit'}}.")
    # A view answers HEAD with its handler for GET.
    by_method.setdefault("HEAD", by_method.get("GET", "view"))
    if needed := (_BY_METHOD | by_method).get(request.method):
        return needed
    raise MethodNotAllowed(request.method)


def authenticated(view: Callable[..., Any], by: Sequence[type[Any]]) -> Any:
    """A plain view, behind REST framework's authentication."""
    # Not at the top, since it reads Django's settings.
    from rest_framework.decorators import api_view, authentication_classes, permission_classes

    return api_view(["GET", "POST"])(authentication_classes(by)(permission_classes([])(view)))
