"""A route is described by a signature alone, and becomes a method of the blocking and of the asyncio client.

Of the arguments that are given, those that the path names go there, and the conditions become headers. The rest
is the query of a GET or a DELETE, and otherwise the body. What is left out is not sent.
"""

import inspect
import os
import re
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator, Mapping, Sequence, Set
from datetime import datetime
from functools import cached_property, partial, update_wrapper
from types import MethodType
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar, get_args, get_type_hints, overload

from pydantic_core import PydanticSerializationError, to_json
from typing_extensions import TypedDict

from gatehouse import api
from gatehouse.api import bounds
from gatehouse.api.fields import ScopeId, TypeId, validator
from gatehouse.api.grants import ROOT
from gatehouse.api.headers import OWNER_HEADER, SCOPES_HEADER
from gatehouse.api.routes import Route
from gatehouse.client import records
from gatehouse.client.drivers import Awaiting, Blocking, Steps
from gatehouse.client.errors import invalid
from gatehouse.client.ids import as_text
from gatehouse.client.wire import Request, Wire

P = ParamSpec("P")
Q = ParamSpec("Q")
T = TypeVar("T")
U = TypeVar("U")

# A `datetime` with its zone, or RFC 3339.
Time = datetime | str
Grants = Mapping[str, Sequence[str]]
# By scope: `roles`, and perhaps `until`.
Assignments = Mapping[str, Mapping[str, object]]

# The arguments that are, or that hold, the host's own ids.
_IDS = {"admin", "for_user", "id", "lock", "record", "tenant", "tenants", "user"}
# In a query, each of their items is a parameter, named in the singular.
_REPEATED = {"scopes": records.scope_ids, "owners": records.owner_ids}
_HEADERS = {"if_match": "If-Match", "if_none_match": "If-None-Match", "idempotency_key": "Idempotency-Key"}


class Conditions(TypedDict, total=False):
    """`if_match` is the `etag` that was read. `if_none_match="*"` only creates."""

    if_match: str | None
    if_none_match: str | None


class Placed(TypedDict, total=False):
    """From a backend: the record's `scopes`, and whether the user is an `owner` of it."""

    scopes: Sequence[str]
    owner: bool


class BlockingSide:
    _wire: Wire
    _driver: Blocking


class AwaitingSide:
    _wire: Wire
    _driver: Awaiting


class RequestBuilder:
    def __init__(
        self, route: Route[Any, Any], signature: Callable[..., object], in_query: Set[str] = frozenset()
    ) -> None:
        self.route, self.function, self._in_query = route, signature, in_query

    @cached_property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.function)

    @cached_property
    def shape(self) -> Any:
        """The reply's type. Looking it up is what imports its model."""
        returned = get_type_hints(self.function)["return"]
        return None if returned is type(None) else returned

    def request(self, arguments: Sequence[object], named: Mapping[str, object], **paging: object) -> Request:
        given = dict(self.signature.bind(None, *arguments, **named).arguments)
        given |= given.pop("conditions", {})
        placed = placing_headers(**given.pop("placed", {}))
        del given["self"]
        given |= {name: _ids_as_text(given[name]) for name in _IDS & given.keys()}
        if self.route.repeatable == "idempotency_key":
            given["idempotency_key"] = given.get("idempotency_key") or os.urandom(16).hex()
        repeatable = self.route.repeatable is True or given.get(str(self.route.repeatable)) is not None
        # A second claim would take the lease back from a tab that has taken it over meanwhile.
        repeatable &= not given.get("take_over")
        headers = {header: value for name, header in _HEADERS.items() if (value := given.pop(name, None)) is not None}
        headers |= placed
        if self.route.receipt:
            headers.setdefault("Idempotency-Key", os.urandom(16).hex())
        query = {"user": given["user"]} if "{user}" in self.route.path else {}
        path = re.sub(r"\{(\w+)\}", lambda found: _segment(found[1], given.pop(found[1])), self.route.path)
        has_body = self.route.method not in ("GET", "DELETE")
        query |= {name: given.pop(name) for name in list(given) if not has_body or name in self._in_query}
        repeated = {name[:-1]: check(query.pop(name)) for name, check in _REPEATED.items() if name in query}
        listed = {
            **{name: _text(name, value) for name, value in (paging | query).items() if value is not None},
            **repeated,
        }
        return Request(self.route.method, path, listed, _json(given) if has_body else None, headers, repeatable)


class Endpoint(Generic[P, T]):
    """`conduct` is for a method that may take several requests. It is given `exchange`, the wire and the arguments."""

    def __init__(self, builder: RequestBuilder, conduct: Callable[..., Steps[T]] | None = None) -> None:
        self.builder = builder
        self.steps: Callable[..., Steps[T]] = partial(conduct, self.exchange) if conduct else self.exchange

    def exchange(self, wire: Wire, /, *arguments: object, **named: object) -> Steps[T]:
        return wire.exchange(self.builder.request(arguments, named), self.builder.shape)

    @overload
    def __get__(self, client: None, _owner: type) -> Self: ...
    @overload
    def __get__(self, client: BlockingSide, _owner: type) -> Callable[P, T]: ...
    @overload
    def __get__(self, client: AwaitingSide, _owner: type) -> Callable[P, Coroutine[Any, Any, T]]: ...
    def __get__(self, client: Any, _owner: type) -> Any:
        def method(client: Any, /, *arguments: object, **named: object) -> object:
            return client._driver.run(self.steps(client._wire, *arguments, **named))

        return self if client is None else MethodType(update_wrapper(method, self.builder.function), client)


