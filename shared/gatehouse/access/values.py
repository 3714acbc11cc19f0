"""The things that a decision is made from."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Annotated, Any, Self

from gatehouse.schema.marks import Noted

VIEW = "view"
EDIT = "edit"
DEFAULT_ACTIONS = (VIEW, "create", EDIT, "delete", "deactivate", "generate")
ADMIN_ROLE = "admin"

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

    def __post_init__(self) -> None:
        # A submodule counts only together with its module.
        named = {resource.id for resource in self.resources}
        self.entitled = {resource.id: resource for resource in self.resources if module_of(resource.id) in named}

    @cached_property
    def routes(self) -> Mapping[str, str]:
        return by_route(self.resources)

    @classmethod
    def from_json(cls, document: bytes, notes: Mapping[str, Any] = {}) -> Self:
        values = json.loads(document)
        values["resources"] = tuple(map(Resource.of, values["resources"]))
        values["defaults"] = {role: grants_from(grants) for role, grants in values["defaults"].items()}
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

    @classmethod
    def from_json(cls, document: bytes) -> Self:
        values = json.loads(document)
        return cls(**values | {"roles": tuple(values["roles"])})

    def exceeds(self, other: "Member | None") -> bool:
        """Whether this membership has anything that the other lacks."""
        return other is None or self.active > other.active or not set(self.roles) <= set(other.roles)


@dataclass(frozen=True, slots=True)
class Census:
    """How many members hold each role, so that no rule has to read them all."""

    holders: Mapping[str, int] = field(default_factory=dict)
    active: Mapping[str, int] = field(default_factory=dict)
