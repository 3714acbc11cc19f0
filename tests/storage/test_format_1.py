"""Data stored in format 1 must open whole in every later release.

format_1.json holds items of every kind, a backup, and what the API answered about them. It is never
regenerated: a new format gets a snapshot of its own beside it, and this one must keep passing.
"""

import base64
import json
from pathlib import Path

import pytest

from tests.support.compatibility import still_says
from tests.support.running import finish, provider, start
from tests.support.world import World

SNAPSHOT = json.loads(
    Path(__file__).with_name("format_1.json").read_text(encoding="utf-8"),
    object_hook=lambda value: {"B": base64.b64decode(value["B"])} if set(value) == {"B"} else value,
)


@pytest.fixture
def world(system):
    system.load(SNAPSHOT["items"])
    for key, text in SNAPSHOT["objects"].items():
        system.aws.s3.put_object(Bucket=system.settings.backup_bucket, Key=key, Body=text)
    return World(system)


def test_the_snapshot_has_every_kind_of_item_and_each_way_of_holding_a_document():
    kinds = {tuple(item[name]["S"].partition("#")[0] for name in ("pk", "sk")) for item in SNAPSHOT["items"]}
    assert {"/".join(kind) for kind in kinds} == {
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
    assert all(any(way in item for item in SNAPSHOT["items"]) for way in ("doc", "packed", "parts"))


def test_the_api_gives_the_answers_that_it_gave_then(world, system):
    for subject, url, answer in SNAPSHOT["answers"]:
        assert still_says(answer, system.client(subject).get(url).ok), url


def test_work_that_was_under_way_goes_on(world, system, clock, tap):
    assert world.editor.lock("heartbeat", "held", fence=1).status == 200
    assert world.editor.lock("heartbeat", "overridden", fence=1)["cause"] == "force_released"
    assert world.colleague.claim("overridden").ok["fence"] == 2
    assert world.admin.delete("members/admin").problem == (409, "last_admin")
    clock.advance(days=2)
    assert system.invoke("lock_expiry") == {"lease": 2}
    assert system.invoke("grace_transitions") == {"tenant": 2}
    assert system.invoke("run_sweep") == {"schedule": 1, "run": 1, "rollout": 1}
    with provider(tap) as jobs:
        system.drain()
    assert [len(job["payload"]["text"]) for job in jobs] == [56_000]
    assert world.operator.get("").ok["version"] == 2
    [backup] = SNAPSHOT["objects"]
    assert finish(world, start(world.admin, "restore", payload={"backup": backup}))["outcome"] == "succeeded"
