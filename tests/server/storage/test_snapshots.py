"""Stored data must open whole in every later release.

format_1.json holds items of every kind, a backup, and what the API answered about them; each later file adds what
came with its format. None is ever regenerated: a new format gets a snapshot of its own beside them.
"""

import base64
import json
from pathlib import Path

import pytest

from tests.support.compatibility import still_says
from tests.support.directory import Directory
from tests.support.projects import OPEN, SECRET, may
from tests.support.running import finish, provider, start
from tests.support.world import World


def snapshot(number):
    return json.loads(
        Path(__file__).with_name(f"format_{number}.json").read_text(encoding="utf-8"),
        object_hook=lambda value: {"B": base64.b64decode(value["B"])} if set(value) == {"B"} else value,
    )


FIRST, SECOND, THIRD, FOURTH = map(snapshot, (1, 2, 3, 4))


def opened(system, stored):
    system.load(stored["items"])
    for key, text in stored["objects"].items():
        system.aws.s3.put_object(Bucket=system.settings.backup_bucket, Key=key, Body=text)
    if "given" in stored:
        system.clock.advance((stored["given"]["now"] - system.clock.now()) / 1000)
    return World(system)


def kinds(stored):
    return {"/".join(item[name]["S"].partition("#")[0] for name in ("pk", "sk")) for item in stored["items"]}


def test_the_snapshots_have_every_kind_of_item_and_each_way_of_holding_a_document():
    assert kinds(FIRST) == {
        "AUDIT/AT",
        "CATALOG/HEAD",
        "CATALOG/MODULE",
        "LOCK/LOCK",
        "NOTICE/AT",
        "PLAN/DRAFT",
        "PLAN/VERSION",
        "PLANS/PLAN",
        "ROLLOUT/ROLLOUT",
        "ROLLOUT/TURN",
        "RUN/ITEMS",
        "RUN/RUN",
        "RUN/TALLY",
        "RUN/~PART",
        "TENANT/CENSUS",
        "TENANT/CONNECTION",
        "TENANT/GRANTS",
        "TENANT/HEAD",
        "TENANT/IMPORT",
        "TENANT/ROLES",
        "TENANT/SCHEDULE",
        "TENANT/U",
        "TOTALS/SHARD",
        "TYPES/TYPE",
    }
    assert kinds(SECOND) - kinds(FIRST) == {
        "RUN/LATEST",
        "TENANT/ADDONS",
        "TENANT/INVITATION",
        "TENANT/LOSS",
        "TENANT/STRIPE",
        "USAGE/RECEIPT",
        "USAGE/2030-03",
    }
    assert kinds(THIRD) - kinds(FIRST) - kinds(SECOND) == {
        "AUDIT/ONCE",
        *(f"TENANT/{kind}" for kind in ("ENDED", "GROUP", "IN", "JOURNAL", "LINK", "SCOPE", "SCOPELOG")),
        *(f"TENANT/{kind}" for kind in ("KEY", "KEYBY", "KEYUSED")),
    }
    assert all(any(way in item for item in FIRST["items"]) for way in ("doc", "packed", "parts"))


@pytest.mark.parametrize("stored", [FIRST, SECOND, THIRD, FOURTH], ids=[1, 2, 3, 4])
def test_the_api_gives_the_answers_that_it_gave_then(system, stored):
    opened(system, stored)
    for subject, url, answer in stored["answers"]:
        assert still_says(answer, system.client(subject).get(url).ok), url


def test_work_that_was_under_way_in_format_1_goes_on(system, clock, tap):
    world = opened(system, FIRST)
    assert world.editor.lock("heartbeat", "held", fence=1).status == 200
    assert world.editor.lock("heartbeat", "overridden", fence=1)["cause"] == "force_released"
    assert world.colleague.claim("overridden").ok["fence"] == 2
    assert world.admin.delete("members/admin").problem == (409, "last_admin")
    clock.advance(days=2)
    assert system.invoke("lock_expiry") == {"lease": 2}
    assert system.invoke("grace_transitions") == {"tenant": 2}
    assert system.invoke("run_sweep") == {"schedule": 1, "run": 1, "rollout": 1, "leftover": 0, "backfill": 0}
    with provider(tap) as jobs:
        system.drain()
    assert [len(job["payload"]["text"]) for job in jobs] == [56_000]
    assert world.operator.get("").ok["version"] == 2
    [backup] = FIRST["objects"]
    assert finish(world, start(world.admin, "restore", payload={"backup": backup}))["outcome"] == "succeeded"


def test_work_that_was_under_way_in_format_2_goes_on(system, clock):
    world, given = opened(system, SECOND), SECOND["given"]
    assert world.editor.lock("heartbeat", fence=1)["overrider"]["reason"] == "month end"
    assert start(world.editor, "export").ok["id"] == given["run"]
    assert world.service.post(f"/v1/runs/{given['run']}/finish", {"worker": "one"}).ok["outcome"] == "succeeded"
    assert world.service.post("usage/exports", {"amount": 2}, headers={"Idempotency-Key": "first"}).ok["used"] == 2
    joining = {"token": given["invitation"]}
    assert world.colleague.post("/v1/invitations/accept", joining).status == 410
    assert world.outsider.post("/v1/invitations/accept", joining).ok["member"]["name"] == "Invited"
    assert world.usage() == {"seats": (4, 5), "exports": (3, 5)}
    assert world.allows("reader", "reports", "view")
    clock.advance(days=2)
    system.invoke("grace_transitions")
    assert {"member.role_expired", "tenant.addon_expired"} <= {entry["action"] for entry in world.audit()}
    assert not world.allows("reader", "sales", "edit") and not world.allows("editor", "reports", "view")


def test_work_that_was_under_way_in_format_3_goes_on(system, clock):
    world, given = opened(system, THIRD), THIRD["given"]
    assert world.backend.acting_for("guest").lock("heartbeat", fence=1).status == 200
    assert world.service.post(f"/v1/runs/{given['run']}/start", {"worker": "w"}).ok["job"]["scopes"] == [OPEN]
    assert OPEN in world.outsider.post("/v1/invitations/accept", {"token": given["invitation"]}).ok["member"]["scopes"]
    Directory.of(world.admin, system).set_active(given["linked"], False).ok
    assert may(world, "leaver", "view", OPEN) == "member_inactive"
    assert may(world, "editor", "view", SECRET) is True
    clock.advance(days=2)
    # An assignment has run out, and a scope and a tenant were deleted.
    assert system.invoke("grace_transitions") == {"tenant": 3}
    assert may(world, "editor", "view", SECRET) == "outside_scope"


def test_work_that_was_under_way_in_format_4_goes_on(system):
    world = opened(system, FOURTH)
    assert world.editor.lock("heartbeat", "before", fence=1)["cause"] == "expired"
    assert world.editor.lock("heartbeat", "after", fence=FOURTH["given"]["fence"]).status == 200
    assert world.operator.at("waiting").post("undelete").status == 200
    # Only the erasure's own item still knows whose invitation this is.
    assert world.operator.post("/v1/people/erase", {"user": "leaver"}).ok["erased"]["invitations"] == 1
