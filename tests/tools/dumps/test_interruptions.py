"""A dump and a load that take many requests, while things happen between them."""

import json

import httpx
import pytest

from gatehouse.server import settings
from gatehouse.server.storage import journal, keys
from tests.support import copies
from tests.support.aws import operation
from tests.support.running import Killed, kill, register, start
from tests.support.world import BASIC, draft
from tests.tools.dumps.stacks import EVERYTHING, interrupting

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _small_steps(monkeypatch):
    monkeypatch.setattr(settings, "DUMP_PAGE_BYTES", 1_500)
    monkeypatch.setattr(settings, "DUMP_BATCH", 8)
    monkeypatch.setattr(settings, "JOURNAL_BATCH", 2)
    monkeypatch.setattr(settings, "LOADED_AT_ONCE", 10)


def between_requests(action):
    def intercept(request, forward):
        reply = forward(request)
        action(json.loads(request.content), reply.json())
        return reply

    return intercept


def test_a_busy_tenant_is_dumped_in_one_state_however_long_that_takes(stacks, world, clock, monkeypatch):
    for number in range(12):
        world.admin.put(f"members/m{number:02}", {"roles": ["reader"]}).ok
    register(world, "provider")
    states, restarts = {}, []

    def roster():
        return {member["id"]: member["name"] for member in world.operator.all("members")}

    def note_state():
        states[world.system.runtime("test").table.get(keys.head("acme")).rev] = roster()

    def change(sent, page):
        restarts.append(page["restart"])
        if len(restarts) == 20:
            monkeypatch.setattr(settings, "DUMP_PAGE_BYTES", 20_000)
        turn = len(restarts)
        if sent["part"] == "tenant" and turn < 20:
            clock.advance(300)
            # The dump moves the head too.
            note_state()
            # Both ends of the partition: what has been read, and what has not.
            for user in (f"a{turn}", f"z{turn}"):
                world.admin.put(f"members/{user}", {"roles": ["reader"]}).ok if turn < 5 else None
            world.admin.delete(f"members/m{turn * 7 % 12:02}")
            world.admin.patch("members/admin", {"name": f"Turn {turn}"}).ok
            world.override("editor", {"sales": ["view", "create", "edit"][: turn % 3]})
            start(world.editor).ok if turn % 4 == 0 else None
            note_state()

    stacks.dump("-t", "acme", intercept=between_requests(change)).ok
    [head] = stacks.lines(kind="tenant")
    assert restarts.count(True) == 1 and head["rev"] < max(states)
    assert {line["id"]: line["data"]["name"] for line in stacks.lines(kind="member")} == states[head["rev"]]
    assert max(line["data"]["revision"] or 0 for line in stacks.lines(kind="audit")) <= head["rev"]
    assert max(line["data"]["asked_revision"] for line in stacks.lines(kind="run")) <= head["rev"]
    assert "no differences" in stacks.load().ok.out


def test_a_dump_gives_up_on_changes_that_keep_no_journal_and_finishes_once_they_stop(stacks, world, monkeypatch):
    def rename(_sent, _page):
        world.admin.patch("members/admin", {"name": f"Turn {len(stacks.requests)}"}).ok

    monkeypatch.setattr(journal, "entry_for", lambda *_: [])
    ran = stacks.dump("-t", "acme", intercept=between_requests(rename))
    assert ran.code == 4 and "keeps being changed" in ran.err
    stacks.dump("-t", "acme").ok
    assert stacks.lines(kind="member")[0]["data"]["name"] == world.admin.get("members/admin").ok["name"]


def test_a_tenant_that_is_deleted_while_it_is_read_is_dumped_as_deleted(stacks, world):
    def delete(sent, _page):
        world.operator.delete("")

    stacks.dump("-t", "acme", intercept=between_requests(delete)).ok
    assert {line["kind"] for line in stacks.lines()} == {"tenant", "audit"}


def test_a_tenant_that_begins_to_wait_while_it_is_read_is_dumped_whole_and_waiting(stacks, world):
    def narrow(_sent, _page):
        world.operator.delete("", keep_days=30).ok
        world.backend.delete(f"members/{['colleague', 'editor'][len(stacks.requests) > 2]}")

    stacks.dump("-t", "acme", intercept=between_requests(narrow)).ok
    assert stacks.lines(kind="tenant")[0]["data"]["kept_until"]
    assert [line["id"] for line in stacks.lines(kind="member")] == ["admin", "reader"]


def test_a_dump_goes_on_where_it_was_interrupted_and_is_refused_until_then(stacks, world, tmp_path):
    stacks.dump(folder=tmp_path / "in one go").ok
    whole = len(stacks.requests)
    assert stacks.dump(intercept=interrupting(2)).code == 130
    assert "is unfinished" in stacks.load().err
    assert "another stack or other tenants" in stacks.dump("-t", "acme").err
    # Too late for the journal, which nobody was keeping.
    world.admin.delete("members/colleague").ok
    runs, requests = 0, 0
    while stacks.dump(intercept=interrupting(3)).code:
        runs, requests = runs + 1, requests + 3
    assert runs > 2 and requests < whole + 10
    assert [line["id"] for line in stacks.lines(kind="member")] == ["admin", "editor", "reader"]
    assert sorted(path.name for path in stacks.folder.iterdir()) == [
        "manifest.json",
        "platform.jsonl",
        "tenant-acme.jsonl",
    ]
    assert "never overwrites" in stacks.dump().err


