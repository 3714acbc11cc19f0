"""Taking in a tenant a piece at a time. Each piece is one transaction, and sending it again changes nothing."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

from gatehouse.api.enums import SEVERITY, Entity
from gatehouse.api.errors import Code, Invalid, Refused, Text
from gatehouse.api.imports import Piece, Taken, Terms
from gatehouse.api.members import MemberInput
from gatehouse.server.audit.actors import Actor
from gatehouse.server.billing.rules import settled
from gatehouse.server.catalog import catalog
from gatehouse.server.decisions.effects import Effects
from gatehouse.server.decisions.head import Head, Pin
from gatehouse.server.decisions.tenant_change import TenantChange, check_role_count
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.etags import UNCONDITIONAL, Precondition
from gatehouse.server.imports import state
from gatehouse.server.members import members
from gatehouse.server.plans import versions
from gatehouse.server.roles import roles, whole_roles
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.tenants.plan_templates import import_is_unfinished

_SWITCHED = Text(
    "The tenant is on plan templates now. Roll it back before importing it again.",
    "La organización ya usa las plantillas del plan. Reviértela antes de importarla de nuevo.",
)


def take_piece(
    runtime: Runtime, actor: Actor, tenant: str, piece: Piece, expects: Precondition = UNCONDITIONAL
) -> Taken:
    view = state.find_migrated(runtime, tenant)
    expects.require(state.etag_of(view) if view else None)
    view = view or _unmade(runtime, tenant, piece.terms)
    if view.head.use_plan_templates:
        raise Refused(Code.ALREADY_SWITCHED, _SWITCHED)
    change = TenantChange(view, actor)
    change.seats_granted = inf
    changed = any([_set_head(change, piece), _set_roles(change, piece), _set_members(change, piece.members)])
    if not view.head.rev and not change.roles:
        raise Invalid("roles", "a new tenant needs an admin role.", "una organización nueva necesita un rol admin.")
    turns = piece.more != import_is_unfinished(view)
    if turns:
        change.set_item(keys.unfinished_import(tenant), {} if piece.more else None)
    if turns and not changed:
        change.audit(Entity.TENANT, tenant, "imported", {"unfinished": not piece.more}, {"unfinished": piece.more})
    view = change.commit() if changed or turns else view
    return Taken(changed=changed, excess_seats=state.excess_seats(view), etag=state.etag_of(view))


def _unmade(runtime: Runtime, tenant: str, terms: Terms | None) -> TenantView:
    if terms is None:
        raise Invalid("terms", "is required for a new tenant.", "es obligatorio para una organización nueva.")
    pin = Pin(terms.plan, terms.version)
    return TenantView(runtime, Head(tenant, terms.name, pin, runtime.clock.now(), use_plan_templates=False))


def _set_head(change: TenantChange, piece: Piece) -> bool:
    view, head = change.view, change.head
    if piece.terms:
        head, pin = replace(head, name=piece.terms.name), Pin(piece.terms.plan, piece.terms.version)
        if pin != head.migrated_pin:
            versions.find_plan(view.runtime, pin.plan)
            versions.read_version(view.runtime, pin.plan, pin.version)
            head = replace(head, pin=pin, migrated_pin=pin)
    if piece.subscription:
        current = head.subscription
        event = replace(current, **dict(piece.subscription), paid_until=None)
        updated = settled(current, event, view.now, view.runtime.settings.grace_days)
        # An export is not news from billing. Once billing has spoken, it cannot give back what billing took.
        if current.as_of is None or SEVERITY.index(updated.status) > SEVERITY.index(current.status_at(view.now)):
            head = replace(head, subscription=updated, dunning=None) if updated != current else head
    if head == view.head:
        return False
    before = state.describe(view.head, view.now) if head.rev else None
    change.audit(Entity.TENANT, head.id, "imported", before, state.describe(head, view.now), Effects.of_tenant)
    change.head = head
    return True


def _set_roles(change: TenantChange, piece: Piece) -> bool:
    known = catalog.resources(change.view.runtime) if piece.roles else {}
    for name, role in piece.roles.items():
        catalog.check_grants(f"roles.{name}.local", role.local, known)
        catalog.check_grants(f"roles.{name}.overrides", role.overrides, known)
        if name in piece.drop_roles:
            raise Invalid("drop_roles", f"`{name}` is in `roles` too.", f"`{name}` también está en `roles`.")
    dropped = sorted(change.roles.keys() & piece.drop_roles)
    for name in dropped:
        roles.drop(change, name)
    changed = whole_roles.set_roles(change, piece.roles, "imported")
    check_role_count(change.roles)
    return changed or bool(dropped)


def _set_members(change: TenantChange, wanted: Mapping[str, MemberInput | None]) -> bool:
    changed = False
    stored = change.view.members(wanted) if change.view.head.rev else dict.fromkeys(wanted)
    for user, sent in wanted.items():
        before = (found := stored[user]) and change.view.live(found)
        after = members.from_listing(user, before, sent) if sent else None
        if after:
            members.check_held_roles(after, change.roles, "members")
        if after != before:
            change.set_member(user, stored[user], after)
            changed = True
    return changed
