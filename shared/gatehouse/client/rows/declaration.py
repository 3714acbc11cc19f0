"""Where a model's rows are, and whose. `position` says it of one row and `clause` in SQL, and the two must agree."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import reduce
from operator import and_, or_
from typing import Any, NamedTuple, NotRequired, TypedDict, TypeVar
from uuid import UUID

from gatehouse.api import bounds
from gatehouse.api.fields import ResourceId, ScopeId, validator
from gatehouse.api.grants import ROOT
from gatehouse.client import stand_in
from gatehouse.client.checks import Filter
from gatehouse.client.ids import AnyId
from gatehouse.client.permits import AnyPermit

# An ORM's condition, which has `&` and `|`.
Clause = Any
# What each declared column of one row holds, as text. It is empty for NULL, and only a to-many relation has several.
Cells = Mapping[str, frozenset[str]]

# By database, a text column as it is spelt, whatever its collation says of case, accents and trailing spaces.
_EXACT_TEXT = {
    "sqlite": "{} COLLATE BINARY",
    "postgresql": 'concat({}) COLLATE "C"',
    **dict.fromkeys(("mysql", "mariadb"), "CAST(CONVERT({} USING utf8mb4) AS BINARY)"),
}


class DeclarationError(ValueError):
    """A model is declared wrongly, or is used in a way that cannot be checked."""


class Declared(TypedDict):
    """The arguments of `guard.model`. With `combine`, a row is in all of its scopes, and not only in the first."""

    resource: str
    tenant: str
    scopes: NotRequired[Mapping[str, str]]
    owners: NotRequired[Sequence[str]]
    combine: NotRequired[bool]


class ColumnKind(Enum):
    INTEGER = auto()
    UUID = auto()
    TEXT = auto()


class RowPosition(NamedTuple):
    """`scopes` is empty if no scope could have the row's ids. Such a row is nowhere, and not at the root."""

    tenant: str | None
    scopes: tuple[str, ...]
    owners: frozenset[str]


@dataclass
class RowColumn(ABC):
    name: str
    kind: ColumnKind
    to_many: bool

    def holds(self, texts: Iterable[str]) -> Clause:
        return self.among([value for text in texts if (value := self.parsed(text)) is not None])

    def parsed(self, text: str) -> AnyId | None:
        """None unless some value is spelt exactly so: `007` is not the id of 7."""
        if self.kind is ColumnKind.INTEGER:
            is_number = re.fullmatch("0|-?[1-9][0-9]{0,18}", text) and -(2**63) <= int(text) < 2**63
            return int(text) if is_number else None
        if self.kind is ColumnKind.UUID:
            return UUID(text) if re.fullmatch("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", text) else None
        return text if text and "\0" not in text else None

    @abstractmethod
    def among(self, values: Sequence[AnyId]) -> Clause:
        """The rows that have exactly one of these values."""

    @abstractmethod
    def unset(self) -> Clause:
        """The rows that have NULL or an empty string, or lack the related row."""


