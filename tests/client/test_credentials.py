"""Client credentials, against the local issuer and the gateway's own check of the token."""

import asyncio

import httpx
import pytest

from gatehouse.client import AsyncGatehouse, Gatehouse, NoAnswer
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
