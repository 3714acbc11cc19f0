"""MiniStack in this process, on loopback alone, kept away from the user's AWS account and Docker."""

import asyncio
import logging
import os
import socket
import threading
from collections.abc import Awaitable, Callable, Iterator, MutableMapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from hypercorn.asyncio import serve
from hypercorn.config import Config

from gatehouse.tools.local import ministack_internals
from gatehouse.tools.local.errors import CannotStart

HOST = "127.0.0.1"
REGION = "us-east-1"

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Receive, Send], Awaitable[None]]

# Every invocation under way holds a thread.
_THREADS = 128


def listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port), backlog=512)
    except OSError as error:
        raise CannotStart(
            f"Port {port} is busy or cannot be used ({os.strerror(error.errno or 0)}). "
            "Stop what is using it, or choose another with --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    return f"http://{HOST}:{listener.getsockname()[1]}"


def isolate_from_aws() -> None:
    """Give this process and its children dummy credentials, and nothing of the user's own."""
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower() in ("http_proxy", "https_proxy", "all_proxy"):
            del os.environ[name]
    os.environ.update(
        AWS_ACCESS_KEY_ID="local",
        AWS_SECRET_ACCESS_KEY="local",
        AWS_DEFAULT_REGION=REGION,
        AWS_CONFIG_FILE=os.devnull,
        AWS_SHARED_CREDENTIALS_FILE=os.devnull,
        AWS_EC2_METADATA_DISABLED="true",
        NO_PROXY=HOST,
    )


def load_ministack(listener: socket.socket) -> App:
    """MiniStack reads its settings as it is imported, so this can be done once in a process."""
    isolate_from_aws()
    os.environ.update(
        GATEWAY_PORT=str(listener.getsockname()[1]),
        MINISTACK_HOST=HOST,
        MINISTACK_REGION=REGION,
        DOCKER_HOST="unix:///nonexistent/docker.sock",
        LAMBDA_EXECUTOR="local",
        PERSIST_STATE="0",
        S3_PERSIST="0",
        AUTH="false",
        LOG_LEVEL="WARNING",
        # Functions inherit the emulator's level otherwise, and it waits 50 ms for each that logs nothing.
        POWERTOOLS_LOG_LEVEL="INFO",
    )
    loaded: App = ministack_internals.start()
    return loaded


@contextmanager
def serving(app: App, *listeners: socket.socket) -> Iterator[None]:
    """Serve from a thread, and on the way out end every function's process."""
    loop, stop = asyncio.new_event_loop(), asyncio.Event()
    loop.set_default_executor(ThreadPoolExecutor(_THREADS))
    config = Config()
    config.bind = [f"fd://{os.dup(listener.fileno())}" for listener in listeners]
    config.errorlog = logging.getLogger("gatehouse.local.server")
    config.errorlog.setLevel(logging.ERROR)
    config.include_date_header = False
    config.keep_alive_timeout = 300
    config.keep_alive_max_requests = 10**9
    config.graceful_timeout = 0.2
    config.backlog = 512

    async def without_lifespan(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "http":
            await app(scope, receive, send)

    running = serve(without_lifespan, config, shutdown_trigger=stop.wait, mode="asgi")
    thread = threading.Thread(target=loop.run_until_complete, args=(running,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join(timeout=3)
        ministack_internals.stop_functions()
