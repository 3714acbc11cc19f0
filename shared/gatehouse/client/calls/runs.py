"""Runs, and the operation types, connections and schedules that they depend on."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, Unpack

from gatehouse.client.describing import Conditions, call, listing
from gatehouse.runs.connections import ConnectionReply
from gatehouse.runs.external import Reported, Started
from gatehouse.runs.notifications import Notification
from gatehouse.runs.offered import OfferedType
from gatehouse.runs.operations import OperationReply
from gatehouse.runs.schedules import ScheduleReply
from gatehouse.runs.values import Failure, Progress, RunReply

Object = Mapping[str, object]


class RunCalls:
    @call("POST /v1/tenants/{tenant}/runs", repeatable="idempotency_key")
    def start_run(
        self,
        tenant: str,
        type: str,
        *,
        payload: Object = ...,
        items: Sequence[object] | None = None,
        lock: Object | None = None,
        delay_seconds: int = 0,
        idempotency_key: str | None = None,
    ) -> RunReply:
        """Queue a run. Without a key it makes one, so that its own retries start one run."""

    @call("POST /v1/runs/{run}/retry", repeatable="idempotency_key")
    def retry_run(self, run: str, *, idempotency_key: str | None = None) -> RunReply:
        """Queue the same work as a new run."""

    @call("POST /v1/runs/{run}/cancel", repeatable=True)
    def cancel_run(self, run: str) -> RunReply:
        """Cancel a run."""

    @call("POST /v1/runs/{run}/start", repeatable=True)
    def begin_run(self, run: str, worker: str) -> Started:
        """Take a queued external run. `gated` makes this call and the next two for you."""

    @call("POST /v1/runs/{run}/progress", repeatable=True)
    def report_progress(
        self, run: str, worker: str, *, done: int | None = None, total: int | None = None, message: str | None = None
    ) -> Reported:
        """Say that the work goes on. Stop unless the reply's `go_on` is true."""

    @call("POST /v1/runs/{run}/finish", repeatable=True)
    def finish_run(
        self,
        run: str,
        worker: str,
        *,
        result: object = None,
        failure: Object | Failure | None = None,
        progress: Object | Progress | None = None,
    ) -> RunReply:
        """End a run."""

    @call("GET /v1/runs/{run}")
    def read_run(self, run: str) -> RunReply:
        """A run."""

    @listing("GET /v1/tenants/{tenant}/runs")
    def list_runs(
        self,
        tenant: str,
        *,
        type: str | None = None,
        status: str | None = None,
        outcome: str | None = None,
        limit: int = ...,
    ) -> Iterator[RunReply]:
        """A tenant's runs, newest first."""

    @listing("GET /v1/runs/{run}/items")
    def list_items(
        self,
        run: str,
        *,
        type: str | None = None,
        status: str | None = None,
        outcome: str | None = None,
        limit: int = ...,
    ) -> Iterator[RunReply]:
        """The runs of a bulk run's items."""

    @listing("GET /v1/tenants/{tenant}/notifications")
    def list_notifications(self, tenant: str, *, limit: int = ...) -> Iterator[Notification]:
        """How the caller's runs ended, newest first."""

    @listing("GET /v1/operation-types")
    def list_operation_types(self, *, limit: int = ...) -> Iterator[OperationReply]:
        """The operation types."""

    @listing("GET /v1/tenants/{tenant}/operation-types")
    def list_offered_types(self, tenant: str, *, limit: int = ...) -> Iterator[OfferedType]:
        """The types that a tenant's plan, and the caller's roles, offer."""

    @call("GET /v1/operation-types/{type}")
    def read_operation_type(self, type: str) -> OperationReply:
        """An operation type."""

    @call("PUT /v1/operation-types/{type}")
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
    ) -> OperationReply:
        """Register or replace an operation type."""

    @call("DELETE /v1/operation-types/{type}")
    def delete_operation_type(self, type: str, **conditions: Unpack[Conditions]) -> None:
        """Delete an operation type."""

    @listing("GET /v1/tenants/{tenant}/connections")
    def list_connections(self, tenant: str, *, limit: int = ...) -> Iterator[ConnectionReply]:
        """A tenant's connections."""

    @call("GET /v1/tenants/{tenant}/connections/{name}")
    def read_connection(self, tenant: str, name: str) -> ConnectionReply:
        """A connection."""

    @call("PUT /v1/tenants/{tenant}/connections/{name}")
    def save_connection(
        self, tenant: str, name: str, status: Literal["valid", "invalid"], **conditions: Unpack[Conditions]
    ) -> ConnectionReply:
        """Record whether a connection works."""

    @call("DELETE /v1/tenants/{tenant}/connections/{name}")
    def delete_connection(self, tenant: str, name: str, **conditions: Unpack[Conditions]) -> None:
        """Forget a connection."""

    @listing("GET /v1/tenants/{tenant}/schedules")
    def list_schedules(self, tenant: str, *, limit: int = ...) -> Iterator[ScheduleReply]:
        """A tenant's schedules."""

    @call("GET /v1/tenants/{tenant}/schedules/{name}")
    def read_schedule(self, tenant: str, name: str) -> ScheduleReply:
        """A schedule."""

    @call("PUT /v1/tenants/{tenant}/schedules/{name}")
    def save_schedule(
        self,
        tenant: str,
        name: str,
        *,
        type: str,
        cron: str,
        timezone: str = "UTC",
        payload: Object = ...,
        **conditions: Unpack[Conditions],
    ) -> ScheduleReply:
        """Create or replace a schedule."""

    @call("DELETE /v1/tenants/{tenant}/schedules/{name}")
    def delete_schedule(self, tenant: str, name: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a schedule."""
