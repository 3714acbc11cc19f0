"""What the source allows, by its own rules.

This shares no code with the import on purpose: a mistake there must not be repeated here and cancel out.
"""

from collections.abc import Iterator
from enum import StrEnum

from gatehouse.migration.source.values import Source, TenantRow, UserRow
from gatehouse.tenants.subscription import Status

# A resource and an action.
Right = tuple[str, str]


class Membership(StrEnum):
    NONE = "not_a_member"
    INACTIVE = "inactive"
    MEMBER = "member"
    ADMIN = "admin"


def membership(source: Source, tenant: str, user: UserRow | None) -> Membership:
    if user is None:
        return Membership.NONE
    if not user.active:
        return Membership.INACTIVE
    return Membership.ADMIN if user.role and source.roles_of(tenant)[user.role].admin else Membership.MEMBER


def rights(source: Source, tenant: str, user: UserRow | None) -> set[Right]:
    if user is None or not user.active or user.role is None:
        return set()
    plan = source.tenants[tenant].plan
    layers = source.permissions.get((tenant, user.role), {})
    in_turn = [layers.get(None, {}), layers.get(plan, {}), *layers.values()]
    found: set[Right] = set()
    for resource in _listed(source, plan):
        if row := next((rows[resource] for rows in in_turn if resource in rows), None):
            found.update((resource, action) for action in row.actions)
    return found


def status(tenant: TenantRow, now: int) -> Status:
    lapsed = tenant.grace_until is not None and tenant.grace_until <= now
    return Status.SUSPENDED if lapsed else tenant.status or Status.ACTIVE


def _listed(source: Source, plan: str) -> Iterator[str]:
    row = source.plans[plan]
    yield from (f"m{module}" for module in row.modules)
    for submodule in row.submodules:
        if (module := source.submodules[submodule].module) in row.modules:
            yield f"m{module}.s{submodule}"