def test_a_load_that_is_killed_at_any_write_shows_nothing_and_ends_the_same(stacks, made, tap, monkeypatch):
    monkeypatch.setattr(settings, "DUMP_PAGE_BYTES", 10**6)
    monkeypatch.setattr(settings, "LOADED_AT_ONCE", 40)
    stacks.dump("-t", "acme").ok
    copy, kills = stacks.copy, 0
    for number in range(1, 100):
        seen = []

        def die_later(*_, seen=seen, number=number):
            seen.append(1)
            # Now after a batch's items, and now after its record of progress.
            if len(seen) == 2 + number % 2:
                kill()

        try:
            with tap.after(die_later, operation("TransactWriteItems")):
                stacks.load(*EVERYTHING).ok
            break
        except Killed:
            kills += 1
        if not copy.operator.all("/v1/tenants"):
            assert {client.get("").status for client in (copy.operator, copy.admin, copy.backend)} == {404}
            assert "deleted" not in copy.backend.patch("", {"name": "A webhook must try again"}).body
            assert copy.operator.get("/v1/audit", tenant="acme").status == 404
            assert copy.operator.get(f"/v1/runs/{made['bulk']}").status == 404
            assert copy.editor.get("/v1/me").ok["items"] == copy.operator.all("/v1/people", q="editor") == []
            assert copy.service.post("/v1/keys/verify", {"secret": made["key"]}).status == 410
            for sweep in ("grace_transitions", "run_sweep"):
                assert not any(stacks.target.invoke(sweep).values())
    source, target = map(copies.spelled_out, (stacks.source, stacks.target))
    assert kills > 5 and target[keys.census("acme")]["doc"] == source[keys.census("acme")]["doc"]
    assert copy.usage()["seats"] == (7, 50) and copy.operator.get("/v1/plans/basic").ok["total_tenants"] == 1
    assert len(copy.audit(action="tenant.loaded")) == 1

    copy.admin.delete("members/editor").ok
    before = stacks.target.items()
    assert "had been loaded and compared already" in stacks.load(*EVERYTHING).ok.out
    assert stacks.target.items() == before


def test_requests_that_run_out_of_time_or_lose_their_replies_add_up_to_one_load(stacks, world, tap, clock):
    stacks.dump().ok

    def lose_every_other(request, forward):
        reply = forward(request)
        if len(stacks.requests) % 2:
            raise httpx.ReadTimeout("lost")
        return reply

    with tap.after(lambda *_: clock.advance(6), operation("TransactWriteItems")):
        [state] = stacks.load("--json", intercept=lose_every_other).ok.json["tenants"]
    assert (state["stage"], state["members"], stacks.copy.usage()) == ("loaded", 4, world.usage())
    assert stacks.copy.operator.get("/v1/plans/basic").ok["total_tenants"] == 1


def test_an_unfinished_load_gives_way_to_another_dump_only_when_asked_and_leaves_nothing(
    stacks, world, made, tmp_path, monkeypatch
):
    monkeypatch.setattr(settings, "DUMP_PAGE_BYTES", 10**6)
    monkeypatch.setattr(settings, "PURGED_AT_ONCE", 30)
    stacks.dump("-t", "acme").ok
    assert stacks.load(*EVERYTHING, intercept=interrupting(0, lambda sent: "/tenants/" in sent.url.path)).code == 130
    assert (
        stacks.copy.operator.post("/v1/tenants", {"id": "acme", "name": "Other", "admin": "x", "plan": "basic"}).status
        == 409
    )
    world.admin.delete("members/guest").ok
    newer = {"folder": tmp_path / "newer"}
    stacks.dump("-t", "acme", **newer).ok
    assert stacks.load("--json", **newer).json["error"] == "load_unfinished"

    def after_the_discard(sent, reply):
        if reply.keys() == {"next_cursor"} and reply["next_cursor"] is None:
            left.extend(
                {pk.partition("#")[0] for pk, _ in stacks.target.items()}
                | {pk for pk, _ in stacks.target.items() if "acme" in pk}
            )

    left = []
    stacks.load("--start-over", intercept=between_requests(after_the_discard), **newer).ok
    assert set(left) == {"AUDIT", "CATALOG", "PLAN", "PLANS", "TYPES"}
    assert stacks.copy.admin.get("members/guest").status == 404 and stacks.copy.admin.all("keys") == []
    assert stacks.copy.operator.post("/v1/load/tenants/acme/discard", {}).problem == (409, "tenant_exists")


def test_a_version_that_is_published_and_applied_during_a_dump_is_in_it(stacks, world, monkeypatch):
    monkeypatch.setattr(settings, "DUMP_PAGE_BYTES", 10**6)

    def publish(sent, page):
        if sent["part"] != "scattered" and len(stacks.requests) < 8:
            world.apply(world.publish("basic", draft(BASIC))).ok

    stacks.dump(intercept=between_requests(publish)).ok
    stacks.load().ok
    assert stacks.copy.operator.get("").ok["version"] == 2
