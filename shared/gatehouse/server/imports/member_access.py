"""What the resolver answers for each member of a migrated tenant, with plan templates off and on."""

from gatehouse.api.imports import Access, MemberAccess
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.model import PlanVersion, Subject
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.imports.template_switch import OtherMode
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored


def list_access(view: TenantView, query: PageQuery) -> Page[MemberAccess]:
    other = OtherMode(view)
    firsts: dict[object, str] = {}

    def pick(stored: Stored) -> MemberAccess:
        member = view.current(member_in(stored))
        like = firsts.setdefault((member.roles, member.groups, member.active), member.id)
        return MemberAccess(user=member.id, like=like, access=_access(view, other, like) if like == member.id else None)

    found = page(view.runtime.table, keys.members(view.head.id), query, pick)
    view.confirm()
    return found


def _access(view: TenantView, other: OtherMode, user: str) -> Access:
    subject = view.subject(user)
    if subject is None:
        raise LostRace
    changed = subject.with_roles(other.role_grants)
    now = _permissions(view.plan, subject)
    then = _permissions(other.plan, changed)
    off, on = (then, now) if view.head.use_plan_templates else (now, then)
    return Access(active=subject.active, admin=subject.admin, templates_off=off, templates_on=on)


def _permissions(plan: PlanVersion, subject: Subject) -> dict[str, list[str]]:
    """The resolver is asked only about the resources on which some layer has an action, which are often few."""
    layers = (layer for role in subject.roles for layer in (role.overrides, role.defaults, role.local))
    named = {resource for layer in layers for resource, actions in layer.items() if actions}
    asked = (resource for resource in plan.entitled if resource in named)
    return {r: actions for r in asked if (actions := resolver.granted_actions(Standing.FULL, plan, subject, r))}
