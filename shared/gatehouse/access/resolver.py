"""The one resolver. Checks, menus, explanations, impact, locks and the run gate all decide here."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from gatehouse.access.values import VIEW, Grants, PlanVersion
from gatehouse.tenants.subscription import Standing


class Reason(StrEnum):
    GRANTED = "granted"
    NOT_A_MEMBER = "not_a_member"
    MEMBER_INACTIVE = "member_inactive"
    TENANT_SUSPENDED = "tenant_suspended"
    TENANT_READ_ONLY = "tenant_read_only"
    NOT_IN_PLAN = "not_in_plan"
    ROLE_LACKS_PERMISSION = "role_lacks_permission"


class Source(StrEnum):
    MEMBERSHIP = "membership"
    TENANT = "tenant"
    ENTITLEMENT = "entitlement"
    OVERRIDE = "override"
    DEFAULT = "default"
    LOCAL = "local"
    NONE = "none"


@dataclass(frozen=True, slots=True)
class Decision:
    allowed: bool
    reason: Reason
    source: Source


@dataclass(frozen=True, slots=True)
class RoleGrants:
    """One role's three layers. The first that mentions a resource, even with no actions, speaks for it."""

    id: str
    overrides: Grants
    defaults: Grants
    local: Grants

    def speaks(self, resource: str) -> tuple[frozenset[str], int]:
        """The actions, and their layer's place in `_LAYERS`."""
        if resource in self.overrides:
            return self.overrides[resource], 0
        if resource in self.defaults:
            return self.defaults[resource], 1
        if resource in self.local:
            return self.local[resource], 2
        return frozenset(), 3

    def setting(self, resource: str) -> tuple[frozenset[str], Source]:
        actions, layer = self.speaks(resource)
        return actions, _LAYERS[layer]


@dataclass(frozen=True, slots=True)
class Subject:
    """A member as the resolver sees them, or a role standing in for any member who holds it."""

    roles: tuple[RoleGrants, ...]
    active: bool = True
    admin: bool = False
    name: str | None = None


_LAYERS = (Source.OVERRIDE, Source.DEFAULT, Source.LOCAL, Source.NONE)
# With several roles a grant beats a refusal, and then the more specific layer is the one reported.
_RANKED = (
    *(Decision(True, Reason.GRANTED, source) for source in _LAYERS),
    *(Decision(False, Reason.ROLE_LACKS_PERMISSION, source) for source in _LAYERS),
)
_REFUSED, _WORST = len(_LAYERS), len(_RANKED) - 1
# Looking a member up on its enum costs as much as a step does.
_FULL = Standing.FULL

NOT_A_MEMBER = Decision(False, Reason.NOT_A_MEMBER, Source.MEMBERSHIP)
INACTIVE = Decision(False, Reason.MEMBER_INACTIVE, Source.MEMBERSHIP)
SUSPENDED = Decision(False, Reason.TENANT_SUSPENDED, Source.TENANT)
# Equal to SUSPENDED, but told apart by identity, because its explanation and its remedy differ.
HELD = Decision(False, Reason.TENANT_SUSPENDED, Source.TENANT)
READ_ONLY = Decision(False, Reason.TENANT_READ_ONLY, Source.TENANT)
NOT_IN_PLAN = Decision(False, Reason.NOT_IN_PLAN, Source.ENTITLEMENT)


def decide(standing: Standing, plan: PlanVersion, subject: Subject | None, resource: str, action: str) -> Decision:
    """The first step that applies decides."""
    # Most questions pass the first three steps, and calling them would take a fifth of the time.
    if subject and subject.active and standing is _FULL and resource in plan.included_whole:
        return role_step(plan, subject.roles, resource, action)
    return (
        membership_step(subject)
        or status_step(standing, plan, resource, action)
        or entitlement_step(plan, resource, action)
        or role_step(plan, subject.roles if subject else (), resource, action)
    )


def obstacles(
    standing: Standing, plan: PlanVersion, subject: Subject | None, resource: str, action: str
) -> Iterator[Decision]:
    """Every step that denies, in the order that `decide` takes them."""
    steps = (
        membership_step(subject),
        status_step(standing, plan, resource, action),
        entitlement_step(plan, resource, action),
        role_step(plan, subject.roles, resource, action) if subject else None,
    )
    return (step for step in steps if step and not step.allowed)


def membership_step(subject: Subject | None) -> Decision | None:
    if subject is None:
        return NOT_A_MEMBER
    return None if subject.active else INACTIVE


def tenant_step(standing: Standing, action: str) -> Decision | None:
    if standing is _FULL:
        return None
    if standing is Standing.NONE:
        return SUSPENDED
    if standing is Standing.HELD:
        return HELD
    return None if action == VIEW else READ_ONLY


def status_step(standing: Standing, plan: PlanVersion, resource: str, action: str) -> Decision | None:
    """`tenant_step`, for one resource."""
    entry = plan.included.get(resource)
    return None if entry and entry.always_available and standing is not Standing.HELD else tenant_step(standing, action)


def entitlement_step(plan: PlanVersion, resource: str, action: str) -> Decision | None:
    return None if resource in plan.included and action not in plan.withheld.get(resource, ()) else NOT_IN_PLAN


def role_step(plan: PlanVersion, roles: tuple[RoleGrants, ...], resource: str, action: str) -> Decision:
    """Roles add up. A stored grant of an action that this version's resource lacks is dormant."""
    best = _WORST
    for role in roles:
        actions, rank = role.speaks(resource)
        if action not in actions or ((entry := plan.included.get(resource)) and action not in entry.actions):
            rank += _REFUSED
        if rank < best:
            best = rank
    return _RANKED[best]


def allowed_actions(standing: Standing, plan: PlanVersion, subject: Subject | None, resource: str) -> list[str]:
    entry = plan.entitled.get(resource)
    offered = entry.actions if entry else ()
    return [action for action in offered if decide(standing, plan, subject, resource, action).allowed]


def permissions(standing: Standing, plan: PlanVersion, subject: Subject | None) -> dict[str, list[str]]:
    """Everything that the subject may do, without empty entries."""
    return {
        resource: actions
        for resource in plan.entitled
        if (actions := allowed_actions(standing, plan, subject, resource))
    }


def effective(plan: PlanVersion, role: RoleGrants) -> Grants:
    """What `decide` grants a holder of the role, for the whole plan at once."""
    return {name: role.speaks(name)[0].intersection(entry.actions) for name, entry in plan.entitled.items()}
