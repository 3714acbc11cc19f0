"""Runs, and the operation types, connections and schedules that they depend on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, Unpack

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.endpoints import Conditions, Placed, call, listing
from gatehouse.client.ids import AnyId

Object = Mapping[str, object]


class RunCalls:
    @call(routes.START_RUN)
    def start_run(
        self,
        tenant: AnyId,
        type: str,
        *,
        payload: Object = ...,
        items: Sequence[object] | None = None,
        lock: Object | None = None,
        delay_seconds: int = 0,
        idempotency_key: str | None = None,
        **placed: Unpack[Placed],
    ) -> api.runs.RunReply:
        """Queue a run. Without a key it makes one, so that its own retries start one run."""

    @call(routes.RETRY_RUN)
    def retry_run(self, run: str, *, idempotency_key: str | None = None, **placed: Unpack[Placed]) -> api.runs.RunReply:
        """Queue the same work as a new run."""

    @call(routes.CANCEL_RUN)
    def cancel_run(self, run: str) -> api.runs.RunReply:
        """Cancel a run."""

    @call(routes.BEGIN_RUN)
    def begin_run(self, run: str, worker: str) -> api.workers.Started:
        """Take a queued external run. `gated` makes this call and the next three for you."""

    @call(routes.REPORT_PROGRESS)
    def report_progress(
        self, run: str, worker: str, *, done: int | None = None, total: int | None = None, message: str | None = None
    ) -> api.workers.Reported:
        """Say that the work goes on. Stop unless the reply's `go_on` is true."""

    @call(routes.FINISH_RUN)
    def finish_run(
        self,
        run: str,
        worker: str,
        *,
        result: object = None,
        failure: Object | api.runs.Failure | None = None,
        progress: Object | api.runs.Progress | None = None,
    ) -> api.runs.RunReply:
        """End a run."""

    @call(routes.HAND_BACK_RUN)
    def hand_back_run(self, run: str, worker: str) -> api.runs.RunReply:
        """Queue a started run again, so that a retry can start it."""

    @call(routes.READ_RUN)
    def read_run(self, run: str) -> api.runs.RunReply:
        """A run."""

    @listing(routes.LIST_RUNS)
    def list_runs(
        self,
        tenant: AnyId,
        *,
        type: str | None = None,
        status: str | None = None,
        outcome: str | None = None,
        limit: int = ...,
    ) -> Iterator[api.runs.RunReply]:
        """A tenant's runs, newest first."""

    @listing(routes.LIST_ITEMS)
    def list_items(
        self,
        run: str,
        *,
        type: str | None = None,
        status: str | None = None,
        outcome: str | None = None,
        limit: int = ...,
    ) -> Iterator[api.runs.RunReply]:
        """The runs of a bulk run's items."""

    @listing(routes.LIST_NOTIFICATIONS)
    def list_notifications(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.runs.Notification]:
        """How the caller's runs ended, newest first."""

    @listing(routes.LIST_OPERATION_TYPES)
    def list_operation_types(self, *, limit: int = ...) -> Iterator[api.operations.OperationReply]:
        """The operation types."""

    @listing(routes.LIST_OFFERED_TYPES)
    def list_offered_types(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.operations.OfferedType]:
        """The types that a tenant's plan, and the caller's roles, offer."""

    @call(routes.READ_OPERATION_TYPE)
    def read_operation_type(self, type: str) -> api.operations.OperationReply:
        """An operation type."""

    @call(routes.SAVE_OPERATION_TYPE)
    def save_operation_type(
        self,
        type: str,
        *,
        resource: str,
        action: str,
        executor: Object,
        system_allowed: bool = False,
        requires_connection: str | None = None,
        requires_writes: bool = False,
        consumes: Mapping[str, int] = ...,
        timeout_seconds: int | None = None,
        reuse_unfinished: bool = False,
        **conditions: Unpack[Conditions],
    ) -> api.operations.OperationReply:
        """Register or replace an operation type."""

    @call(routes.DELETE_OPERATION_TYPE)
    def delete_operation_type(self, type: str, **conditions: Unpack[Conditions]) -> None:
        """Delete an operation type."""

    @listing(routes.LIST_CONNECTIONS)
    def list_connections(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.operations.ConnectionReply]:
        """A tenant's connections."""

    @call(routes.READ_CONNECTION)
    def read_connection(self, tenant: AnyId, name: str) -> api.operations.ConnectionReply:
        """A connection."""

    @call(routes.SAVE_CONNECTION)
    def save_connection(
        self, tenant: AnyId, name: str, status: Literal["valid", "invalid"], **conditions: Unpack[Conditions]
    ) -> api.operations.ConnectionReply:
        """Record whether a connection works."""

    @call(routes.DELETE_CONNECTION)
    def delete_connection(self, tenant: AnyId, name: str, **conditions: Unpack[Conditions]) -> None:
        """Forget a connection."""

    @listing(routes.LIST_SCHEDULES)
    def list_schedules(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.operations.ScheduleReply]:
        """A tenant's schedules."""

    @call(routes.READ_SCHEDULE)
    def read_schedule(self, tenant: AnyId, name: str) -> api.operations.ScheduleReply:
        """A schedule."""

    @call(routes.SAVE_SCHEDULE)
    def save_schedule(
        self,
        tenant: AnyId,
        name: str,
        *,
        type: str,
        cron: str,
        timezone: str = "UTC",
        payload: Object = ...,
        paused: bool | None = None,
        **conditions: Unpack[Conditions],
    ) -> api.operations.ScheduleReply:
        """Create or replace a schedule."""

    @call(routes.DELETE_SCHEDULE)
    def delete_schedule(self, tenant: AnyId, name: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a schedule."""
