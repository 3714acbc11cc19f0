import json
import shutil
import stat
from pathlib import Path

import pytest

from gatehouse.server.dumps import kinds
from gatehouse.server.storage import keys
from tests.server.storage.test_snapshots import FIRST, SECOND, THIRD, opened
from tests.support import copies
from tests.support.copies import once
from tests.support.projects import BOARD, OPEN, SECRET, may
from tests.support.running import finish, provider, register, start
from tests.support.stripe_events import PLANS, event
from tests.support.world import World
from tests.tools.dumps.stacks import EVERYTHING

STORED = Path(__file__).with_name("format_1")
# What a load writes otherwise, on purpose: by family, the attributes and the fields of the document.
CHANGED = {
    "TENANT/HEAD": {"rev", "format", "i2pk", "i2sk", "fence_floor", "purged"},
    "TENANT/CENSUS": {"rev"},
    "TENANT/ENDED": {"i2sk"},
    "TENANT/IN": {"rev"},
    "TENANT/LINK": {"rev"},
    "CATALOG/HEAD": {"rev"},
    "CATALOG/MODULE": {"rev"},
    "TYPES/TYPE": {"rev"},
    "PLANS/PLAN": {"rev"},
    "USAGE": {"rev"},
    "AUDIT/AT": {"notes", "gained", "lost", "changes"},
}


def comparable(key, item):
    fields = item | item["doc"] if isinstance(item["doc"], dict) else item
    ignored = CHANGED.get(keys.family(key), set()) | ({"doc"} if isinstance(item["doc"], dict) else set())
    return {name: value for name, value in fields.items() if name not in ignored}


def test_a_copy_has_the_same_items_pointers_counts_and_places_in_the_indexes(stacks, made):
    dumped = stacks.dump("--json").ok.json
    assert (dumped["tenants"], dumped["members"], dumped["flaws"]) == (6, 11, [])
    said = stacks.load(*EVERYTHING).ok.out
    assert "Loaded 6 tenants" in said and "access of 11 members with the dump's: no differences" in said

    source, target = map(copies.spelled_out, (stacks.source, stacks.target))
    passing = {family for family, reason in kinds.LEFT_OUT.items() if "works it out" not in reason} - {"RUN/ITEMS"}
    purged = {key for key in source if key.pk == "TENANT#gone" and key.sk != "HEAD"}
    kept = {key for key in source.keys() - purged if keys.family(key) not in passing}
    assert {key for key in kept - target.keys() if source[key].get("tenants") != "0"} == set()
    assert {keys.family(key) for key in target.keys() - source.keys()} == {"AUDIT/AT", "TENANT/LOAD"}
    for key in kept & target.keys() - {keys.run(made["queued"])}:
        if keys.family(key) != "LOCK/LOCK":
            assert comparable(key, target[key]) == comparable(key, source[key]), key
    assert stacks.copy.audit()[1:] == World(stacks.source).audit()
    assert [entry["action"] for entry in stacks.copy.audit()[:2]] == ["tenant.loaded", "tenant.dumped"]

    written = {line["kind"] for tenant in (None, "acme", "paying", "Imported") for line in stacks.lines(tenant)}
    assert written == {kind.name for kind in (*kinds.OF_PLATFORM, *kinds.OF_TENANT)}
    modes = {stat.S_IMODE(path.stat().st_mode) for path in stacks.folder.iterdir()}
    assert (stat.S_IMODE(stacks.folder.stat().st_mode), modes) == (0o700, {0o600})


