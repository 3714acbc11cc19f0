"""Creating, changing and reading tenants, and what the schedule does for them."""

from dataclasses import replace

from gatehouse.api import bounds
from gatehouse.api.clock import rfc3339_or_none
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Refused, Text
from gatehouse.api.grants import ADMIN_ROLE
from gatehouse.api.models import Page
from gatehouse.api.search import folded
from gatehouse.api.tenants import NewTenant, Tenant, TenantPatch, TenantQuery
from gatehouse.server import settings
from gatehouse.server.audit.actors import SYSTEM, Actor
from gatehouse.server.billing import addons, events, holds
from gatehouse.server.billing.rules import settled
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.effects import Effects
from gatehouse.server.decisions.head import Head, Pin
from gatehouse.server.decisions.head_store import has_existed, head_in, kept_head
from gatehouse.server.decisions.model import Member, Role
from gatehouse.server.decisions.subscription import Subscription
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView, open_kept
from gatehouse.server.etags import UNCONDITIONAL, Precondition
from gatehouse.server.members import groups, members
from gatehouse.server.plans import apply, rules, versions
from gatehouse.server.runtime import Runtime
from gatehouse.server.scopes import sweeping
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Key
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.tenants import deletion, plan_templates


def describe(head: Head, now: int) -> Tenant:
    return Tenant(
        **head.described(),
        id=head.id,
        status=head.status_at(now),
        subscription=events.describe(head, now),
        hold=holds.describe(head.hold),
        has_overrides=head.has_overrides,
        perm_version=head.perm_version,
        created_at=head.created_at,
        scope_count=head.scope_count,
        group_count=head.group_count,
        deleted_at=head.deleted_at,
        kept_until=head.kept_until,
        etag=head.etag(now),
    )


def create_tenant(runtime: Runtime, actor: Actor, sent: NewTenant) -> Tenant:
    version = versions.latest_version(runtime, sent.plan)
    if has_existed(runtime, sent.id):
        raise id_taken(sent.id)
    head = Head(sent.id, sent.name, Pin(version.plan, version.version), runtime.clock.now(), sent.workspace)
    # With no `as_of`, so that billing's first event counts, whenever it was stamped.
    trial = settled(
        Subscription(), Subscription(paid_until=sent.paid_until), head.created_at, runtime.settings.grace_days
    )
    change = TenantChange(TenantView(runtime, replace(head, subscription=trial)), actor)
    change.roles = rules.with_plan_roles({ADMIN_ROLE: Role(ADMIN_ROLE, admin=True)}, list(version.defaults))
    facts = {"roles": sorted(change.roles), "paid_until": rfc3339_or_none(sent.paid_until)}
    change.audit(Entity.TENANT, head.id, "created", None, head.described() | facts)
    if sent.admin is None:
        change.await_admin()
    else:
        change.set_member(sent.admin, None, Member(sent.admin, (ADMIN_ROLE,), sent.admin_name, email=sent.admin_email))
    return describe(change.commit().head, change.view.now)


def update_tenant(visit: Visit, sent: TenantPatch, expects: Precondition = UNCONDITIONAL) -> Tenant:
    view, given = visit.view, sent.given()
    if visit.actor.is_service and given.keys() - {"name", "plan"}:
        raise denials.operator_required()
    visit.require_undeleted(unless=lambda: given.keys() == {"plan"})
    expects.require(view.head.etag(view.now))
    plan = given.pop("plan", view.head.pin.plan)
    change = TenantChange(view, visit.actor)
    if given.pop("use_plan_templates", view.head.use_plan_templates) != view.head.use_plan_templates:
        (plan_templates.turn_off if view.head.use_plan_templates else plan_templates.turn_on)(change)
    change.head = replace(change.head, **given)
    if plan != view.head.pin.plan:
        change.head = replace(change.head, plan_chosen_at=view.now)
    apply.change_plan(change, plan)
    if change.head != view.head:
        change.audit(
            Entity.TENANT, view.head.id, "updated", view.head.described(), change.head.described(), Effects.of_tenant
        )
        view = change.commit()
    return describe(view.head, view.now)


def list_tenants(runtime: Runtime, query: TenantQuery) -> Page[Tenant]:
    def pick(stored: Stored) -> Tenant | None:
        head, now = kept_head(stored), runtime.clock.now()
        if head is None or not (head.can_be_undeleted(now) if query.deleted else not head.deleted):
            return None
        matches = query.plan in (None, head.pin.plan) and query.status in (None, head.status_at(now))
        return describe(head, now) if matches and sought in folded(head.name, head.id) else None

    sought, live = query.sought, keys.tenants_on(query.plan) if query.plan else keys.TENANTS
    span = keys.DELETED_TENANTS if query.deleted else live
    return page(runtime.table, span, query, pick, settings.SEARCH_BATCH if sought else bounds.DEFAULT_PAGE)


def attend(runtime: Runtime, stored: Stored) -> bool:
    """What the schedule does for a tenant, or for an item of one, that has fallen due."""
    tenant = keys.tenant_in(stored.key)
    if stored.key != keys.head(tenant):
        view = open_kept(runtime, tenant)
        return view is not None and _attend_to_item(view, stored.key)
    head = head_in(stored)
    if head.deleted:
        return deletion.purge(runtime, head)
    change = TenantChange(TenantView(runtime, head), SYSTEM)
    events.record_transitions(change)
    addons.record_expiries(change)
    return change.head != head and bool(change.commit())


def id_taken(tenant: str) -> Refused:
    text = Text(
        f"The id `{tenant}` is taken, by a tenant that exists or was deleted. Choose another.",
        f"El id `{tenant}` está ocupado por una organización existente o eliminada. Elige otro.",
    )
    return Refused(Code.TENANT_EXISTS, text)


def _attend_to_item(view: TenantView, key: Key) -> bool:
    tenant, name = view.head.id, key.sk.partition("#")[2]
    if keys.endings(tenant).holds(key):
        return sweeping.release(view, key)
    return (groups.record_expiries if keys.groups(tenant).holds(key) else members.record_expiries)(view, name)
