"""The things that a decision is made from."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from math import inf
from typing import Annotated, Any, Self

from gatehouse.clock import rfc3339
from gatehouse.schema.marks import Noted, Since

VIEW = "view"
EDIT = "edit"
DEFAULT_ACTIONS = (VIEW, "create", EDIT, "delete", "deactivate", "generate")
ADMIN_ROLE = "admin"
SEATS = "seats"

# Resource to actions. Actions are kept by name, so a change to the catalog cannot change a grant's meaning.
Grants = Mapping[str, frozenset[str]]
NO_GRANTS: Grants = {}
NO_ACTIONS: frozenset[str] = frozenset()


@lru_cache(maxsize=4096)
def _shared(actions: frozenset[str]) -> frozenset[str]:
    """Most resources repeat a few sets of actions; one object for each keeps the cache small."""
    return actions


def grants_from(listed: Mapping[str, Iterable[str]]) -> Grants:
    return {resource: _shared(frozenset(actions)) for resource, actions in listed.items()}


def in_order(actions: Iterable[str]) -> list[str]:
    """The usual actions in their usual order, then the others by name."""
    present = set(actions)
    return [action for action in DEFAULT_ACTIONS if action in present] + sorted(present.difference(DEFAULT_ACTIONS))


def listed(grants: Grants) -> dict[str, list[str]]:
    return {resource: in_order(grants[resource]) for resource in sorted(grants)}


def module_of(resource: str) -> str:
    return resource.partition(".")[0]


@dataclass(frozen=True, slots=True)
class Resource:
    """A module (`sales`) or a submodule (`sales.invoices`)."""

    id: str
    label: str
    route: str | None
    actions: tuple[str, ...]
    # Grace and suspension do not bind it. A hold does.
    always_available: Annotated[bool, Since(2)] = False

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{**values, "actions": tuple(values["actions"])})


def by_route(resources: Iterable[Resource]) -> dict[str, str]:
    """Where resources share a route, a submodule comes before a module, and then the first listed."""
    routes: dict[str, str] = {}
    for resource in sorted(resources, key=lambda resource: "." not in resource.id):
        if resource.route:
            routes.setdefault(resource.route, resource.id)
    return routes


class Period(StrEnum):
    DAY = "day"
    MONTH = "month"


@dataclass(frozen=True, slots=True)
class Limit:
    max: int | None = None
    per: Period | None = None


@dataclass
class PlanVersion:
    """A published version. It never changes, and carries its own copy of the catalog entries that it names."""

    plan: str
    version: int
    label: str
    resources: tuple[Resource, ...]
    defaults: Mapping[str, Grants]
    published_at: int | None = None
    published_by: Annotated[str | None, Noted()] = None
    limits: Annotated[Mapping[str, Limit], Since(2)] = field(default_factory=dict)
    withheld: Annotated[Grants, Since(2)] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # A submodule counts only together with its module.
        named = {resource.id for resource in self.resources}
        self.included = {resource.id: resource for resource in self.resources if module_of(resource.id) in named}
        self.included_whole = self.included.keys() - self.withheld.keys()
        # As `included`, with only the actions that can be granted.
        self.entitled = {
            name: entry
            if name in self.included_whole
            else replace(entry, actions=tuple(a for a in entry.actions if a not in self.withheld[name]))
            for name, entry in self.included.items()
        }

    def limit(self, name: str) -> Limit:
        return self.limits.get(name) or Limit()

    @cached_property
    def routes(self) -> Mapping[str, str]:
        return by_route(self.resources)

    @classmethod
    def from_json(cls, document: bytes, notes: Mapping[str, Any] = {}) -> Self:
        values = json.loads(document)
        values["resources"] = tuple(map(Resource.of, values["resources"]))
        values["defaults"] = {role: grants_from(grants) for role, grants in values["defaults"].items()}
        values["withheld"] = grants_from(values.get("withheld", {}))
        limits = values.get("limits", {}).items()
        values["limits"] = {name: Limit(terms["max"], terms["per"] and Period(terms["per"])) for name, terms in limits}
        return cls(**values, published_by=notes.get("published_by"))


@dataclass(frozen=True, slots=True)
class Role:
    label: str
    inherits: str | None = None
    admin: bool = False
    # Rises with each save of the role's permissions.
    version: int = 0
    # The digests under which the role's overrides and its local (migrated) permissions are stored.
    overrides: str | None = None
    local: str | None = None


@dataclass(frozen=True, slots=True)
class Member:
    id: str
    roles: tuple[str, ...]
    name: str | None = None
    active: bool = True
    roles_until: Annotated[Mapping[str, int], Since(2)] = field(default_factory=dict)
    # When former roles ran out, so that a denial can say so.
    expired: Annotated[Mapping[str, int], Noted()] = field(default_factory=dict, compare=False)

    @classmethod
    def from_json(cls, document: bytes, notes: Mapping[str, Any] = {}) -> Self:
        values = json.loads(document)
        return cls(**values | {"roles": tuple(values["roles"])}, expired=notes.get("expired", {}))

    @property
    def lasting_roles(self) -> list[str]:
        return [name for name in self.roles if name not in self.roles_until]

    def at(self, now: int) -> Self:
        """Without the roles that have run out, whether or not the sweep has recorded that."""
        over = {name: until for name, until in self.roles_until.items() if until <= now}
        if not over:
            return self
        return replace(self.holding(name for name in self.roles if name not in over), expired={**self.expired, **over})

    def lapsed_since(self, instant: int) -> bool:
        return any(at > instant for at in self.expired.values())

    def holding(self, roles: Iterable[str]) -> Self:
        """Those that the member holds already keep their expiry."""
        held = tuple(dict.fromkeys(roles))
        return replace(
            self, roles=held, roles_until={name: at for name, at in self.roles_until.items() if name in held}
        )

    def exceeds(self, other: "Member | None") -> bool:
        """Whether this membership has anything that the other lacks."""
        if other is None or self.active > other.active or not set(self.roles) <= set(other.roles):
            return True
        return any(self.roles_until.get(name, inf) > other.roles_until.get(name, inf) for name in self.roles)

    def described(self) -> dict[str, object]:
        """As the API spells it."""
        until = {name: rfc3339(at) for name, at in self.roles_until.items()}
        facts = {"id": self.id, "roles": self.roles, "name": self.name, "active": self.active}
        return facts | ({"roles_until": until} if until else {})


@dataclass(frozen=True, slots=True)
class Census:
    """How many members hold each role, so that no rule has to read them all."""

    holders: Mapping[str, int] = field(default_factory=dict)
    # Only those who hold it for good: an admin whose role will expire cannot be the last one.
    active: Mapping[str, int] = field(default_factory=dict)
    # The active members. 0 if they have not been counted, for a tenant always has one.
    seats: Annotated[int, Noted()] = 0
