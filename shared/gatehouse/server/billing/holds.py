"""An operator's hold, which keeps a tenant suspended whatever billing says."""

from dataclasses import replace

from gatehouse.api.billing import HoldInput, HoldState
from gatehouse.api.enums import Entity
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.effects import Effects
from gatehouse.server.decisions.head import Head, Hold
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.etags import Precondition


def describe(hold: Hold | None) -> HoldState | None:
    return HoldState(reason=hold.reason, since=hold.since) if hold else None


def place(visit: Visit, sent: HoldInput, expects: Precondition) -> Head:
    before = visit.view.head.hold
    return _replace(visit, Hold(sent.reason, before.since if before else visit.view.now), "hold_placed", expects)


def lift(visit: Visit, expects: Precondition) -> Head:
    return _replace(visit, None, "hold_lifted", expects)


def _replace(visit: Visit, hold: Hold | None, verb: str, expects: Precondition) -> Head:
    head = visit.view.head
    expects.require(head.etag(visit.view.now))
    if hold == head.hold:
        return head
    change = TenantChange(visit.view, visit.actor)
    change.head = replace(head, hold=hold)
    change.audit(Entity.TENANT, head.id, verb, describe(head.hold), describe(hold), Effects.of_tenant)
    return change.commit().head
