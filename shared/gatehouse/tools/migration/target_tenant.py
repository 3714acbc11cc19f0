"""What the import makes of one tenant."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from gatehouse.api.enums import Status
from gatehouse.api.grants import listed
from gatehouse.api.imports import Billing, ImportState, Terms
from gatehouse.api.members import MemberInput
from gatehouse.api.roles import WholeRole
from gatehouse.server.decisions.subscription import Subscription
from gatehouse.tools.migration import translation
from gatehouse.tools.migration.defaults import PlanRoles
from gatehouse.tools.migration.piece_order import TenantState
from gatehouse.tools.migration.source.model import SourceData, TenantRow


@dataclass(frozen=True, slots=True)
class Footing:
    """The version of its plan that a tenant is put on."""

    version: int
    entitled: Collection[str]
    roles: Collection[str]


def wanted(
    source: SourceData, tenant: str, footing: Footing, plan_roles: PlanRoles, state: ImportState | None
) -> TenantState:
    row = source.tenants[tenant]
    roles = {
        name: WholeRole(
            label=role.name,
            inherits=plan_roles.of(role) if plan_roles.of(role) in footing.roles else None,
            admin=role.admin,
            local=listed(translation.local_grants(source, tenant, name)),
        )
        for name, role in source.roles_of(tenant).items()
    }
    members = {
        subject: member(user.roles, user.name, user.active, user.email)
        for subject, user in source.users[tenant].items()
    }
    return TenantState(
        Terms(name=row.name, plan=row.plan, version=footing.version), _billing(row, state), roles, members
    )


def member(roles: Iterable[str], name: str | None, active: bool, email: str | None) -> MemberInput:
    """Without an address it names none, so that the member keeps theirs."""
    known = MemberInput(roles=list(roles), name=name, active=active)
    return known.model_copy(update={"email": email}) if email else known


def _billing(row: TenantRow, state: ImportState | None) -> Billing | None:
    """None unless the source knows better: billing may be sending the stack its own events already."""
    if row.status is None:
        return None
    if state is None:
        return Billing(status=row.status, grace_until=row.grace_until)
    status = Subscription(row.status, grace_until=row.grace_until).status_at(state.now)
    moved = status is Status.GRACE and row.grace_until not in (None, state.grace_until)
    return Billing(status=status, grace_until=row.grace_until) if moved or status is not state.status else None
