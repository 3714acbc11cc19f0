"""Making a tenant's fences jump ahead, after its data has been copied or has gone back in time."""

from dataclasses import replace

from gatehouse.api.enums import Entity
from gatehouse.api.lock_models import FenceFloor
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.locks.rules import next_floor


def advance(visit: Visit) -> FenceFloor:
    """A lease that is active keeps its fence until it ends."""
    head, change = visit.view.head, TenantChange(visit.view, visit.actor)
    floor = next_floor(head.fence_floor, visit.view.now)
    change.head = replace(head, fence_floor=floor)
    change.audit(Entity.TENANT, head.id, "fences_advanced", {"floor": head.fence_floor}, {"floor": floor})
    change.commit()
    return FenceFloor(tenant=head.id, floor=floor)