@pytest.mark.slow
def test_nothing_that_was_taken_away_or_counted_comes_back(stacks, world, made):
    cancelled = {"event": event(5, "canceled").to_dict(), "plans": PLANS}
    world.backend.at("paying").post("subscription/stripe", cancelled).ok
    stacks.dump().ok
    stacks.load(*EVERYTHING).ok
    copy, target = stacks.copy, stacks.target

    assert target.client("leaver").post("/v1/invitations/accept", {"token": made["invitation"]}).status == 410
    assert may(copy, "colleague", "view", BOARD) == "outside_scope"
    once(copy.admin, "promotion").put("members/temp", {"roles": ["editor"]}).ok
    assert not copy.allows("temp", "sales", "edit")
    once(copy.service, "export").post("usage/exports", {"amount": 2}).ok
    assert copy.usage() == world.usage() and copy.service.post("usage/exports", {"amount": 4}).status == 409
    copy.backend.at("paying").post("subscription/stripe", {"event": event(1, "active").to_dict(), "plans": PLANS}).ok
    assert copy.operator.at("paying").get("").ok["status"] == "SUSPENDED"
    assert copy.editor.claim("deleted").problem == (410, "record_retired")
    again = {"id": "gone", "name": "Gone", "admin": "admin", "plan": "basic"}
    assert copy.operator.post("/v1/tenants", again).problem == (409, "tenant_exists")

    copy.admin.delete("members/editor").ok
    copy.admin.put("members/editor", {"roles": ["editor"]}).ok
    assert copy.service.post("/v1/keys/verify", {"secret": made["key"]}).status == 410
    assert copy.editor.all("notifications") == []
    target.clock.advance(days=21)
    target.invoke("grace_transitions")
    assert {"member.role_expired", "tenant.addon_expired"} <= {entry["action"] for entry in copy.audit()}
    assert copy.admin.get("members/colleague").ok["scopes"] == {}


@pytest.mark.slow
def test_a_copy_does_none_of_the_sources_work_unless_it_is_asked_to(stacks, world, made, tap, clock):
    stacks.dump().ok
    later = world.editor.claim("first claimed after the dump").ok["fence"]
    assert "API keys were left out. Invitations were left out. Schedules are paused." in stacks.load().ok.out
    copy, target = stacks.copy, stacks.target

    assert copy.service.post("/v1/keys/verify", {"secret": made["key"]}).status == 410
    assert copy.outsider.post("/v1/invitations/accept", {"token": made["invitation"]}).status == 410
    copy.admin.delete("groups/sales").ok
    for record in ("a/b#c", "first claimed after the dump"):
        assert copy.colleague.claim(record).ok["fence"] > later + 2**32
    with tap.recording("events") as calls:
        target.invoke("event_forwarder", target.stream())
    sent = {entry["DetailType"] for call in calls for entry in call.params["Entries"]}
    assert "tenant.loaded" in sent and not sent & {"member.created", "tenant.created", "run.succeeded"}

    def started():
        clock.advance(days=1)
        with provider(tap) as jobs:
            target.invoke("run_sweep")
            target.drain()
        return len(jobs)

    run = start(once(copy.editor, "run"), payload={"n": 1}).ok
    assert (run["id"], run["outcome"], run["decision"]["reason"]) == (made["queued"], "blocked", "cancelled")
    schedule = {"type": "provider", "cron": "0 4 * * *"}
    assert started() == 0 and copy.admin.put("schedules/nightly", schedule).ok["paused"] and started() == 0
    assert copy.admin.put("schedules/nightly", schedule | {"paused": False}).ok["next_run_at"] > clock.in_()
    assert started() == 1


@pytest.mark.slow
def test_a_tenant_that_waits_to_be_deleted_goes_on_waiting(stacks, world, clock):
    world.add_tenant("globex")
    for tenant in ("acme", "globex"):
        world.operator.at(tenant).delete("", keep_days=30).ok
    world.backend.delete("members/colleague").ok
    stacks.dump().ok
    clock.advance(days=29)
    assert "access of 4 members" in stacks.load().ok.out
    copy, listed = stacks.copy, {"path": "/v1/tenants", "deleted": "true"}
    assert copy.operator.all(**listed) == world.operator.all(**listed) != []
    assert copy.editor.get("me").status == 404 and copy.operator.get("/v1/plans/basic").ok["total_tenants"] == 0

    copy.operator.post("undelete").ok
    assert copy.allows("editor", "sales", "edit") and not copy.allows("colleague", "sales", "view")
    assert copy.editor.claim().ok["fence"] > 2**32
    clock.advance(days=2)
    stacks.target.invoke("grace_transitions")
    assert copy.operator.at("globex").post("undelete").status == 404
    assert "2 tenants had been loaded" in stacks.load().ok.out


