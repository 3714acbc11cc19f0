"""What runs depend on: operation types, connections and schedules."""

from gatehouse.access.admission import ADMINS_READ, ADMINS_WRITE, STAFF_READ, STAFF_WRITE, Visit
from gatehouse.audit.actors import Actor
from gatehouse.runs import connections, operations, schedules
from gatehouse.runs.connections import Connection, ConnectionInput
from gatehouse.runs.schedules import Schedule, ScheduleInput
from gatehouse.runs.values import OperationInput, OperationType
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Id, TypeId
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api, Callers

handler = Api()


@handler.route("GET /v1/operation-types", Callers.OPERATORS)
def list_operation_types(runtime: Runtime, query: PageQuery) -> Page[OperationType]:
    """List the operation types."""
    return operations.list_operations(runtime, query)


@handler.route("GET /v1/operation-types/{type}", Callers.OPERATORS)
def read_operation_type(runtime: Runtime, type: TypeId) -> OperationType:
    """Read an operation type."""
    return operations.read_operation(runtime, type)


@handler.route("PUT /v1/operation-types/{type}", Callers.OPERATORS)
def save_operation_type(runtime: Runtime, actor: Actor, type: TypeId, body: OperationInput) -> OperationType:
    """Register or replace an operation type. Queued runs are judged by the new one."""
    return operations.save_operation(runtime, actor, type, body)


@handler.route("DELETE /v1/operation-types/{type}", Callers.OPERATORS, 204)
def delete_operation_type(runtime: Runtime, actor: Actor, type: TypeId) -> None:
    """Delete an operation type. Its queued runs will be blocked."""
    operations.delete_operation(runtime, actor, type)


@handler.route("GET /v1/tenants/{tenant}/connections", STAFF_READ)
def list_connections(visit: Visit, query: PageQuery) -> Page[Connection]:
    """List the tenant's connections."""
    return connections.list_connections(visit.view, query)


@handler.route("PUT /v1/tenants/{tenant}/connections/{name}", STAFF_WRITE)
def save_connection(visit: Visit, name: Id, body: ConnectionInput) -> Connection:
    """Record whether a connection to a provider works. It holds no credentials."""
    return connections.save_connection(visit, name, body)


@handler.route("DELETE /v1/tenants/{tenant}/connections/{name}", STAFF_WRITE, 204)
def delete_connection(visit: Visit, name: Id) -> None:
    """Forget a connection. Runs that need it will be blocked."""
    connections.delete_connection(visit, name)


@handler.route("GET /v1/tenants/{tenant}/schedules", ADMINS_READ)
def list_schedules(visit: Visit, query: PageQuery) -> Page[Schedule]:
    """List the tenant's schedules."""
    return schedules.list_schedules(visit, query)


@handler.route("GET /v1/tenants/{tenant}/schedules/{name}", ADMINS_READ)
def read_schedule(visit: Visit, name: Id) -> Schedule:
    """Read a schedule."""
    return schedules.read_schedule(visit, name)


@handler.route("PUT /v1/tenants/{tenant}/schedules/{name}", ADMINS_WRITE)
def save_schedule(visit: Visit, name: Id, body: ScheduleInput) -> Schedule:
    """Start a type with `system_allowed` on a cron schedule, under system authority."""
    return schedules.save_schedule(visit, name, body)


@handler.route("DELETE /v1/tenants/{tenant}/schedules/{name}", ADMINS_WRITE, 204)
def delete_schedule(visit: Visit, name: Id) -> None:
    """Delete a schedule."""
    schedules.delete_schedule(visit, name)
