"""Making the DynamoDB client."""

from typing import Any

from botocore.config import Config
from pynamodb.connection import Connection

from gatehouse.server import settings
from gatehouse.server.storage.botocore_internals import shortcuts


def connect(endpoint: str | None) -> Any:
    # The table makes the retries instead, where the clock is injected and transaction conflicts count too.
    connection = Connection(
        host=endpoint,
        connect_timeout_seconds=settings.CONNECT_TIMEOUT_SECONDS,
        read_timeout_seconds=settings.READ_TIMEOUT_SECONDS,
        max_retry_attempts=0,
        max_pool_connections=settings.CONNECTIONS,
    )
    # Left to itself botocore builds its User-Agent twice a call, which is a tenth of the call's CPU time.
    connection.session.set_default_client_config(Config(user_agent="gatehouse"))
    with shortcuts(connection.session):
        return connection.client
