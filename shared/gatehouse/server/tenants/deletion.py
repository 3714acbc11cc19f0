"""Deleting a tenant, for good or with a waiting period, and undeleting it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from gatehouse.api.clock import DAY, rfc3339_or_none
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Invalid, Refused, Text
from gatehouse.server import settings
from gatehouse.server.audit.actors import SYSTEM, Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.effects import Effect, Effects, as_fields
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import head_writes
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.etags import Precondition
from gatehouse.server.plans import versions
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.table import chunks
from gatehouse.server.storage.walk import walk
from gatehouse.server.storage.writes import Write


def delete_tenant(visit: Visit, keep_days: int | None, expects: Precondition) -> None:
    """Takes effect at once. The days count from the deletion, so a request that is repeated does not add to them."""
    head, now = visit.view.head, visit.view.now
    expects.require(head.etag(now))
    if keep_days is None:
        effects = Effects(visit.view, visit.view).of_standing(visit.view.standing, Standing.HELD)
        delete_for_good(visit.runtime, head, visit.actor, list(effects))
        return
    since = head.deleted_at or now
    deleted = replace(head, deleted=True, deleted_at=since, kept_until=since + keep_days * DAY)
    if not deleted.can_be_undeleted(now):
        raise Invalid(
            "keep_days",
            "that many days have passed since the tenant was deleted. Send more, or none to delete it for good.",
            "ya han pasado esos días desde que se eliminó. Envía más, o ninguno para eliminarla definitivamente.",
        )
    if deleted != head:
        _commit(visit, deleted, "deletion_scheduled")


def undelete_tenant(visit: Visit, expects: Precondition) -> Head:
    head, now = visit.view.head, visit.view.now
    expects.require(head.etag(now))
    if not head.deleted:
        return head
    plan = versions.stored_plan(visit.runtime, head.pin.plan)
    if plan is None or plan.deleted:
        text = Text(
            f"Its plan `{head.pin.plan}` has been deleted. Move the tenant to another plan, then undelete it.",
            f"Su plan `{head.pin.plan}` se ha eliminado. Cambia la organización de plan y recupérala después.",
        )
        raise Refused(Code.PLAN_DELETED, text)
    live = replace(head, deleted=False, deleted_at=None, kept_until=None, undeleted_rev=head.rev + 1, undeleted_at=now)
    return _commit(visit, live, "undeleted")


def delete_for_good(runtime: Runtime, head: Head, actor: Actor = SYSTEM, effects: Sequence[Effect] = ()) -> Head:
    """The head is left as every release leaves it, so any of them can purge the tenant."""
    unmarked = replace(head, deleted_at=None, kept_until=None, undeleted_rev=0, undeleted_at=0)
    gone = replace(unmarked, deleted=True, rev=head.rev + 1)
    trail = Trail(runtime, head.id, actor, runtime.clock.now(), gone.rev)
    entry = trail.entry(Entity.TENANT, head.id, "deleted", head.described(), None, effect=as_fields(effects))
    copy = _for_the_platform(runtime, actor, head.id, "deleted", head.described(), None)
    runtime.table.commit([*head_writes(head, gone), entry, copy])
    return gone


def purge(runtime: Runtime, head: Head) -> bool:
    """The sweep's next step for a deleted tenant. A large one takes several, so that its shard does not wait for it."""
    if head.purged or head.can_be_undeleted(runtime.clock.now()):
        return False
    if head.kept_until:
        # First, so that an undelete by a slower clock cannot bring back half a tenant.
        head = delete_for_good(runtime, head)
    # The record of its load stays too, so that a load of many tenants can still be run again.
    found = (item.key for item in walk(runtime.table, keys.everything_of(head.id)))
    leftovers = (key for key in found if key not in (keys.head(head.id), keys.load_progress(head.id)))
    for batch in chunks(list(islice(leftovers, settings.PURGED_AT_ONCE)), settings.TRANSACTION_ITEMS):
        runtime.table.commit([writes.delete(key) for key in batch])
    if next(leftovers, None) is None:
        runtime.table.commit(head_writes(head, replace(head, purged=True, rev=head.rev + 1)))
    return True


def _commit(visit: Visit, after: Head, verb: str) -> Head:
    before, change = visit.view.head, TenantChange(visit.view, visit.actor)
    change.head = after
    if before.deleted != after.deleted:
        # Event rules for "access changed" name their actions. To them, `tenant.deleted` is for good.
        was, becomes = (head.described() | {"deleted": head.deleted} for head in (before, after))
        change.audit(Entity.TENANT, after.id, "updated", was, becomes, Effects.of_tenant)
    dates = [{"kept_until": rfc3339_or_none(head.kept_until)} for head in (before, after)]
    change.audit(Entity.TENANT, after.id, verb, dates[0], dates[1])
    change.include(_for_the_platform(visit.runtime, visit.actor, after.id, verb, dates[0], dates[1]))
    return change.commit().head


def _for_the_platform(runtime: Runtime, actor: Actor, tenant: str, verb: str, before: object, after: object) -> Write:
    """No list has a tenant that is gone, so only this leads to its own trail. The entry there is the event."""
    trail = Trail(runtime, None, actor, runtime.clock.now())
    return trail.entry(Entity.TENANT, tenant, verb, before, after, is_copy=True)
