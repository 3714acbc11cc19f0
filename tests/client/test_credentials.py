"""Client credentials, against the local issuer and the gateway's own check of the token."""

import asyncio
import socket

import httpx
import pytest
from botocore.httpsession import URLLib3Session

from gatehouse.client import AsyncGatehouse, Gatehouse, GatehouseError, NoAnswer
from gatehouse.tools.local.transport import URL
from tests.support.clock import FakeClock
from tests.support.world import at_once

QUESTION = ("acme", "demo-reader", "view", "tasks")


@pytest.fixture
def settings(stack):
    return {
        "issuer": stack.ready["issuer"],
        "client_id": "backend",
        "client_secret": "any: secret",
        "clock": FakeClock(),
    }


def test_threads_share_one_token_which_is_renewed_before_it_expires_and_outlasts_an_issuers_outage(stack, settings):
    grants, down = [], []

    def watch(request):
        if request.url.path.endswith("/token"):
            grants.append(request)
            if down:
                raise httpx.ConnectError("down")

    gh = Gatehouse(stack.url, http=httpx.Client(trust_env=False, event_hooks={"request": [watch]}), **settings)
    assert all(at_once(*[lambda: gh.check(*QUESTION)] * 3)) and len(grants) == 1
    gh.clock.advance(11 * 3600)
    assert gh.as_user("demo-reader").read_me("acme").user == "demo-reader" and len(grants) == 2
    down.append(True)
    gh.clock.advance(11 * 3600)
    assert gh.check(*QUESTION) and gh.check(*QUESTION) and len(grants) == 3
    gh.clock.advance(3600)
    with pytest.raises(NoAnswer, match="issuer"):
        gh.check(*QUESTION)


def test_tasks_share_one_token(stack, settings):
    paths = []

    async def watch(request):
        paths.append(request.url.path)

    async def ask():
        async with httpx.AsyncClient(trust_env=False, event_hooks={"request": [watch]}) as http:
            gh = AsyncGatehouse(stack.url, http=http, **settings)
            return await asyncio.gather(*(gh.check(*QUESTION) for _ in range(3)))

    assert all(asyncio.run(ask())) and paths.count("/issuer/token") == 1


def test_the_environment_alone_gives_a_client_that_decides_in_process(stack, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", stack.ready["aws_endpoint"])
    environment = {"GATEHOUSE_URL": stack.url, "GATEHOUSE_TOKEN": "never-sent", "GATEHOUSE_TABLE": stack.ready["table"]}
    with Gatehouse.from_env(environment) as gh:
        assert gh.check(*QUESTION)
    with Gatehouse.from_env(environment, table="misspelt") as gh, pytest.raises(NoAnswer, match="ResourceNotFound"):
        gh.check(*QUESTION)


def hang(_request):
    raise httpx.ReadTimeout("hung")


@pytest.mark.parametrize(
    ("failure", "pauses"),
    [
        (hang, [1, 2, 4]),
        (lambda _: httpx.Response(429, headers={"Retry-After": "20"}), [20, 20, 20]),
        (lambda _: httpx.Response(401, json={"error": "invalid_client"}), [1, 2, 4]),
    ],
)
def test_threads_share_one_failed_attempt_and_the_next_waits_longer_each_time(failure, pauses):
    attempts, clock = [], FakeClock()
    http = httpx.Client(transport=httpx.MockTransport(lambda request: attempts.append(request) or failure(request)))
    gh = Gatehouse(URL, issuer=URL, client_id="backend", client_secret="any", http=http, clock=clock)

    def fails():
        with pytest.raises(GatehouseError, match="issuer"):
            gh.check(*QUESTION)

    for number, seconds in enumerate(pauses, 1):
        at_once(*[fails] * 12)
        clock.advance(seconds - 0.1)
        fails()
        assert len(attempts) == number
        clock.advance(0.1)


def test_a_client_that_was_made_before_the_aws_credentials_recovers(stack, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", stack.ready["aws_endpoint"])
    with monkeypatch.context() as before:
        before.delenv("AWS_ACCESS_KEY_ID")
        gh = Gatehouse(stack.url, "never-sent", table=stack.ready["table"], retries=0)
        with pytest.raises(NoAnswer, match="NoCredentials"):
            gh.check(*QUESTION)
    assert gh.check(*QUESTION)


@pytest.mark.parametrize("retries", [0, 2])
def test_the_timeout_and_the_retries_bind_the_table_too(monkeypatch, retries):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        gh = Gatehouse(URL, "never-sent", table="any", timeout=0.05, retries=retries, clock=FakeClock())
        waits, send = [], URLLib3Session.send
        monkeypatch.setattr(
            URLLib3Session, "send", lambda s, sent: waits.append(s._timeout.read_timeout) or send(s, sent)
        )
        with pytest.raises(NoAnswer, match="ReadTimeout"):
            gh.check(*QUESTION)
    assert waits == [0.05] * (retries + 1)
