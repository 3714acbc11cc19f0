"""The one mixin of a REST framework viewset.

It wraps the methods of each view object, and does not override them. So a subclass that overrides one without calling
`super()`, as most do with `get_queryset` and `perform_create`, is checked all the same.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet
from django.http import Http404
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.serializers import BaseSerializer

from gatehouse.api.grants import VIEW
from gatehouse.client import rest_framework
from gatehouse.client.errors import GatehouseError
from gatehouse.client.rows import access
from gatehouse.client.rows.django_columns import DjangoDeclaration
from gatehouse.client.rows.django_writes import DjangoRequest

Opener = Callable[[Any, Mapping[str, Any]], DjangoRequest]

_WRAPPED = ("initial", "check_permissions", "check_object_permissions", "get_queryset", "get_object", "get_serializer")


def mixin(opener: Opener, declaration: DjangoDeclaration, actions: Mapping[str, str]) -> type[Any]:
    class GatehouseMixin:
        def __init_subclass__(cls, **options: Any) -> None:
            super().__init_subclass__(**options)
            if GenericAPIView not in cls.__mro__[cls.__mro__.index(GatehouseMixin) :]:
                raise ImproperlyConfigured(f"In {cls.__name__}, put the mixin before a generic view or viewset.")
            for extra in getattr(cls, "get_extra_actions", list)():
                for name in sorted(set(extra.mapping.values()) - actions.keys()):
                    raise ImproperlyConfigured(f"Say which action `{name}` needs: mixin(actions={{{name!r}: ...}}).")

        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            checks = _ViewChecks(self, opener, declaration, actions)
            for name in _WRAPPED:
                setattr(self, name, partial(_answering, getattr(checks, name), getattr(self, name)))

    setattr(GatehouseMixin, rest_framework.CHECKS_ROWS, True)
    return GatehouseMixin


class _ViewChecks:
    """Each public method is given the view's own of that name."""

    def __init__(self, view: Any, opener: Opener, declaration: DjangoDeclaration, actions: Mapping[str, str]) -> None:
        self._view, self._opener, self._own, self._actions = view, opener, declaration, actions
        self._shown: list[Any] = []
        # The handler of a request that may write has begun, in its transaction.
        self._writes = False

    def initial(self, usual: Callable[..., None], request: Any, *arguments: Any, **named: Any) -> None:
        usual(request, *arguments, **named)
        self._admit()
        request.gatehouse = self._opened.asking
        # REST framework looks the handler up next.
        if handler := getattr(self._view, request.method.lower(), None):
            setattr(self._view, request.method.lower(), partial(_answering, self._handle, handler))

    def check_permissions(self, usual: Callable[..., None], request: Any) -> None:
        """Also what decides whether the browsable API and OPTIONS show a form."""
        usual(request)
        self._admit()

    def check_object_permissions(self, usual: Callable[..., None], request: Any, obj: Any) -> None:
        self._require(obj)
        usual(request, obj)

    def get_queryset(self, usual: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        rows = usual(*arguments, **named)
        if not isinstance(rows, QuerySet) or not (one := self._declaration_of(rows.model)):
            raise ImproperlyConfigured(f"{self._name}.get_queryset must give a queryset of a declared model.")
        if self._is_described:
            return rows.none()
        # A request about one row finds it if it may be viewed, and is then refused with the reason.
        action = self._action if one is self._own and not self._is_detail and self._action != access.CREATE else VIEW
        return rows.filter(self._opened.run(self._opened.to[one].where(action)))

    def get_object(self, usual: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        try:
            row = usual(*arguments, **named)
        except Http404:
            row = None
        self._require(row)
        return row

    def get_serializer(self, usual: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        serializer = usual(*arguments, **named)
        for field in [] if self._is_described else _fields_in(serializer):
            if isinstance(field, BaseSerializer):
                field.to_representation = partial(self._show, field.to_representation)
            elif hasattr(field, "get_queryset") and not field.read_only:
                field.get_queryset = partial(self._choices, field.get_queryset)
        return serializer

    @cached_property
    def _opened(self) -> DjangoRequest:
        return self._opener(self._view.request, self._view.kwargs)

    @property
    def _action(self) -> str:
        return rest_framework.action_of(self._view.request, self._view, self._actions)

    @property
    def _name(self) -> str:
        return type(self._view).__name__

    @property
    def _is_detail(self) -> bool:
        return (self._view.lookup_url_kwarg or self._view.lookup_field) in self._view.kwargs

    @property
    def _is_described(self) -> bool:
        """A schema generator looks at a view that serves no request."""
        return getattr(self._view, "request", None) is None or getattr(self._view, "swagger_fake_view", False)

    def _declaration_of(self, model: type[Any]) -> DjangoDeclaration | None:
        return self._own if self._is_described else self._opened.declarations.of(model)

    def _admit(self) -> None:
        rows, action = self._opened.to[self._own], self._action
        if self._is_detail or action == VIEW:
            self._opened.run(rows.where(VIEW))
        else:
            self._opened.run(rows.require_somewhere(action))

    def _handle(self, handler: Callable[..., Any], request: Any, *arguments: Any, **named: Any) -> Any:
        self._opened.to[self._own].intend(self._action)
        self._writes = request.method not in SAFE_METHODS
        with self._opened.watching(atomic=self._writes):
            if self._is_detail:
                # The handler may find its row in a way of its own.
                self._view.get_object()
            response = handler(request, *arguments, **named)
            self._require_viewable([*self._shown, *_rows_behind(getattr(response, "data", None))])
        return response

    def _require(self, row: Any) -> None:
        one = self._own if row is None else self._declaration_of(type(row))
        if one is None:
            raise ImproperlyConfigured(f"{self._name} is about a {type(row).__name__}, which is not a declared model.")
        rows, key = self._opened.to[one], None if row is None else one.key_of(row)
        read = one.read_for_writing if self._writes else one.read
        stored = None if key is None else read(key)
        self._opened.run(rows.require(self._action if one is self._own else VIEW, stored))
        if self._writes:
            # The handler may change its owners by writing only another table.
            rows.remember(key, stored)

    def _show(self, usual: Callable[[Any], Any], row: Any) -> Any:
        self._shown.append(row)
        return usual(row)

    def _choices(self, usual: Callable[[], Any]) -> Any:
        """A related row that the user may not view is refused as one that does not exist."""
        rows = usual()
        one = self._declaration_of(rows.model) if isinstance(rows, QuerySet) else None
        return rows.filter(self._opened.run(self._opened.to[one].clause(VIEW))) if one else rows

    def _require_viewable(self, rows: list[Any]) -> None:
        """The reply may have rows that did not come from `get_queryset`. Those that it wrote were judged then."""
        keys = defaultdict(set)
        for row in rows:
            one = self._declaration_of(type(row))
            if one and row.pk is not None and str(one.key_of(row)) not in self._opened.to[one].before:
                keys[one].add(one.key_of(row))
        for one, shown in keys.items():
            viewable = one.rows(*shown).filter(self._opened.run(self._opened.to[one].clause(VIEW)))
            if one.rows(*shown).exclude(pk__in=viewable.values("pk")).exists():
                raise ImproperlyConfigured(
                    f"{self._name} would show a row of {one.model.__name__} that the user may not view. "
                    "Take the rows from `self.get_queryset()`, or from the declaration's `filter`."
                )


def _answering(method: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
    try:
        return method(*arguments, **named)
    except GatehouseError as error:
        raise rest_framework.as_api_error(error) from None


def _fields_in(field: Any, above: tuple[type, ...] = ()) -> Iterator[Any]:
    """It and all that are nested in it. A serializer that nests itself is followed once."""
    yield field
    if child := getattr(field, "child", None) or getattr(field, "child_relation", None):
        yield from _fields_in(child, above)
    elif isinstance(field, BaseSerializer) and type(field) not in above:
        for inner in getattr(field, "fields", {}).values():
            yield from _fields_in(inner, (*above, type(field)))


def _rows_behind(data: Any) -> Iterator[Any]:
    """Of the serializers that a view made by itself. Their data remembers them."""
    if (serializer := getattr(data, "serializer", None)) is not None:
        rows = serializer.instance
        rows = rows.all() if hasattr(rows, "get_queryset") else rows
        yield from rows if getattr(serializer, "many", False) and rows is not None else [rows]
    if isinstance(data, dict | list):
        for inner in data.values() if isinstance(data, dict) else data:
            yield from _rows_behind(inner)
