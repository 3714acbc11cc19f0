"""What runs depend on: operation types, connections and schedules."""

from gatehouse.api import routes
from gatehouse.api.fields import Id, TypeId
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.operations import (
    ConnectionInput,
    ConnectionReply,
    OfferedType,
    OperationInput,
    OperationReply,
    ScheduleInput,
    ScheduleReply,
)
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions.admission import (
    ADMINS_ALWAYS,
    ADMINS_NARROW,
    ADMINS_WRITE,
    EVERYONE_ALWAYS,
    STAFF_ALWAYS,
    STAFF_NARROW,
    Visit,
)
from gatehouse.server.etags import Precondition
from gatehouse.server.runs import connections, offered_types, operation_types, schedules
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_OPERATION_TYPES, Callers.OPERATORS)
def list_operation_types(runtime: Runtime, query: PageQuery) -> Page[OperationReply]:
    """List the operation types."""
    return operation_types.list_operations(runtime, query)


@handler.route(routes.READ_OPERATION_TYPE, Callers.OPERATORS)
def read_operation_type(runtime: Runtime, type: TypeId) -> OperationReply:
    """Read an operation type."""
    return operation_types.read_operation(runtime, type)


@handler.route(routes.SAVE_OPERATION_TYPE, Callers.OPERATORS)
def save_operation_type(
    runtime: Runtime, actor: Actor, type: TypeId, body: OperationInput, expects: Precondition
) -> OperationReply:
    """Register or replace an operation type. Queued runs are judged by the new one."""
    return operation_types.save_operation(runtime, actor, type, body, expects)


@handler.route(routes.DELETE_OPERATION_TYPE, Callers.OPERATORS)
def delete_operation_type(runtime: Runtime, actor: Actor, type: TypeId, expects: Precondition) -> None:
    """Delete an operation type. Its queued runs will be blocked."""
    operation_types.delete_operation(runtime, actor, type, expects)


@handler.route(routes.LIST_OFFERED_TYPES, EVERYONE_ALWAYS)
def list_offered_types(visit: Visit, query: PageQuery) -> Page[OfferedType]:
    """List the types within the tenant's plan. A member who is no admin gets those that they may start."""
    return offered_types.list_offered(visit, query)


@handler.route(routes.LIST_CONNECTIONS, STAFF_ALWAYS)
def list_connections(visit: Visit, query: PageQuery) -> Page[ConnectionReply]:
    """List the tenant's connections."""
    return connections.list_connections(visit.view, query)


@handler.route(routes.READ_CONNECTION, STAFF_ALWAYS)
def read_connection(visit: Visit, name: Id) -> ConnectionReply:
    """Read a connection."""
    return connections.read_connection(visit.view, name)


@handler.route(routes.SAVE_CONNECTION, STAFF_NARROW)
def save_connection(visit: Visit, name: Id, body: ConnectionInput, expects: Precondition) -> ConnectionReply:
    """Record whether a connection to a provider works. It holds no credentials."""
    return connections.save_connection(visit, name, body, expects)


@handler.route(routes.DELETE_CONNECTION, STAFF_NARROW)
def delete_connection(visit: Visit, name: Id, expects: Precondition) -> None:
    """Forget a connection. Runs that need it will be blocked."""
    connections.delete_connection(visit, name, expects)


@handler.route(routes.LIST_SCHEDULES, ADMINS_ALWAYS)
def list_schedules(visit: Visit, query: PageQuery) -> Page[ScheduleReply]:
    """List the tenant's schedules."""
    return schedules.list_schedules(visit, query)


@handler.route(routes.READ_SCHEDULE, ADMINS_ALWAYS)
def read_schedule(visit: Visit, name: Id) -> ScheduleReply:
    """Read a schedule."""
    return schedules.read_schedule(visit, name)


@handler.route(routes.SAVE_SCHEDULE, ADMINS_WRITE)
def save_schedule(visit: Visit, name: Id, body: ScheduleInput, expects: Precondition) -> ScheduleReply:
    """Start runs on a cron schedule, with no user behind them. The operation type needs `system_allowed`."""
    return schedules.save_schedule(visit, name, body, expects)


@handler.route(routes.DELETE_SCHEDULE, ADMINS_NARROW)
def delete_schedule(visit: Visit, name: Id, expects: Precondition) -> None:
    """Delete a schedule."""
    schedules.delete_schedule(visit, name, expects)