class PagedEndpoint(Generic[P, T]):
    """`steps` takes the wire, a cursor and the caller's arguments, and gives a page's items and the next cursor."""

    def __init__(
        self,
        steps: Callable[..., Steps[tuple[Sequence[T], str | None]]],
        described: Callable[..., object],
        builder: RequestBuilder | None,
    ) -> None:
        self._steps, self._described, self.builder = steps, described, builder

    @staticmethod
    def over(
        steps: Callable[..., Any],
    ) -> Callable[[Callable[Concatenate[Any, Q], Iterator[U]]], "PagedEndpoint[Q, U]"]:
        return lambda signature: PagedEndpoint(steps, signature, None)

    @overload
    def __get__(self, client: None, _owner: type) -> Self: ...
    @overload
    def __get__(self, client: BlockingSide, _owner: type) -> Callable[P, Iterator[T]]: ...
    @overload
    def __get__(self, client: AwaitingSide, _owner: type) -> Callable[P, AsyncIterator[T]]: ...
    def __get__(self, client: Any, _owner: type) -> Any:
        def method(client: Any, /, *arguments: object, **named: object) -> object:
            def page(cursor: str | None) -> Any:
                return client._driver.run(self._steps(client._wire, cursor, *arguments, **named))

            return _AllItems(page) if isinstance(client, BlockingSide) else _each_awaited(page)

        return self if client is None else MethodType(update_wrapper(method, self._described), client)


def call(
    route: Route[Any, Any], conduct: Callable[..., Steps[Any]] | None = None
) -> Callable[[Callable[Concatenate[Any, P], T]], Endpoint[P, T]]:
    return lambda signature: Endpoint(RequestBuilder(route, signature), conduct)


def listing(
    route: Route[Any, Any], *in_query: str
) -> Callable[[Callable[Concatenate[Any, P], Iterator[T]]], PagedEndpoint[P, T]]:
    """Goes through every page. It gives their items or, where a page says more than those, the pages themselves."""

    def describe(signature: Callable[Concatenate[Any, P], Iterator[T]]) -> PagedEndpoint[P, T]:
        builder = RequestBuilder(route, signature, {"limit", *in_query})
        return PagedEndpoint(partial(_page, builder), signature, builder)

    return describe


def _page(
    builder: RequestBuilder, wire: Wire, cursor: str | None, /, *arguments: object, **named: object
) -> Steps[Any]:
    [item], paged = get_args(builder.shape), api.models.Page
    whole = issubclass(item, paged)
    request = builder.request(arguments, named, cursor=cursor or None, limit=bounds.MAX_PAGE)
    page = yield from wire.exchange(request, item if whole else paged[item])
    return [page] if whole else page.items, page.next_cursor


class _AllItems(Iterator[object]):
    """`in` and `if` ask afresh. A generator would be truthy when empty, and lack whatever it had already given."""

    def __init__(self, page: Callable[[str | None], Any]) -> None:
        self._page, self._rest = page, _each(page)

    def __next__(self) -> object:
        return next(self._rest)

    def __contains__(self, item: object) -> bool:
        return item in _each(self._page)

    def __bool__(self) -> bool:
        return any(True for _ in _each(self._page))


def _each(page: Callable[[str | None], Any]) -> Iterator[object]:
    """An empty page is not the end of a list; only a null cursor is."""
    items, cursor = page(None)
    yield from items
    while cursor is not None:
        items, cursor = page(cursor)
        yield from items


async def _each_awaited(page: Callable[[str | None], Any]) -> AsyncIterator[object]:
    cursor = None
    while True:
        items, cursor = await page(cursor)
        for item in items:
            yield item
        if cursor is None:
            return


def _ids_as_text(given: object) -> object:
    if isinstance(given, Mapping):
        return {name: as_text(value) if name in _IDS else value for name, value in given.items()}
    return list(map(as_text, given)) if isinstance(given, list | tuple) else as_text(given)


def placing_headers(scopes: Sequence[str] | None = None, owner: bool | None = None) -> dict[str, str]:
    """An empty list of scopes says that the record is at the root."""
    if not isinstance(owner, bool | None):
        raise invalid("owner", "must be True or False.")
    named = {} if scopes is None else {SCOPES_HEADER: ",".join(records.scope_ids(scopes) or [ROOT])}
    return named | ({} if owner is None else {OWNER_HEADER: str(owner).lower()})


def _segment(name: str, value: object) -> str:
    """The gateway decodes a path before it routes, so no escaping could keep a bad id from naming something else."""
    if name == "user":
        if not isinstance(value, str):
            raise invalid(name, "must be a string, a whole number or a UUID.")
        return "-"
    text = as_text(value)
    if not (isinstance(text, str) and validator(ScopeId if name == "scope" else TypeId).isinstance_python(text)):
        raise invalid(name, "is not an id.")
    return text


def _text(name: str, value: object) -> str:
    # The stack takes an empty parameter for none, and would answer another question.
    if value == "":
        raise invalid(name, "must not be empty.")
    if isinstance(value, datetime):
        return value.isoformat()
    return str(value).lower() if isinstance(value, bool) else str(value)


def _json(body: object) -> bytes:
    try:
        return to_json(_as_set(body), fallback=_as_dict)
    except (PydanticSerializationError, TypeError, ValueError) as error:
        raise invalid("body", f"is not JSON ({error}).") from None


def _as_set(value: Any) -> object:
    """A model goes with only the fields that were set on it, as the arguments do."""
    if isinstance(value, dict):
        return {name: _as_set(inner) for name, inner in value.items()}
    return value.model_dump(mode="json", exclude_unset=True) if hasattr(value, "model_fields_set") else value


def _as_dict(value: Any) -> object:
    """Stripe's objects, and mappings that are not dicts."""
    return value.to_dict() if hasattr(value, "to_dict") else dict(value)
