"""A whole Gatehouse in this process: the real handlers, with no port and no AWS account."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx

from gatehouse.client import AsyncGatehouse, Gatehouse, stand_in
from gatehouse.server.background.handlers import QueueHandler, ScheduleHandler
from gatehouse.server.events import forwarding
from gatehouse.server.in_process.decider import Decider
from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from gatehouse.server.telemetry import Meter, Metric
from gatehouse.server.web.handler import Api
from gatehouse.server.web.replies import Response
from gatehouse.testing import from_template, misspellings
from gatehouse.testing.clock import MovableClock
from gatehouse.testing.dynamodb import DynamoDB
from gatehouse.testing.memory_services import Bus, Context, Functions, Objects, Queues
from gatehouse.tools.config import file_reader, stack_writer
from gatehouse.tools.local.in_process_gateway import InProcessGateway
from gatehouse.tools.local.transport import URL, Transport

_REDELIVERY_SECONDS = 60
_LONGEST_INVOCATION_SECONDS = 900

# The handlers' routine logs and metrics are no part of the application's output.
_inside = ContextVar("inside", default=False)
logging.getLogger(logger.name).addFilter(lambda record: record.levelno > logging.INFO or not _inside.get())


class _Unmetered(Meter):
    def count(self, metric: Metric) -> None:
        pass


class Sandbox:
    """Its data is its own. Any thread or event loop may use it."""

    url = URL

    def __init__(self, config: Path | str | None = None, parameters: Mapping[str, object] | None = None) -> None:
        """`config` is the platform's YAML file, and `parameters` are the stack's."""
        self.clock = MovableClock()
        # By the name of the function or queue: a Lambda handler or, for a queue, what `@gated` made.
        self.executors: dict[str, Callable[..., object]] = {}
        self._settings = from_template.settings(f"sandbox-{uuid.uuid4().hex}", parameters or {})
        self._queues, self._dynamodb, self._turn = Queues(self.clock), DynamoDB(), threading.Lock()
        self._bus = Bus()
        functions = Functions(self.executors, self._settings.run_seconds)
        self._aws = {
            "dynamodb": self._dynamodb,
            "sqs": self._queues,
            "s3": Objects(),
            "lambda": functions,
            "events": self._bus,
        }
        self._runtime = self._runtime_with(self._settings)
        apis = {name: handler for name, handler in from_template.handlers().items() if isinstance(handler, Api)}
        self.transport = Transport(InProcessGateway(apis), self._serve)
        with ExitStack() as made:
            self._dynamodb.create_table(TableName=self._settings.table, **from_template.table_shape())
            made.callback(self._dynamodb.delete_table, TableName=self._settings.table)
            if config is not None:
                stack_writer.push(self.client(min(self._settings.operators)), file_reader.read(Path(config)))
            self._forwarded = set(self._dynamodb.audit_records(self._settings.table))
            self._made = made.pop_all()

    @cached_property
    def backend(self) -> Gatehouse:
        return self.client("backend")

    @cached_property
    def operator(self) -> Gatehouse:
        return self.client("operator")

    def client(self, subject: str = "backend", **options: Any) -> Gatehouse:
        """Signed in as anyone. The options are the SDK's."""
        options.setdefault("clock", self.clock)
        return Gatehouse(self.url, self.token(subject), http=httpx.Client(transport=self.transport), **options)

    def async_client(self, subject: str = "backend", **options: Any) -> AsyncGatehouse:
        options.setdefault("clock", self.clock)
        http = httpx.AsyncClient(transport=self.transport)
        return AsyncGatehouse(self.url, self.token(subject), http=http, **options)

    @contextmanager
    def standing_in(self) -> Iterator[None]:
        """Inside, every client from `from_env()` is this sandbox's backend, whenever it was made."""
        with ExitStack() as restoring:

            def take_over(client: Gatehouse | AsyncGatehouse) -> None:
                ours = self.client() if isinstance(client, Gatehouse) else self.async_client()
                ours._wire = replace(ours._wire, headers=client._wire.headers)
                restoring.callback(vars(client).update, dict(vars(client)))
                vars(client).update(vars(ours))

            for client in list(stand_in.clients):
                take_over(client)
            stand_in.fixtures.append(take_over)
            restoring.callback(stand_in.fixtures.remove, take_over)
            yield

    def token(self, subject: str) -> str:
        """What `transport` takes for this subject's JWT."""
        return quote(subject, safe="")

    @property
    def table(self) -> Decider:
        """For the SDK's `table=`. Each is a new one, since a client closes its own."""
        decider = misspellings.WarningDecider(self._runtime_with(replace(self._settings, grace_read_only=True)))
        self._made.callback(decider.close)
        return decider

    @property
    def events(self) -> list[dict[str, Any]]:
        """What EventBridge would have been sent since the sandbox was set up, oldest first. It may be cleared."""
        with self._turn, _quietly():
            records = self._dynamodb.audit_records(self._settings.table)
            forwarding.forward(self._runtime, [one for key, one in records.items() if key not in self._forwarded])
            self._forwarded.update(records)
        return self._bus.events

    def settle(self) -> None:
        """Do all the background work that is due by the clock: queued runs, rollouts, schedules and the sweeps."""
        sweeps = [handler for handler in from_template.handlers().values() if isinstance(handler, ScheduleHandler)]
        while True:
            while self._deliver():
                pass
            if not sum(sum(self._invoke(sweep, {}).values()) for sweep in sweeps):
                return

    def close(self) -> None:
        self._made.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _runtime_with(self, settings: Settings) -> Runtime:
        runtime = Runtime(settings, self.clock, clients=self._aws)
        runtime.meter = _Unmetered()
        return runtime

    def _serve(self, function: str, event: dict[str, Any]) -> Response:
        # In turn, because this clock makes no pauses, and racing writers would use up their attempts.
        with self._turn:
            response: Response = self._invoke(from_template.handlers()[function], event)
            misspellings.warn_of_request(self._runtime, event, response)
        return response

    def _deliver(self) -> bool:
        gated = {name: handler for name, handler in self.executors.items() if isinstance(handler, QueueHandler)}
        consumers = from_template.consumers() | gated
        message = self._queues.take(consumers)
        if message is None:
            return False
        event = {"Records": [{"messageId": str(uuid.uuid4()), "body": message.body, "eventSource": "aws:sqs"}]}
        if self._invoke(consumers[message.queue], event)["batchItemFailures"]:
            self._queues.put(message.queue, message.body, _REDELIVERY_SECONDS)
        return True

    def _invoke(self, handler: Callable[..., Any], event: object) -> Any:
        # Lists and billing events are ordered by time, so no two requests may have the same.
        self.clock.advance(milliseconds=1)
        with _quietly():
            return handler(event, Context(_LONGEST_INVOCATION_SECONDS), self._runtime)


@contextmanager
def _quietly() -> Iterator[None]:
    outer = _inside.set(True)
    try:
        yield
    finally:
        _inside.reset(outer)
