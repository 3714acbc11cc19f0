"""What the source allows, by its own rules.

This shares no code with the import on purpose: a mistake there must not be repeated here and cancel out.
"""

from enum import StrEnum

from gatehouse.api.enums import Status
from gatehouse.tools.migration.source.model import Right, SourceData, TenantRow, UserRow


class MemberStanding(StrEnum):
    NONE = "not_a_member"
    INACTIVE = "inactive"
    MEMBER = "member"
    ADMIN = "admin"


def membership(source: SourceData, tenant: str, user: UserRow | None) -> MemberStanding:
    if user is None:
        return MemberStanding.NONE
    if not user.active:
        return MemberStanding.INACTIVE
    roles = source.roles_of(tenant)
    return MemberStanding.ADMIN if any(roles[role].admin for role in user.roles) else MemberStanding.MEMBER


def rights(source: SourceData, tenant: str, user: UserRow | None) -> set[Right]:
    if user is None or not user.active:
        return set()
    plan = source.tenants[tenant].plan
    listed, carried = source.plans[plan].resources, source.plans[plan].carriers
    found: set[Right] = set()
    for role in user.roles:
        layers = source.permissions.get((tenant, role), {})
        own, pushed = layers.get(None, {}), layers.get(plan, {})
        for resource in listed.intersection([*own, *pushed]):
            module = resource.split(".")[0]
            if module in listed or module in carried:
                row = own[resource] if resource in own else pushed[resource]
                found.update(
                    (resource, action) for action in source.resources[resource].actions if action in row.actions
                )
    return found


def status(tenant: TenantRow, now: int) -> Status:
    lapsed = tenant.grace_until is not None and tenant.grace_until <= now
    return Status.SUSPENDED if lapsed else tenant.status or Status.ACTIVE
