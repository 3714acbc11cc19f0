"""What the source allows, by its own rules.

This shares no code with the import on purpose: a mistake there must not be repeated here and cancel out.
"""

from collections.abc import Iterable
from enum import StrEnum

from gatehouse.api.enums import Status
from gatehouse.api.grants import OWN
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
    is_admin = any(roles[role].admin for role in _at_root(source, tenant, user))
    return MemberStanding.ADMIN if is_admin else MemberStanding.MEMBER


def rights(source: SourceData, tenant: str, user: UserRow | None) -> set[Right]:
    """Those of their roles at the root."""
    return rights_of_roles(source, tenant, _at_root(source, tenant, user)) if user and user.active else set()


def rights_of_roles(source: SourceData, tenant: str, roles: Iterable[str]) -> set[Right]:
    plan = source.tenants[tenant].plan
    listed, carried = source.plans[plan].resources, source.plans[plan].carriers
    found: set[Right] = set()
    for role in roles:
        layers = source.permissions.get((tenant, role), {})
        own, pushed = layers.get(None, {}), layers.get(plan, {})
        for resource in listed.intersection([*own, *pushed]):
            module = resource.split(".")[0]
            if module in listed or module in carried:
                row = own[resource] if resource in own else pushed[resource]
                offered = source.resources[resource].actions
                found.update((resource, action) for action in row.actions if action.removesuffix(OWN) in offered)
    # Whoever may act on every record may act on their own.
    return found - {(resource, action + OWN) for resource, action in found}


def status(tenant: TenantRow, now: int) -> Status:
    lapsed = tenant.grace_until is not None and tenant.grace_until <= now
    return Status.SUSPENDED if lapsed else tenant.status or Status.ACTIVE


def _at_root(source: SourceData, tenant: str, user: UserRow) -> set[str]:
    return {*user.roles, *(role for group in user.groups for role in source.groups[tenant][group].roles)}
