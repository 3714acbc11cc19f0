"""From an item to its line, and from a line that may be anything to a value that can be stored."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from pydantic_core import ValidationError, to_json, to_jsonable_python

from gatehouse.api.dumps import DumpLine
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import Id, ScopeId, ScopeOrRoot, validator
from gatehouse.api.validation import invalid_from, parsed
from gatehouse.server.decisions.assignees import Assignee
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.scopes import Scope
from gatehouse.server.dumps import kinds
from gatehouse.server.dumps.kinds import Arrival, Destination, ItemKind
from gatehouse.server.dumps.values import DumpedEntry, DumpedRun
from gatehouse.server.storage import keys
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write

_RANKS = {
    of_tenant: {
        kind.name: (rank, kind) for rank, kind in enumerate(kinds.OF_TENANT if of_tenant else kinds.OF_PLATFORM)
    }
    for of_tenant in (True, False)
}

# Where a line stands in its file: its kind's rank, and its id.
LinePlace = tuple[int, str]
BEFORE_ALL: LinePlace = (-1, "")


class CheckedLine(NamedTuple):
    kind: ItemKind[Any]
    place: LinePlace
    arrival: Arrival
    value: Any

    def writes(self) -> list[Write]:
        return self.kind.write(self.arrival, self.value)


def line_of(kind: ItemKind[Any], stored: Stored, value: object) -> DumpLine:
    return DumpLine(
        kind=kind.name,
        id=kind.id_in(stored.key),
        rev=stored.rev,
        expires=stored.number("ttl") or None,
        data=to_jsonable_python(value),
    )


def rank_of(line: DumpLine, of_tenant: bool) -> tuple[int, ItemKind[Any]]:
    if line.kind not in _RANKS[of_tenant]:
        raise Invalid(
            "kind",
            f"`{line.kind[:50]}` is not known here. If a later release wrote it, upgrade first.",
            f"`{line.kind[:50]}` no se conoce aquí. Si lo escribió una versión posterior, actualiza primero.",
        )
    return _RANKS[of_tenant][line.kind]


def head_in(text: bytes, tenant: str) -> Head:
    """A tenant's first line."""
    line = parsed(DumpLine, text, "line")
    head = _value_of(kinds.TENANT, line) if line.kind == kinds.TENANT.name else None
    if head is None or head.id != tenant or head.loading or not 0 < head.rev == line.rev:
        raise Invalid("line", f"must be the `tenant` line of `{tenant}`.", f"debe ser la línea `tenant` de `{tenant}`.")
    found: Head = head
    return found


def checked(text: bytes, to: Destination, after: LinePlace) -> CheckedLine:
    """Lines are in order, so none can come twice."""
    line = parsed(DumpLine, text, "line")
    rank, kind = rank_of(line, to.head is not None)
    if (rank, line.id) <= after:
        raise Invalid("line", "is repeated, or out of order.", "está repetida o fuera de orden.")
    value = _value_of(kind, line)
    key = kind.key(to.tenant, line.id, value)
    if not validator(kind.ids).isinstance_python(line.id) or kind.id_in(key) != line.id:
        raise Invalid("id", "is not valid, or differs from the data's.", "no es válido o difiere del de los datos.")
    if not _belongs(value, to.tenant):
        raise Invalid(
            "data", "names another tenant, or an id that is not valid.", "nombra otra organización o un id no válido."
        )
    if to.head and line.rev > to.head.rev and keys.everything_of(to.tenant).holds(key) and kind is not kinds.KEY_USE:
        raise Invalid("rev", "is later than the tenant's.", "es posterior a la de la organización.")
    kind.check(value)
    return CheckedLine(kind, (rank, line.id), Arrival(to, line, key), value)


@contextmanager
def numbered(number: int) -> Iterator[None]:
    try:
        yield
    except Invalid as flaw:
        raise Invalid("lines", f"line {number}: {flaw.text.en}", f"línea {number}: {flaw.text.es}") from None


def _value_of(kind: ItemKind[Any], line: DumpLine) -> Any:
    try:
        value = kind.adapter.validate_json(to_json(line.data), strict=True)
    except ValidationError as error:
        raise invalid_from(error, "data", "data.") from None
    if (field := _dropped(line.data, to_jsonable_python(value))) is not None:
        raise Invalid(
            f"data{field}"[:200],
            "is not known here. If a later release wrote it, upgrade first.",
            "no se conoce aquí. Si lo escribió una versión posterior, actualiza primero.",
        )
    return value


def _dropped(sent: Any, kept: Any) -> str | None:
    """The path of a field that the value has no place for. It might have taken access away."""
    if sent == kept or (type(sent), type(kept)) not in ((dict, dict), (list, list)):
        return None
    if isinstance(sent, dict) and (unknown := [name for name in sent if name not in kept and sent[name] is not None]):
        return f".{unknown[0]}"
    places = sorted(sent.keys() & kept.keys()) if isinstance(sent, dict) else range(min(len(sent), len(kept)))
    inner = ((place, _dropped(sent[place], kept[place])) for place in places)
    return next((f".{place}{path}" for place, path in inner if path is not None), None)


def _belongs(value: object, tenant: str) -> bool:
    """Beyond its id, what a value puts into keys."""
    if isinstance(value, DumpedRun):
        return value.tenant == tenant and value.parent == (value.id.rpartition("-")[0] or None)
    if isinstance(value, DumpedEntry):
        return value.tenant == (tenant or None)
    if isinstance(value, Scope):
        return validator(ScopeOrRoot).isinstance_python(value.parent)
    if isinstance(value, Assignee):
        named = ((Id, value.groups), (ScopeId, value.scopes))
        return all(validator(kind).isinstance_python(name) for kind, names in named for name in names)
    return True
