"""What `Guard` needs of Django REST framework. It is imported only once that is used."""

import json
from collections.abc import Callable, Mapping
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


def permission_class(permit: Callable[[Any, Any], guards.Permit]) -> type[Any]:
    class GatehousePermission(BasePermission):  # type: ignore[misc]
        def has_permission(self, request: Any, view: Any) -> bool:
            try:
                request.gatehouse = permit(request, view)
            except GatehouseError as error:
                refused = RefusedRequest(error)
                # REST framework's own adds the challenge of the view's authentication.
                raise NotAuthenticated if refused.status_code == HTTPStatus.UNAUTHORIZED else refused from None
            return True

    return GatehousePermission


def action_of(request: Any, view: Any, actions: Mapping[str, str]) -> str:
    """A viewset's own write, such as `archive`, is never guessed from its method."""
    name = getattr(view, "action", None) or ""
    if name in actions:
        return actions[name]
    if name and name not in (*_USUAL_WRITES, "metadata") and request.method not in SAFE_METHODS:
        raise ImproperlyConfigured(f"Say which action `{name}` needs: permission(..., actions={{{name!r}: 'edit'}}).")
    if needed := actions.get(request.method) or _BY_METHOD.get(request.method):
        return needed
    raise MethodNotAllowed(request.method)
