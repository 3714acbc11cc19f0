"""The whole local stack, from an empty emulator to ready."""

import socket
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import boto3

from gatehouse.api.clock import SystemClock
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from gatehouse.tools.local import application, demo, emulator, ministack_internals, running_stacks, user_functions
from gatehouse.tools.local.deploy import deploy
from gatehouse.tools.local.issuer import AUDIENCE, Issuer, new_key
from gatehouse.tools.local.ministack_internals import Invocation
from gatehouse.tools.local.persistence import DataFolder
from gatehouse.tools.local.router import ISSUER_PATH, Router
from gatehouse.tools.local.running_stacks import Ready
from gatehouse.tools.local.user_functions import OwnFunction


@contextmanager
def local_stack(
    public: socket.socket,
    empty: bool,
    data: Path | None,
    overrides: Mapping[str, str],
    set_up: Callable[[Runtime], None] | None = None,
    functions: Sequence[OwnFunction] = (),
    report: Callable[[Invocation, bool], None] = lambda *_: None,
) -> Iterator[Ready]:
    """`set_up` is given the stack's storage, with one operator, before anyone else can find the stack.

    `report` is given each invocation as it ends, and whether it was of one of the team's `functions`.
    """
    clock, private = SystemClock(), emulator.listen(0)
    api_url, endpoint = emulator.url_of(public), emulator.url_of(private)
    folder = DataFolder(data) if data else None
    parameters = {
        "JwtIssuer": api_url + ISSUER_PATH,
        "JwtAudience": AUDIENCE,
        **application.CALLERS,
        "ExecutorPrefix": Settings(table="").executor_prefix,
        "ExampleExecutor": "true",
        "ConsoleClientId": "console",
        "PublicUrl": api_url,
        # The emulator waits 50 ms for the log of a function that prints nothing.
        "LogOneIn": "1",
        **overrides,
    }
    named = user_functions.names(functions, parameters["ExecutorPrefix"])
    if f"{parameters['ExecutorPrefix']}example" in named:
        parameters["ExampleExecutor"] = "false"
    key = folder.issuer_key() if folder else new_key()
    issuer = Issuer(api_url + ISSUER_PATH, key, clock, _first(parameters["JwtAudience"]))
    router = Router(emulator.load_ministack(private), issuer, public.getsockname()[1])
    ministack_internals.watch(lambda ended: report(ended, ended.function in named))
    with public, private, emulator.serving(router, public, private):
        deployment = deploy(endpoint, parameters)
        router.api_id, outputs = deployment.api_id, deployment.outputs
        if named:
            lambdas, queues = (boto3.client(service, endpoint_url=endpoint) for service in ("lambda", "sqs"))
            user_functions.install(lambdas, queues, outputs, named)
        storage = (endpoint, outputs["TableName"], outputs["BackupBucket"])
        resumed = folder is not None and folder.load(*storage)
        operators = frozenset({_first(parameters["OperatorSubjects"])})
        settings = Settings(outputs["TableName"], operators, executor_prefix=parameters["ExecutorPrefix"])
        if set_up:
            set_up(Runtime(settings, clock, endpoint))
        if not (empty or resumed):
            demo.seed(Runtime(settings, clock, endpoint))
        ready = Ready(
            api_url,
            issuer.url,
            endpoint,
            outputs["TableName"],
            outputs["RunQueueUrl"],
            outputs["RunWorker"],
            outputs["EventBusName"],
        )
        try:
            with running_stacks.announced(ready):
                yield ready
        finally:
            if folder:
                folder.save(*storage)


def _first(listed: str) -> str:
    return listed.split(",")[0].strip()
