"""What one warm function keeps between invocations."""

import os
from collections.abc import Callable, Mapping
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from botocore.config import Config

from gatehouse.api.clock import Clock, SystemClock
from gatehouse.server import cold_start
from gatehouse.server import settings as limits
from gatehouse.server.settings import Settings
from gatehouse.server.storage.cache import Cache
from gatehouse.server.storage.retry import until_no_conflict
from gatehouse.server.storage.table import Table
from gatehouse.server.telemetry import Meter

T = TypeVar("T")


class Runtime:
    def __init__(
        self, settings: Settings, clock: Clock, endpoint: str | None = None, clients: Mapping[str, Any] | None = None
    ) -> None:
        """`clients`, by service, stand in for the real ones."""
        self._clients = dict(clients or {})
        self.settings = settings
        self.clock = clock
        self.table = Table(settings.table, clock, endpoint, self._clients.get("dynamodb"), settings.patience)
        self.cache = Cache(limits.CACHE_BYTES)
        self.meter = Meter(settings.stack)
        self._endpoint = endpoint
        self._making_client = Lock()

    def retrying(self, attempt: Callable[[], T]) -> T:
        """Run a read-decide-write step again, from its first read, whenever another writer got in between."""
        return until_no_conflict(attempt, self.clock)

    def client(self, service: str) -> Any:
        """A client for SQS, S3, Lambda or EventBridge, made on first use."""
        with self._making_client:
            if service not in self._clients:
                self._clients[service] = self._connect(service)
        return self._clients[service]

    def _connect(self, service: str) -> Any:
        # Not at the top: the hot functions need none of these clients, and start sooner without the import.
        import boto3

        # An executor may take a run's whole time, and must not be invoked twice.
        invokes = service == "lambda"
        config = Config(
            connect_timeout=limits.CONNECT_TIMEOUT_SECONDS,
            read_timeout=self.settings.run_seconds if invokes else limits.READ_TIMEOUT_SECONDS,
            retries={"mode": "standard", "total_max_attempts": 1 if invokes else 3},
            max_pool_connections=limits.CONNECTIONS,
        )
        return boto3.client(service, endpoint_url=self._endpoint, config=config)


@cache
def this_process() -> Runtime:
    return Runtime(Settings.from_environment(os.environ), SystemClock())


def prepare() -> None:
    """In Lambda, make the client during the init phase, which gets more CPU than a request does."""
    if cold_start.in_lambda():
        this_process()
        cold_start.finish()
