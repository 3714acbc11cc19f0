"""What runs depend on: operation types, connections and schedules."""

from gatehouse.access.admission import (
    ADMINS_ALWAYS,
    ADMINS_NARROW,
    ADMINS_WRITE,
    EVERYONE_ALWAYS,
    STAFF_ALWAYS,
    STAFF_NARROW,
    Visit,
)
from gatehouse.audit.actors import Actor
from gatehouse.runs import connections, offered, operations, schedules
from gatehouse.runs.connections import ConnectionInput, ConnectionReply
from gatehouse.runs.offered import OfferedType
from gatehouse.runs.operations import OperationReply
from gatehouse.runs.schedules import ScheduleInput, ScheduleReply
from gatehouse.runs.values import OperationInput
from gatehouse.runtime import Runtime
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Id, TypeId
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api, Callers

handler = Api()


@handler.route("GET /v1/operation-types", Callers.OPERATORS)
def list_operation_types(runtime: Runtime, query: PageQuery) -> Page[OperationReply]:
    """List the operation types."""
    return operations.list_operations(runtime, query)


@handler.route("GET /v1/operation-types/{type}", Callers.OPERATORS)
def read_operation_type(runtime: Runtime, type: TypeId) -> OperationReply:
    """Read an operation type."""
    return operations.read_operation(runtime, type)


@handler.route("PUT /v1/operation-types/{type}", Callers.OPERATORS)
def save_operation_type(
    runtime: Runtime, actor: Actor, type: TypeId, body: OperationInput, expects: Precondition
) -> OperationReply:
    """Register or replace an operation type. Queued runs are judged by the new one."""
    return operations.save_operation(runtime, actor, type, body, expects)


@handler.route("DELETE /v1/operation-types/{type}", Callers.OPERATORS, 204)
def delete_operation_type(runtime: Runtime, actor: Actor, type: TypeId, expects: Precondition) -> None:
    """Delete an operation type. Its queued runs will be blocked."""
    operations.delete_operation(runtime, actor, type, expects)


@handler.route("GET /v1/tenants/{tenant}/operation-types", EVERYONE_ALWAYS)
def list_offered_types(visit: Visit, query: PageQuery) -> Page[OfferedType]:
    """List the types within the tenant's plan. A member who is no admin gets those that they may start."""
    return offered.list_offered(visit, query)


@handler.route("GET /v1/tenants/{tenant}/connections", STAFF_ALWAYS)
def list_connections(visit: Visit, query: PageQuery) -> Page[ConnectionReply]:
    """List the tenant's connections."""
    return connections.list_connections(visit.view, query)


@handler.route("GET /v1/tenants/{tenant}/connections/{name}", STAFF_ALWAYS)
def read_connection(visit: Visit, name: Id) -> ConnectionReply:
    """Read a connection."""
    return connections.read_connection(visit.view, name)


@handler.route("PUT /v1/tenants/{tenant}/connections/{name}", STAFF_NARROW)
def save_connection(visit: Visit, name: Id, body: ConnectionInput, expects: Precondition) -> ConnectionReply:
    """Record whether a connection to a provider works. It holds no credentials."""
    return connections.save_connection(visit, name, body, expects)


@handler.route("DELETE /v1/tenants/{tenant}/connections/{name}", STAFF_NARROW, 204)
def delete_connection(visit: Visit, name: Id, expects: Precondition) -> None:
    """Forget a connection. Runs that need it will be blocked."""
    connections.delete_connection(visit, name, expects)


@handler.route("GET /v1/tenants/{tenant}/schedules", ADMINS_ALWAYS)
def list_schedules(visit: Visit, query: PageQuery) -> Page[ScheduleReply]:
    """List the tenant's schedules."""
    return schedules.list_schedules(visit, query)


@handler.route("GET /v1/tenants/{tenant}/schedules/{name}", ADMINS_ALWAYS)
def read_schedule(visit: Visit, name: Id) -> ScheduleReply:
    """Read a schedule."""
    return schedules.read_schedule(visit, name)


@handler.route("PUT /v1/tenants/{tenant}/schedules/{name}", ADMINS_WRITE)
def save_schedule(visit: Visit, name: Id, body: ScheduleInput, expects: Precondition) -> ScheduleReply:
    """Start a type with `system_allowed` on a cron schedule, under system authority."""
    return schedules.save_schedule(visit, name, body, expects)


@handler.route("DELETE /v1/tenants/{tenant}/schedules/{name}", ADMINS_NARROW, 204)
def delete_schedule(visit: Visit, name: Id, expects: Precondition) -> None:
    """Delete a schedule."""
    schedules.delete_schedule(visit, name, expects)
