"""What the import makes of one tenant."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from gatehouse.api.assignments import AssignmentInput, AssignmentState
from gatehouse.api.enums import Status
from gatehouse.api.grants import Resource, listed
from gatehouse.api.groups import GroupInput, GroupReply
from gatehouse.api.imports import Billing, ImportState, Terms
from gatehouse.api.members import MemberInput, MemberReply
from gatehouse.api.plans import DraftInput, VersionDetail
from gatehouse.api.roles import WholeRole
from gatehouse.api.scopes import ScopeInput
from gatehouse.server.decisions.subscription import Subscription
from gatehouse.tools.migration import translation
from gatehouse.tools.migration.defaults import PlanRoles
from gatehouse.tools.migration.piece_order import TenantState
from gatehouse.tools.migration.source.model import AssignmentRow, GroupRow, SourceData, TenantRow, UserRow


@dataclass(frozen=True, slots=True)
class Footing:
    """The version of its plan that a tenant is put on."""

    version: int
    # Without what is `scoped`: under the version before, a grant of that may still hold at the root.
    entitled: Collection[str]
    roles: Collection[str]

    @classmethod
    def of(cls, version: int, plan: DraftInput | VersionDetail, known: Mapping[str, Resource]) -> "Footing":
        return cls(version, {name for name in plan.entitlements if not known[name].scoped}, plan.defaults)


def wanted(
    source: SourceData, tenant: str, footing: Footing, plan_roles: PlanRoles, state: ImportState | None
) -> TenantState:
    row = source.tenants[tenant]
    roles = {
        name: WholeRole(
            label=role.name,
            inherits=plan_roles.of(role) if plan_roles.of(role) in footing.roles else None,
            admin=role.admin,
            everywhere=(tenant, name) in source.everywhere,
            local=listed(translation.local_grants(source, tenant, name)),
        )
        for name, role in source.roles_of(tenant).items()
    }
    # A new tenant has no clock to go by yet, and the stack itself drops what has run out.
    now, scopes = state.now if state else -1, source.scopes.get(tenant, {})
    return TenantState(
        Terms(name=row.name, plan=row.plan, version=footing.version),
        _billing(row, state),
        roles,
        {subject: member(user, user.email, now) for subject, user in source.users[tenant].items()},
        {name: ScopeInput(parent=one.parent, private=one.private, label=one.label) for name, one in scopes.items()},
        {name: group(one, now) for name, one in source.groups.get(tenant, {}).items()},
    )


def member(user: UserRow | MemberReply, email: str | None, now: int) -> MemberInput:
    """Without an address it names none, so that the member keeps theirs."""
    scopes = _assignments(user.scopes, now)
    known = MemberInput(
        roles=list(user.roles), name=user.name, active=user.active, groups=sorted(user.groups), scopes=scopes
    )
    return known.model_copy(update={"email": email}) if email else known


def group(found: GroupRow | GroupReply, now: int) -> GroupInput:
    return GroupInput(label=found.label, roles=sorted(found.roles), scopes=_assignments(found.scopes, now))


def _assignments(scopes: Mapping[str, AssignmentRow | AssignmentState], now: int) -> dict[str, AssignmentInput]:
    return {
        name: AssignmentInput(roles=sorted(one.roles), until=one.until)
        for name, one in scopes.items()
        if one.until is None or one.until > now
    }


def _billing(row: TenantRow, state: ImportState | None) -> Billing | None:
    """None unless the source knows better: billing may be sending the stack its own events already."""
    if row.status is None:
        return None
    if state is None:
        return Billing(status=row.status, grace_until=row.grace_until)
    status = Subscription(row.status, grace_until=row.grace_until).status_at(state.now)
    moved = status is Status.GRACE and row.grace_until not in (None, state.grace_until)
    return Billing(status=status, grace_until=row.grace_until) if moved or status is not state.status else None
