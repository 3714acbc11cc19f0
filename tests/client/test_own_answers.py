"""Promise 11: an answer belongs to its question."""

import asyncio
import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import httpx
import pytest

from gatehouse.api.errors import Unavailable
from gatehouse.client import AsyncGatehouse, NoAnswer
from gatehouse.client.httpx_internals import with_empty_pools
from gatehouse.server.storage import keys
from tests.support.aws import operation
from tests.support.world import at_once


@pytest.mark.parametrize("kind", ["own", "injected", "wrapped", "table", "async own", "async table"])
def test_the_children_of_a_process_that_has_made_a_call_each_get_their_own_answers(stack, kind):
    program = [sys.executable, Path(__file__).with_name("forking.py"), kind]
    printed = subprocess.check_output(
        [*program, stack.url, stack.token("backend"), stack.ready["table"]],
        env=os.environ | {"AWS_ENDPOINT_URL": stack.ready["aws_endpoint"]},
    )
    assert json.loads(printed) == [["role_lacks_permission"], ["tenant_suspended"]]


def test_a_reply_to_another_request_is_no_answer(line, connect):
    replies = []
    line.intercept = lambda request, forward: replies.append(forward(request)) or replies[0]
    gh = connect()
    assert gh.check("acme", "editor", "edit", "sales")
    with pytest.raises(NoAnswer, match="another request"):
        gh.check("acme", "reader", "edit", "sales")


def test_the_question_is_asked_again_after_a_reply_to_another(line, connect):
    replies = []
    line.intercept = lambda request, forward: replies.append(forward(request)) or replies[len(replies) // 3 * 2]
    gh = connect()
    assert [gh.check("acme", user, "edit", "sales").allowed for user in ("editor", "reader")] == [True, False]


@pytest.mark.parametrize("read", ["get", "get_many", "snapshot"])
def test_an_item_that_was_not_asked_for_is_no_answer(world, system, tap, read):
    table, wanted = system.runtime("run_worker").table, keys.head("acme")
    other = system.items()[keys.roles("acme")]
    crossed = {
        "GetItem": {"Item": other},
        "BatchGetItem": {"Responses": {table.name: [other]}},
        "TransactGetItems": {"Responses": [{"Item": other}]},
    }
    swap = tap.after(lambda call, reply: reply.update(crossed[call.operation]), operation(*crossed))
    with tap.running("run_worker"), swap, pytest.raises(Unavailable):
        getattr(table, read)(wanted if read == "get" else [wanted])


@pytest.mark.parametrize("kind", [httpx.Client, httpx.AsyncClient])
def test_httpx_keeps_its_connections_only_where_a_copy_replaces_them(kind):
    """Fails when a release of httpx or httpcore gives a pool further state, which `httpx_internals` must then renew."""
    original = kind(proxy="http://127.0.0.1:1", trust_env=False)
    fresh = with_empty_pools(original)
    for old, new in zip(*([http._transport, *http._mounts.values()] for http in (original, fresh)), strict=True):
        assert list(vars(old)) == ["_pool"]
        renewed = {name for name, value in vars(old._pool).items() if getattr(new._pool, name) is not value}
        assert renewed == {"_connections", "_requests", "_optional_thread_lock"}
        shared = {name for name, value in vars(old._pool).items() if isinstance(value, list | dict | set)} - renewed
        assert shared <= {"_proxy_headers"}


@pytest.mark.filterwarnings("error::ResourceWarning", "error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("injected", [False, True])
def test_one_async_client_serves_one_event_loop_after_another_and_several_at_once(stack, injected):
    options = {"http": httpx.AsyncClient(trust_env=False)} if injected else {}
    gh = AsyncGatehouse(stack.url, issuer=stack.ready["issuer"], client_id="backend", client_secret="any", **options)

    def may_edit(user):
        async def twice():
            return await asyncio.gather(*(gh.check("acme", user, "edit", "tasks") for _ in range(2)))

        return all(asyncio.run(twice()))

    users = ["demo-editor-1", "demo-reader"] * 2
    assert list(map(may_edit, users)) == at_once(*(partial(may_edit, user) for user in users)) == [True, False] * 2
