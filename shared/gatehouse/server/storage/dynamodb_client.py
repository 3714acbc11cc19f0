"""Making the DynamoDB client."""

from typing import Any

from botocore.config import Config
from pynamodb.connection import Connection

from gatehouse.server import settings
from gatehouse.server.storage import endpoint_data
from gatehouse.server.storage.botocore_internals import follow_gevent, shortcuts


def connect(endpoint: str | None, timeout: float = settings.READ_TIMEOUT_SECONDS) -> Any:
    follow_gevent()
    # The table makes the retries instead, where the clock is injected and transaction conflicts count too.
    connection = Connection(
        host=endpoint,
        connect_timeout_seconds=min(timeout, settings.CONNECT_TIMEOUT_SECONDS),
        read_timeout_seconds=timeout,
        max_retry_attempts=0,
        max_pool_connections=settings.CONNECTIONS,
    )
    # Left to itself botocore builds its User-Agent twice a call, which is a tenth of the call's CPU time.
    connection.session.set_default_client_config(Config(user_agent="gatehouse"))
    if endpoint_data.FOLDER.exists():
        connection.session.set_config_variable("data_path", str(endpoint_data.FOLDER))
    with shortcuts(connection.session):
        return connection.client
