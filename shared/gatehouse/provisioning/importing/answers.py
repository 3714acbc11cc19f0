"""What the resolver answers for each member of a migrated tenant, with plan templates off and on."""

from dataclasses import replace

from pydantic import Field

from gatehouse.access import resolver
from gatehouse.access.resolver import Subject
from gatehouse.access.values import PlanVersion
from gatehouse.access.view import TenantView, member_in
from gatehouse.provisioning.importing.modes import OtherMode
from gatehouse.schema.models import Page, PageQuery, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.retry import Conflict
from gatehouse.storage.table import Stored
from gatehouse.tenants.subscription import Standing


class Access(Value):
    """The subscription is set aside, so that a suspended tenant shows what it would get back."""

    active: bool
    admin: bool
    templates_off: dict[str, list[str]]
    templates_on: dict[str, list[str]]


class MemberAccess(Value):
    user: str
    like: str = Field(description="The first member on this page with the same roles and state.")
    access: Access | None = Field(description="Given for that first member only.")


def list_access(view: TenantView, query: PageQuery) -> Page[MemberAccess]:
    other = OtherMode(view)
    firsts: dict[object, str] = {}

    def pick(stored: Stored) -> MemberAccess:
        member = member_in(stored).at(view.now)
        like = firsts.setdefault((member.roles, member.active), member.id)
        return MemberAccess(user=member.id, like=like, access=_access(view, other, like) if like == member.id else None)

    found = page(view.runtime.table, keys.members(view.head.id), query, pick)
    view.confirm()
    return found


def _access(view: TenantView, other: OtherMode, user: str) -> Access:
    subject = view.subject(user)
    if subject is None:
        raise Conflict
    changed = replace(subject, roles=tuple(other.role_grants(role.id) for role in subject.roles))
    now = _permissions(view.plan, subject)
    then = _permissions(other.plan, changed)
    off, on = (then, now) if view.head.use_plan_templates else (now, then)
    return Access(active=subject.active, admin=subject.admin, templates_off=off, templates_on=on)


def _permissions(plan: PlanVersion, subject: Subject) -> dict[str, list[str]]:
    """The resolver is asked only about the resources on which some layer has an action, which are often few."""
    layers = (layer for role in subject.roles for layer in (role.overrides, role.defaults, role.local))
    named = {resource for layer in layers for resource, actions in layer.items() if actions}
    asked = (resource for resource in plan.entitled if resource in named)
    return {r: actions for r in asked if (actions := resolver.allowed_actions(Standing.FULL, plan, subject, r))}
