"""Every denial reason against every family: accepted at dispatch, then the truth changes."""

import json
from typing import NamedTuple

import pytest

from gatehouse.api.runs import Denial
from gatehouse.server.runs.consumer import gated
from gatehouse.server.storage.table import Stored
from tests.support.running import FUNCTION, finish, read, register, start


class Family(NamedTuple):
    type: str
    system: bool = False
    fields: dict = {}


FAMILIES = {
    "scheduled backup": Family("backup", system=True),
    "restore": Family("restore"),
    "sync": Family("sync", fields={"payload": {"members": [{"id": "admin", "roles": ["admin"]}]}}),
    "provider": Family("provider"),
    "bulk": Family("provider", fields={"items": [1, 2]}),
    "own consumer": Family("provider"),
}


def member(world, **fields):
    world.admin.put("members/colleague", {"roles": ["admin"], **fields}).ok


# The reason: its class, whether it is retryable, the check that fails, and the change that brings it about.
DENIALS = {
    "tenant_missing": ("scope_denied", False, "workspace_scope", lambda w: w.operator.delete("").ok),
    "workspace_mismatch": (
        "scope_denied",
        False,
        "workspace_scope",
        lambda w: w.operator.patch("", {"workspace": "eu"}).ok,
    ),
    "initiator_missing": ("initiator_invalid", False, "tenant_scope", lambda w: w.admin.delete("members/colleague").ok),
    "initiator_inactive": ("initiator_invalid", False, "tenant_scope", lambda w: member(w, active=False)),
    "not_in_plan": (
        "scope_denied",
        False,
        "capability",
        lambda w: w.apply(w.publish("basic", {"entitlements": ["sales"], "defaults": {}})).ok,
    ),
    "missing_capability": (
        "capability_denied",
        False,
        "capability",
        lambda w: w.override("admin", {"sales.invoices": ["view"]}),
    ),
    "system_not_allowed": ("capability_denied", False, "capability", lambda w: register(w, "backup")),
    "tenant_not_operable": ("tenant_not_operable", True, "tenant_operability", lambda w: w.subscribe("SUSPENDED")),
    "provider_connection_invalid": (
        "prerequisite_invalid",
        True,
        "execution_prerequisites",
        lambda w: w.service.put("connections/erp", {"status": "invalid"}).ok,
    ),
    "write_gate_blocked": (
        "prerequisite_invalid",
        True,
        "execution_prerequisites",
        lambda w: w.operator.patch("", {"writes_enabled": False}).ok,
    ),
    "limit_reached": (
        "prerequisite_invalid",
        True,
        "execution_prerequisites",
        lambda w: w.move_to(limits={"jobs": {"max": 0}}),
    ),
    "lock_lost": ("prerequisite_invalid", False, "execution_prerequisites", lambda w: w.admin.lock("force-release").ok),
}
NEED_AN_INITIATOR = {"initiator_missing", "initiator_inactive", "missing_capability", "lock_lost"}
CASES = [
    (name, reason)
    for name, family in FAMILIES.items()
    for reason in DENIALS
    if (reason not in NEED_AN_INITIATOR if family.system else reason != "system_not_allowed")
]


def dispatch(world, name, jobs):
    """Queue the family's run with every prerequisite that it can have. Gives it, and how to work it off."""
    family, system = FAMILIES[name], world.system
    fields = dict(family.fields)
    if name == "restore":
        fields["payload"] = finish(world, start(world.admin, "backup"))["result"]
    member(world)
    # A restore is behind the write gate whatever its type says.
    needs = {"requires_connection": "erp", "requires_writes": name != "restore", "system_allowed": family.system}
    queue = system.settings.run_queue_url
    worker = {}
    if name == "own consumer":
        needs["executor"] = {"queue": f"{FUNCTION}-{system.settings.table}"}
        queue = system.aws.sqs.create_queue(QueueName=needs["executor"]["queue"])["QueueUrl"]
        worker = {"function": "consumer", "handler": gated(jobs.append)}
    register(world, family.type, consumes={"jobs": 1}, **needs)
    world.service.put("connections/erp", {"status": "valid"}).ok
    if family.system:
        world.admin.put("schedules/nightly", {"type": family.type, "cron": "0 3 * * *"}).ok
        system.clock.advance(days=1)
        system.invoke("run_sweep")
    else:
        lock = {"resource": "sales.invoices", "record": "42", "fence": world.colleague.claim().ok["fence"]}
        start(world.colleague, family.type, lock=lock, **fields).ok
    [run] = world.operator.all("runs", status="queued")

    def work():
        while bodies := system.messages(queue):
            assert system.deliver(*bodies, **worker) == []

    return run, work


def effects(system, jobs):
    access = {key: item for key, item in system.items().items() if key[0] == "TENANT#acme"}
    return access, system.aws.s3.list_objects_v2(Bucket=system.settings.backup_bucket)["KeyCount"], len(jobs)


def statuses_written(calls):
    puts = (
        action["Put"]["Item"] for call in calls for action in call.params.get("TransactItems", ()) if "Put" in action
    )
    return {json.loads(Stored(None, item).doc)["status"] for item in puts if item["sk"]["S"] == "RUN"}


def test_the_matrix_covers_every_reason_of_the_gate():
    assert {reason for _, reason in CASES} == set(Denial) - {"cancelled"}


@pytest.mark.parametrize(("family", "reason"), CASES)
def test_a_run_whose_truth_changed_is_blocked_and_has_no_effect(world, system, tap, jobs, family, reason):
    denial_class, retryable, check, change = DENIALS[reason]
    run, work = dispatch(world, family, jobs)
    change(world)
    before = effects(system, jobs)
    with tap.recording() as calls:
        work()
    ended = read(world, run)
    assert (ended["status"], ended["outcome"], ended["started_at"]) == ("completed", "blocked", None)
    decision = ended["decision"]
    assert (decision["allowed"], decision["reason"]) == (False, reason)
    assert (decision["denial_class"], decision["retryable"]) == (denial_class, retryable)
    assert [name for name, result in decision["checks"].items() if result == "failed"] == [check]
    assert ended["summary_counts"]["blocked"] == ended["summary_counts"]["total"] == (2 if family == "bulk" else 1)
    assert statuses_written(calls) == {"completed"}
    assert effects(system, jobs) == before


@pytest.mark.parametrize("family", FAMILIES)
def test_a_run_whose_truth_held_succeeds_and_has_its_effect(world, system, jobs, family):
    run, work = dispatch(world, family, jobs)
    before = effects(system, jobs)
    work()
    ended = read(world, run)
    assert (ended["outcome"], ended["decision"]["allowed"]) == ("succeeded", True)
    expected = dict.fromkeys(ended["decision"]["checks"], "passed")
    assert ended["decision"]["checks"] == expected | (
        {"tenant_scope": "not_applicable"} if FAMILIES[family].system else {}
    )
    assert ended["started_at"] and effects(system, jobs) != before
