"""The operation types as a tenant sees them, for choosing one. What executes them stays the platform's business."""

from gatehouse.api.models import Page, PageQuery
from gatehouse.api.operations import OfferedType, OperationType
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.model import THE_SYSTEM
from gatehouse.server.decisions.resolver import Question
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def list_offered(visit: Visit, query: PageQuery) -> Page[OfferedType]:
    def pick(stored: Stored) -> OfferedType | None:
        operation = OperationType.model_validate_json(stored.doc)
        resource, action = operation.resource, operation.action
        if not resolver.decide(Question(Standing.FULL, visit.view.plan, THE_SYSTEM, resource, action)).allowed:
            return None
        if visit.is_plain_member and not _may_start(visit, operation):
            return None
        builtin, schedulable = operation.executor.builtin, operation.open_to_system
        return OfferedType(id=operation.id, resource=resource, action=action, builtin=builtin, schedulable=schedulable)

    return page(visit.runtime.table, keys.OPERATION_TYPES, query, pick)


def _may_start(visit: Visit, operation: OperationType) -> bool:
    if operation.executor.builtin:
        return not operation.changes_access and visit.allows(operation.resource, operation.action)
    return visit.somewhere(operation.resource, operation.action).allowed