class Declaration:
    def __init__(self, model: type[Any], key: str, column: Callable[[str], RowColumn], declared: Declared) -> None:
        """`column` finds one by its name, or raises DeclarationError."""
        self.model = model
        try:
            _check(declared)
            self.resource, self._combine = declared["resource"], declared.get("combine", False)
            self.key, self._tenant = column(key), column(declared["tenant"])
            self._scopes = {kind: column(name) for kind, name in declared.get("scopes", {}).items()}
            self._owners = [column(name) for name in declared.get("owners", ())]
            for one in (self._tenant, *self._scopes.values()):
                if one.to_many:
                    raise DeclarationError(f"`{one.name}` has many values for one row, which only `owners` may have.")
        except DeclarationError as error:
            raise DeclarationError(f"{model.__name__} cannot be declared: {error}") from None
        self.columns = {one.name: one for one in (self._tenant, *self._scopes.values(), *self._owners)}
        if {one.name for one in self._scopes.values()} == {self.key.name}:
            stand_in.top_level_models.add(self)

    def cells(self, found: Sequence[Sequence[object]]) -> Cells | None:
        """From the result of selecting `columns` for one row."""
        by_column = zip(self.columns, zip(*found, strict=True), strict=True)
        return {name: texts_of(values) for name, values in by_column} if found else None

    def position(self, cells: Cells, is_new: bool = False) -> RowPosition:
        """A new row that is itself a scope, such as a project, is judged by where it is put."""
        named = [
            f"{kind}:{text}"
            for kind, column in self._scopes.items()
            if not (is_new and column.name == self.key.name)
            for text in cells[column.name]
        ]
        scopes = filter(validator(ScopeId).isinstance_python, named if self._combine else named[:1])
        owners = frozenset(text for column in self._owners for text in cells[column.name])
        return RowPosition(min(cells[self._tenant.name], default=None), tuple(scopes) if named else (ROOT,), owners)

    def clause(self, asking: AnyPermit, found: Filter) -> Clause:
        """The rows whose `position` the filter allows."""
        tenant, allowed = self._tenant.holds([asking.tenant]), []
        if found.any:
            allowed.append(self._within(found.any, tenant))
        if found.own and self._owners and asking.author is not None:
            owned = self._any_of(column.holds([asking.author]) for column in self._owners)
            allowed.append(self._within(found.own, tenant) & owned)
        return tenant & self._any_of(allowed)

    def _within(self, scopes: list[str], every_row: Clause) -> Clause:
        places, earlier_unset = [], list[Clause]()
        for kind, column in self._scopes.items():
            if keys := Filter(scopes, []).keys(kind).any:
                places.append(reduce(and_, [] if self._combine else earlier_unset, column.holds(keys)))
            earlier_unset.append(column.unset())
        if ROOT in scopes:
            places.append(reduce(and_, earlier_unset or [every_row]))
        return self._any_of(places)

    def _any_of(self, clauses: Iterable[Clause]) -> Clause:
        return reduce(or_, list(clauses) or [self.key.among([])])


D = TypeVar("D", bound=Declaration)


class Declarations(dict[str, D]):
    """A guard's, by resource."""

    def add(self, new: D) -> D:
        for old in self.values():
            # A lock names only its resource and a write only its model, and each must find one declaration.
            if old.resource == new.resource or issubclass(old.model, new.model) or issubclass(new.model, old.model):
                raise DeclarationError(
                    f"{new.model.__name__} cannot be declared as `{new.resource}`: "
                    f"this guard already has {old.model.__name__} as `{old.resource}`."
                )
        self[new.resource] = new
        return new

    def of(self, model: type[Any]) -> D | None:
        return next((one for one in self.values() if issubclass(model, one.model)), None)


def texts_of(values: Iterable[object]) -> frozenset[str]:
    return frozenset(str(value) for value in values if value not in (None, ""))


def can_be_literal(value: object) -> bool:
    """Whether it is safe in SQL as it is. Every scope's key is, so keys use none of a statement's few variables."""
    return re.fullmatch("[A-Za-z0-9_.-]+", str(value)) is not None


def exact_text(database: str, column: str) -> str:
    if database not in _EXACT_TEXT:
        raise DeclarationError(f"Text ids cannot be compared exactly on {database}. Use integers or UUIDs.")
    return _EXACT_TEXT[database].format(column)


def unknown_column(name: str, model: type[Any], known: Iterable[str]) -> DeclarationError:
    return DeclarationError(f"{model.__name__} has no column `{name}`. It has {', '.join(sorted(known))}.")


def unusable_column(name: str, kind: object) -> DeclarationError:
    return DeclarationError(f"`{name}` is {type(kind).__name__}, and must be an integer, a UUID or plain text.")


def _check(declared: Declared) -> None:
    if unknown := declared.keys() - Declared.__annotations__.keys():
        raise DeclarationError(f"there is no argument `{min(unknown)}`.")
    if missing := Declared.__required_keys__ - declared.keys():
        raise DeclarationError(f"`{min(missing)}` is required.")
    if not validator(ResourceId).isinstance_python(declared["resource"]):
        raise DeclarationError(f"`{declared['resource']}` is not the id of a resource.")
    scopes, owners = declared.get("scopes", {}), declared.get("owners", ())
    if not isinstance(scopes, Mapping) or len(scopes) > bounds.MAX_ASKED_SCOPES:
        raise DeclarationError(f"`scopes` must give the column of up to {bounds.MAX_ASKED_SCOPES} kinds of scope.")
    if isinstance(owners, str):
        raise DeclarationError("`owners` must be a list of columns.")
    for kind in scopes:
        if not validator(ScopeId).isinstance_python(f"{kind}:1"):
            raise DeclarationError(f"`{kind}` is not a kind of scope, such as `project`.")
    for name in (declared["tenant"], *scopes.values(), *owners):
        if not isinstance(name, str):
            raise DeclarationError(f"a column is given by its name, and not as {type(name).__name__}.")
