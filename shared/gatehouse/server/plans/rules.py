"""What moving a tenant to a version does. The preview and the real thing both ask here."""

from collections.abc import Mapping
from dataclasses import replace

from gatehouse.api.grants import ADMIN_ROLE, NO_GRANTS, Difference
from gatehouse.api.rollouts import Strategy
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.comparison import changes
from gatehouse.server.decisions.head import Head, Pin
from gatehouse.server.decisions.model import PlanVersion, Role, RoleGrants


def moved(
    head: Head, roles: Mapping[str, Role], old: PlanVersion, new: PlanVersion, strategy: Strategy
) -> tuple[Head, dict[str, Role]]:
    head = replace(head, pin=Pin(new.plan, new.version))
    # Only roles that are new to the plan: one that the tenant deleted stays deleted.
    after = with_plan_roles(roles, [name for name in new.defaults if name not in old.defaults])
    if strategy is Strategy.RESET:
        # With its local permissions gone, a tenant that ignored the defaults would be left with nothing.
        head = replace(head, use_plan_templates=True)
        if head.migrated_pin:
            head = replace(head, migrated_pin=head.pin, import_reset=True)
        after = {name: _cleared(role) for name, role in after.items()}
    return head, after


def with_plan_roles(roles: Mapping[str, Role], plan_roles: list[str]) -> dict[str, Role]:
    """A tenant's own role of the same name is left alone, but the built-in admin role takes up its namesake."""
    after = {name: Role(name, inherits=name) for name in plan_roles} | dict(roles)
    admin = after.get(ADMIN_ROLE)
    if ADMIN_ROLE in plan_roles and admin and admin.admin and admin.inherits is None:
        after[ADMIN_ROLE] = replace(admin, inherits=ADMIN_ROLE)
    return after


def differences(old: PlanVersion, before: RoleGrants | None, new: PlanVersion, after: RoleGrants) -> list[Difference]:
    """What a holder of the role gains and loses. The tenant's subscription plays no part."""
    had = resolver.effective(old, before) if before else NO_GRANTS
    return list(changes(after.id, had, resolver.effective(new, after), new, old))


def _cleared(role: Role) -> Role:
    if role.overrides is None and role.local is None:
        return role
    return replace(role, overrides=None, local=None, version=role.version + 1)
