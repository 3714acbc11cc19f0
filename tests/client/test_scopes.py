"""Scopes through the SDK: over HTTP and in process, blocking and with asyncio."""

import json
from uuid import UUID

import httpx
import pytest

from gatehouse.client import Filter, Forbidden, InvalidRequest, NoAnswer
from tests.support.projects import BOARD, INVOICES, OPEN, SECRET, TEAM, assign, with_projects
from tests.support.running import register


@pytest.fixture
def world(world):
    assign(with_projects(world).admin, SECRET, "guest", "author").ok
    return world


@pytest.fixture
def gh(either):
    return either


def test_a_check_takes_scopes_and_owners(gh):
    for _ in ("cold", "warm"):
        assert gh.check("acme", "guest", "edit", INVOICES, scopes=[BOARD], owners=[7, None, UUID(int=1), "guest"])
        many = [("guest", "edit", INVOICES, [BOARD]), ("guest", "view", INVOICES), ("guest", "view", INVOICES, ["a:b"])]
        assert [decision.cause for decision in gh.check_many("acme", many)] == ["not_owner", None, "unknown_scope"]
    with pytest.raises(Forbidden, match="no role in the record's scope"):
        gh.check("acme", "guest", "view", INVOICES, scopes=["a:b"]).require()


def test_a_filter_is_two_lists(gh, world):
    found = gh.filter("acme", "guest", "edit", INVOICES)
    assert found == Filter([], [BOARD, SECRET]) and found.keys("project") == Filter([], ["secret"])
    world.subscribe("GRACE")
    assert not gh.filter("acme", "guest", "edit", INVOICES) and gh.filter("acme", "guest", "view", INVOICES)


@pytest.mark.parametrize(
    "record", [{"scopes": OPEN}, {"scopes": [None]}, {"scopes": None}, {"owners": "guest"}, {"scopes": ["12"]}]
)
def test_a_malformed_record_raises(gh, record):
    with pytest.raises(InvalidRequest):
        gh.check("acme", "editor", "edit", INVOICES, **record)


def test_the_other_questions_take_them_too(connect):
    gh, record = connect(), {"scopes": [OPEN, BOARD], "owners": ["guest"]}
    assert gh.explain("acme", "guest", "edit", INVOICES, **record).decision
    assert list(gh.who_can("acme", "edit", INVOICES, scopes=[BOARD], owners=["guest"])) == ["guest"]
    lock = gh.as_user("guest").claim("acme", INVOICES, 1, client_id="tab", scopes=[BOARD], owner=True)
    assert gh.verify("acme", INVOICES, 1, fence=lock.fence, scopes=[BOARD], owner=True).holder.id == "guest"


def test_a_stack_that_ignores_the_scopes_gives_no_answer(line, world):
    def as_an_older_release(request, forward):
        body = json.loads(request.content)
        if isinstance(body.get("resource"), dict):
            del body["resource"]["properties"]
        headers = {
            name: value for name, value in request.headers.items() if name not in ("gatehouse-scopes", "content-length")
        }
        return forward(httpx.Request(request.method, request.url, headers=headers, json=body))

    register(world, "provider")
    gh, line.intercept = line.blocking(), as_an_older_release
    for call in (
        lambda: gh.check("acme", "editor", "edit", INVOICES, scopes=[SECRET]),
        lambda: list(gh.who_can("acme", "edit", INVOICES, scopes=[SECRET])),
        lambda: gh.as_user("editor").claim("acme", INVOICES, 1, client_id="tab", scopes=[SECRET]),
        lambda: gh.as_user("editor").start_run("acme", "provider", scopes=[SECRET]),
    ):
        with pytest.raises(NoAnswer, match="understood the scopes"):
            call()


def test_a_host_registers_its_projects_in_one_call_that_it_can_repeat(connect):
    gh = connect()
    projects = {f"project:{number}": {"parent": "team:new", "private": False} for number in range(45)}
    projects["team:new"] = {"parent": TEAM, "private": True, "label": "New"}
    assert [dict(gh.register_all_scopes("acme", projects)) for _ in range(2)] == [
        {"created": 46, "updated": 0, "unchanged": 0},
        {"created": 0, "updated": 0, "unchanged": 46},
    ]
    for flawed in ({"a:1": {"parent": "a:1", "private": False}}, {"a:1": {"parent": "tenant"}}):
        with pytest.raises(InvalidRequest):
            gh.register_all_scopes("acme", flawed)
