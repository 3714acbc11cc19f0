"""An operator's hold, which keeps a tenant suspended whatever billing says."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange
from gatehouse.audit.entries import Entity
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Remark
from gatehouse.schema.models import Input, Timestamp, Value
from gatehouse.tenants.head import Head, Hold


class HoldInput(Input):
    reason: Annotated[Remark, Field(min_length=1, description="The tenant's admins can read it.")]


class HoldState(Value):
    reason: str
    since: Timestamp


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
    change.audit(Entity.TENANT, head.id, verb, describe(head.hold), describe(hold))
    return change.commit().head