@pytest.mark.slow
def test_a_bulk_run_that_was_under_way_keeps_what_it_had_done_and_can_be_retried(stacks, world):
    register(world, "export")
    bulk = start(world.editor, "export", items=["done", "left"]).ok["id"]
    world.system.drain()
    for step in ("start", "finish"):
        world.service.post(f"/v1/runs/{bulk}-0000/{step}", {"worker": "w"}).ok
    stacks.dump().ok
    stacks.load().ok
    counts = stacks.copy.editor.get(f"/v1/runs/{bulk}").ok["summary_counts"]
    assert counts == {"total": 2, "succeeded": 1, "failed": 0, "blocked": 1}
    assert stacks.copy.service.post(f"/v1/runs/{bulk}-0001/start", {"worker": "w"}).status == 409
    assert stacks.copy.editor.post(f"/v1/runs/{bulk}/retry").ok["item_count"] == 1


@pytest.mark.slow
def test_a_trail_that_retention_had_thinned_is_not_taken_for_whole(stacks, world, clock):
    world.system.configure(audit_days=30)
    register(world, "sync")
    run = start(world.admin, "sync", payload={"members": [{"id": "admin", "roles": ["admin"]}]}).ok["id"]
    world.admin.post(f"/v1/runs/{run}/cancel").ok
    clock.advance(days=40)
    stacks.dump().ok
    stacks.load().ok
    retried = finish(stacks.copy, stacks.copy.admin.post(f"/v1/runs/{run}/retry"))
    assert retried["failure"]["code"] == "asked_too_long_ago"


@pytest.mark.slow
def test_one_tenant_travels_without_a_trace_of_the_others(stacks, made, tmp_path):
    stacks.dump("--tenant", "paying").ok
    text = "".join(path.read_text(encoding="utf-8") for path in stacks.folder.iterdir())
    assert "acme" not in text and "guest" not in text and made["bulk"] not in text
    stacks.load().ok
    stacks.dump(folder=tmp_path / "whole").ok
    stacks.load("-t", "acme", "-t", "Imported", folder=tmp_path / "whole").ok
    assert [tenant["id"] for tenant in stacks.copy.operator.all("/v1/tenants")] == ["Imported", "acme", "paying"]
    assert stacks.copy.operator.get("/v1/imports/Imported").ok["unfinished"]
    assert stacks.copy.operator.all("/v1/audit", action="plan.published") == []


@pytest.mark.slow
@pytest.mark.parametrize("stored", [FIRST, SECOND, THIRD], ids=[1, 2, 3])
def test_what_an_earlier_release_stored_is_copied_whole(stacks, system, stored):
    opened(system, stored)
    stacks.dump().ok
    stacks.load(*EVERYTHING).ok
    # A load ends leases and unfinished work, adds to the trail, and gives the platform's things new ETags.
    for subject, url, _ in stored["answers"]:
        if not any(part in url for part in ("/locks", "/runs", "/audit", "/rollouts")):
            answers = [side.client(subject).get(url).ok for side in (system, stacks.target)]
            original, copied = answers if "/tenants/" in url else map(_without_etags, answers)
            assert copied == original, url


def _without_etags(answer):
    return json.loads(json.dumps(answer), object_hook=lambda found: {k: v for k, v in found.items() if k != "etag"})


@pytest.mark.slow
def test_a_dump_of_format_1_loads_in_every_later_release(stacks):
    """Its files are never regenerated. A new format gets a folder of its own beside it."""
    shutil.copytree(STORED, stacks.folder)
    assert "no differences" in stacks.load(*EVERYTHING).ok.out
    copy = stacks.copy
    assert (may(copy, "guest", "edit", SECRET, owners=["guest"]), may(copy, "guest", "edit", OPEN)) == (
        True,
        "role_lacks_permission",
    )
    assert copy.usage()["exports"] == (2, 5) and copy.admin.get("members/guest").ok["email"] == "guest@example.test"
    assert copy.operator.get("").ok["version"] == 2 and copy.operator.get("/v1/plans/basic").ok["latest_version"] == 3
