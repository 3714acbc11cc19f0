"""No answer is never a "no", and only what is safe to repeat is repeated."""

import httpx
import pytest

from gatehouse.client import Gatehouse, NoAnswer, Unauthenticated
from tests.support.running import register


def lose_first_reply(line):
    def intercept(request, forward):
        reply = forward(request)
        if len(line.requests) == 1:
            raise httpx.ReadTimeout("lost")
        return reply

    line.intercept = intercept


def unreachable(*_):
    raise httpx.ConnectError("refused")


@pytest.mark.parametrize(
    ("reply", "attempts"),
    [
        (lambda *_: httpx.Response(503), 3),
        (lambda *_: httpx.Response(429), 3),
        (lambda *_: httpx.Response(500, json={"message": "Internal Server Error"}), 1),
        (lambda *_: httpx.Response(404, json={"message": "Not Found"}), 1),
        (lambda *_: httpx.Response(302, headers={"Location": "https://elsewhere.example.test"}), 1),
        (lambda *_: httpx.Response(200, text="<html>"), 1),
        (lambda *_: httpx.Response(200, json={"decision": True}), 1),
        (unreachable, 2),
    ],
)
def test_a_check_without_an_answer_raises_after_bounded_retries(line, connect, reply, attempts):
    line.intercept = reply
    with pytest.raises(NoAnswer):
        connect().check("acme", "editor", "view", "sales")
    assert len(line.requests) == attempts


def test_a_run_whose_reply_is_lost_is_started_once(world, line, connect):
    register(world, "backup")
    lose_first_reply(line)
    run = connect("editor").start_run("acme", "backup")
    assert [found["id"] for found in world.admin.all("runs")] == [run.id]


def test_a_delete_whose_reply_is_lost_succeeds(line, connect):
    lose_first_reply(line)
    assert (connect().delete_member("acme", "reader"), len(line.requests)) == (None, 2)


@pytest.mark.parametrize(
    "act", [lambda gh: gh.invite("acme", roles=[]), lambda gh: gh.force_release("acme", "sales", "1")]
)
def test_what_would_happen_twice_is_not_sent_again(line, connect, act):
    lose_first_reply(line)
    with pytest.raises(NoAnswer):
        act(connect("admin"))
    assert len(line.requests) == 1


def test_a_token_from_a_function_is_asked_for_again_once_it_is_refused(line, connect):
    tokens = iter(["expired", "backend", "expired", "expired"])
    line.intercept = lambda sent, forward: (
        httpx.Response(401) if "expired" in sent.headers["authorization"] else forward(sent)
    )
    gh = connect(lambda: next(tokens))
    assert gh.check("acme", "editor", "view", "sales")
    with pytest.raises(Unauthenticated):
        gh.check("acme", "editor", "view", "sales")


@pytest.mark.parametrize(
    ("environment", "named"),
    [
        ({}, "GATEHOUSE_URL"),
        ({"URL": "https://api.example.test"}, "GATEHOUSE_TOKEN"),
        ({"URL": "https://api.example.test", "CLIENT_SECRET": "s"}, "issuer"),
        ({"URL": "http://api.example.test", "TOKEN": "t"}, "https"),
        ({"URL": "api.example.test", "TOKEN": "t"}, "address"),
    ],
)
def test_settings_that_cannot_work_are_named_at_once(environment, named):
    with pytest.raises(ValueError, match=named):
        Gatehouse.from_env({f"GATEHOUSE_{name}": value for name, value in environment.items()})
