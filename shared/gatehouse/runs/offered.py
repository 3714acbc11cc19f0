"""The operation types as a tenant sees them, for choosing one. What executes them stays the platform's business."""

from pydantic import Field

from gatehouse.access import resolver
from gatehouse.access.admission import Visit
from gatehouse.runs.values import Builtin, OperationType
from gatehouse.schema.models import Page, PageQuery, Value
from gatehouse.storage import keys
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored


class OfferedType(Value):
    id: str
    resource: str
    action: str
    builtin: Builtin | None
    schedulable: bool = Field(description="The system may start it, and so may a schedule.")


def list_offered(visit: Visit, query: PageQuery) -> Page[OfferedType]:
    def pick(stored: Stored) -> OfferedType | None:
        operation = OperationType.model_validate_json(stored.doc)
        resource, action = operation.resource, operation.action
        if resolver.entitlement_step(visit.view.plan, resource, action):
            return None
        if visit.is_plain_member and (operation.changes_access or not visit.allows(resource, action)):
            return None
        builtin, schedulable = operation.executor.builtin, operation.open_to_system
        return OfferedType(id=operation.id, resource=resource, action=action, builtin=builtin, schedulable=schedulable)

    return page(visit.runtime.table, keys.OPERATION_TYPES, query, pick)
