"""What `Guard` needs of Django REST framework. It is imported only once that is used."""

import json
from collections.abc import Callable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from rest_framework.exceptions import APIException, MethodNotAllowed, NotAuthenticated
from rest_framework.permissions import SAFE_METHODS, BasePermission

from gatehouse.client import guards
from gatehouse.client.errors import GatehouseError

_BY_METHOD = {
    **dict.fromkeys(SAFE_METHODS, "view"),
    "POST": "create",
    "PUT": "edit",
    "PATCH": "edit",
    "DELETE": "delete",
}
_USUAL_WRITES = ("create", "update", "partial_update", "destroy")


class RefusedRequest(APIException):  # type: ignore[misc]
    """Its reply has the status and the fields of the problem document."""

    def __init__(self, error: GatehouseError) -> None:
        reply = guards.problem(error)
        super().__init__()
        self.status_code, self.detail = reply.status, json.loads(reply.body)
        self.wait = int(reply.headers.get("Retry-After", 0))


def as_api_error(error: GatehouseError) -> Exception:
    refused = RefusedRequest(error)
    # REST framework's own adds the challenge of the view's authentication.
    return NotAuthenticated() if refused.status_code == HTTPStatus.UNAUTHORIZED else refused


def permission_class(permit: Callable[[Any, Any], guards.Permit]) -> type[Any]:
    class GatehousePermission(BasePermission):  # type: ignore[misc]
        def has_permission(self, request: Any, view: Any) -> bool:
            try:
                request.gatehouse = permit(request, view)
            except GatehouseError as error:
                raise as_api_error(error) from None
            return True

    return GatehousePermission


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
