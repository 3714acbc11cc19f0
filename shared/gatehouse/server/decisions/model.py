"""The things that a decision is made from."""

import json
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from math import inf
from typing import Annotated, Any, NamedTuple, Self

from gatehouse.api.bounds import MAX_TENANT_ROLES
from gatehouse.api.clock import rfc3339
from gatehouse.api.enums import Period, Source
from gatehouse.api.grants import (
    NO_ACTIONS,
    OWN,
    Grants,
    Resource,
    grants_from,
    mentions_own,
    module_of,
    offered_of,
)
from gatehouse.api.marks import Noted, Since
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import Assignee, Assignment
from gatehouse.server.decisions.scopes import Path, Scope


def by_route(resources: Iterable[Resource]) -> dict[str, str]:
    """Where resources share a route, a submodule comes before a module, and then the first listed."""
    routes: dict[str, str] = {}
    for resource in sorted(resources, key=lambda resource: "." not in resource.id):
        if resource.route:
            routes.setdefault(resource.route, resource.id)
    return routes


@dataclass(frozen=True, slots=True)
class Limit:
    max: int | None = None
    per: Period | None = None
    anchored: bool = False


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
    unlisted: Annotated[bool, Noted()] = False

    def __post_init__(self) -> None:
        # A submodule counts only together with its module.
        named = {resource.id for resource in self.resources}
        self.included = {resource.id: resource for resource in self.resources if module_of(resource.id) in named}
        # As `included`, with only the actions that can be granted.
        self.entitled = {
            name: entry
            if name not in self.withheld
            else replace(entry, actions=tuple(a for a in entry.actions if a not in self.withheld[name]))
            for name, entry in self.included.items()
        }

    @property
    def least_format(self) -> int:
        anchored = any(limit.anchored for limit in self.limits.values())
        return 3 if anchored or any(map(mentions_own, self.defaults.values())) else 1

    def terms(self) -> object:
        """All that it gives a tenant."""
        return self.resources, self.defaults, self.limits, self.withheld

    def scoped_unlike(self, other: "PlanVersion") -> list[str]:
        """The resources that both versions include, and that only this one marks as `scoped`."""
        return [name for name, entry in self.entitled.items() if entry.scoped > other.entitled.get(name, entry).scoped]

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
        values["limits"] = {
            name: Limit(**terms | {"per": terms["per"] and Period(terms["per"])}) for name, terms in limits
        }
        return cls(**values, published_by=notes.get("published_by"), unlisted=notes.get("unlisted", False))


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
    # Held at the root, it reaches private scopes too.
    everywhere: Annotated[bool, Since(3)] = False


@dataclass(frozen=True, slots=True)
class RoleHistory:
    """Stored beside a tenant's roles. Older releases keep only the stamps, or nothing."""

    # The revisions that last changed each role, and that made it.
    stamps: Mapping[str, int] = field(default_factory=dict)
    born: Mapping[str, int] = field(default_factory=dict)
    # The last version of each role that was deleted, oldest first. `*` has the highest of those that were forgotten.
    deleted: Mapping[str, int] = field(default_factory=dict)

    def first_version(self, name: str) -> int:
        """A role that is made again goes on counting, so that a stale `expected_version` cannot match it."""
        return self.deleted.get(name, self.deleted.get("*", -1)) + 1

    def after(
        self, before: Mapping[str, Role], roles: Mapping[str, Role], revision: int, narrowed: Container[str] = ()
    ) -> "RoleHistory":
        """The `narrowed` roles count as changed, although only their plan's defaults are."""
        same = {name for name, role in roles.items() if role == before.get(name) and name not in narrowed}
        stamps = {name: self.stamps[name] if name in same else revision for name in roles}
        born = {name: self.born.get(name, 0) if name in before else revision for name in roles}
        deleted = {name: version for name, version in self.deleted.items() if name not in roles}
        deleted |= {name: role.version for name, role in before.items() if name not in roles}
        for name in [name for name in deleted if name != "*"][:-MAX_TENANT_ROLES]:
            deleted["*"] = max(deleted.get("*", 0), deleted.pop(name))
        return RoleHistory(stamps, {name: birth for name, birth in born.items() if birth}, deleted)


@dataclass(frozen=True)
class Member(Assignee):
    name: str | None = None
    active: bool = True
    roles_until: Annotated[Mapping[str, int], Since(2)] = field(default_factory=dict)
    email: Annotated[str | None, Noted()] = None

    @property
    def lasting_roles(self) -> list[str]:
        return [name for name in self.roles if name not in self.roles_until]

    @property
    def deprovisioned(self) -> bool:
        return self.link is not None and self.link.deprovisioned

    def at(self, now: int) -> Self:
        member, over = super().at(now), {name: until for name, until in self.roles_until.items() if until <= now}
        if not over:
            return member
        kept = member.holding(name for name in self.roles if name not in over)
        return replace(kept, expired={**member.expired, **over})

    def holding(self, roles: Iterable[str]) -> Self:
        """Those that the member holds already keep their expiry."""
        held = tuple(dict.fromkeys(roles))
        return replace(
            self, roles=held, roles_until={name: at for name, at in self.roles_until.items() if name in held}
        )

    def exceeds(self, other: Self | None) -> bool:
        if other is None or self.active > other.active or super().exceeds(other):
            return True
        return any(self.roles_until.get(name, inf) > other.roles_until.get(name, inf) for name in self.roles)

    def described(self, beside: Self | None = None) -> dict[str, object]:
        until = {name: rfc3339(at) for name, at in self.roles_until.items()}
        return super().described(beside) | ({"roles_until": until} if until else {})

    def _deadlines(self) -> Iterator[int]:
        return chain(self.roles_until.values(), super()._deadlines())


@dataclass(frozen=True, slots=True)
class Census:
    """How many members hold each role, so that no rule has to read them all."""

    holders: Mapping[str, int] = field(default_factory=dict)
    # Only those who hold it for good: an admin whose role will expire cannot be the last one.
    active: Mapping[str, int] = field(default_factory=dict)
    # The active members. 0 if there are none, or they have not been counted.
    seats: Annotated[int, Noted()] = 0
    # How many groups hold each role, and how many members and groups name it in an assignment, even a dead one.
    assigned: Annotated[Mapping[str, int], Since(3)] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class RoleGrants:
    """One role's three layers. The first that mentions a resource, even with no actions, speaks for it."""

    id: str
    overrides: Grants
    defaults: Grants
    local: Grants
    admin: bool = False
    everywhere: bool = False

    def actions_on(self, resource: str) -> frozenset[str]:
        for layer in (self.overrides, self.defaults, self.local):
            if resource in layer:
                return layer[resource]
        return NO_ACTIONS

    def layer_for(self, resource: str) -> Source:
        if resource in self.overrides:
            return Source.OVERRIDE
        if resource in self.defaults:
            return Source.DEFAULT
        return Source.LOCAL if resource in self.local else Source.NONE

    def allows(self, plan: PlanVersion, resource: str, action: str, owner: bool = False) -> bool:
        """A stored grant of an action that this version's resource lacks is dormant."""
        entry, granted = plan.included.get(resource), self.actions_on(resource)
        return (action in granted or (owner and action + OWN in granted)) and (entry is None or action in entry.actions)

    def within(self, plan: PlanVersion) -> Grants:
        """Its grants on each resource of the plan, without those that are dormant."""
        return {name: offered_of(self.actions_on(name), entry.actions) for name, entry in plan.entitled.items()}


@dataclass(frozen=True, slots=True)
class Subject:
    """A member as the resolver sees them, or a role standing in for any member who holds it."""

    # At the root, with those of their groups.
    roles: tuple[RoleGrants, ...]
    active: bool = True
    admin: bool = False
    name: str | None = None
    born: int = 0
    is_system: bool = False
    # The member, then each of their groups.
    assignees: tuple[Assignee, ...] = ()
    # The roles that their assignments name.
    assigned_roles: Mapping[str, RoleGrants] = field(default_factory=dict)
    # When something of theirs next runs out.
    good_until: float = inf
    # The key that is asking with these rights.
    key: ApiKey | None = None

    @property
    def can_own(self) -> bool:
        return self.key is None or self.key.user is not None

    def is_among(self, owners: Collection[str]) -> bool:
        return self.can_own and any(member.id in owners for member in self.assignees[:1])

    def roles_in(self, path: Path) -> Sequence[RoleGrants]:
        """Roles flow down. They stop at a private scope, but for those that are held at the root as `everywhere`."""
        if self.key and not self.key.works_in(path):
            return ()
        if not path:
            return self.roles
        assigned = [self.assigned_roles[name] for _, _, one in self.assignments_over(path) for name in one.roles]
        return assigned + self.root_roles_in(path)

    def assignments_over(self, path: Path) -> Iterator[tuple[Assignee, Scope, Assignment]]:
        for scope in path:
            for assignee in self.assignees:
                if scope.id in assignee.scopes and assignee.means(scope.born):
                    yield assignee, scope, assignee.scopes[scope.id]
            if scope.private:
                return

    def root_roles_in(self, path: Path) -> list[RoleGrants]:
        is_open = not any(scope.private for scope in path)
        return [role for role in self.roles if is_open or role.everywhere]

    def administers(self, path: Path) -> bool:
        return self.admin or (self.active and not self.key and any(role.admin for role in self.roles_in(path)))

    def through(self, key: ApiKey) -> Self:
        """No key administers anything."""
        return replace(self, admin=False, key=key, good_until=min(self.good_until, key.expires_at or inf))

    def with_roles(self, grants_of: Callable[[str], RoleGrants]) -> Self:
        """With other grants behind the same names."""
        assigned = {name: grants_of(name) for name in self.assigned_roles}
        return replace(self, roles=tuple(grants_of(role.id) for role in self.roles), assigned_roles=assigned)


# Whose question it is when a schedule or a service starts a run. It needs no role, and every other step binds it.
THE_SYSTEM = Subject((), is_system=True)


class Moment(NamedTuple):
    """When, and at which revision of the tenant. Format 1 code recorded no revisions."""

    at: int
    revision: int | None = None

    def precedes(self, at: int, revision: int | None) -> bool:
        if self.revision is None or revision is None:
            return self.at <= at
        return self.revision < revision
