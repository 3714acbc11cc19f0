"""One history: clients at work under faults, then calm, then a last look at everything."""

import json
import random
from contextlib import closing, contextmanager, nullcontext, suppress
from types import SimpleNamespace
from unittest.mock import patch

from botocore.exceptions import ClientError

from gatehouse.server.plans import rollouts
from gatehouse.server.runs import dispatch, lifecycle
from tests.faults import requests
from tests.faults.clocks import SkewedSystem
from tests.faults.history import History, Operation
from tests.faults.injection import Injector
from tests.faults.mixes import EVERYTHING
from tests.faults.model import BUILTINS, IMPORTED, IMPORTED_PLAN, Tenant
from tests.faults.projects import Projects
from tests.faults.recorder import Recorder
from tests.faults.turns import Seeded
from tests.faults.workload import LEASE_SECONDS, TENANTS
from tests.model import opening, wire
from tests.model.reference.access import PLACED, QUESTIONS
from tests.model.reference.limits import period_end
from tests.model.soak import hushed
from tests.support import running

CLIENTS = 8
# Longer than the longest wait before a run is sent again.
_LONG_WAIT_SECONDS = 4000
# A long history runs into the next month, and a short one does not.
_MONTH_LEFT_SECONDS = 70


def simulate(
    emulator, seed, operations, mix=EVERYTHING, tenants=TENANTS, turns=Seeded, skew=0, clients=Projects, watch=None
):
    """The history, and how often each fault fired in it. Clocks differ by up to `skew` milliseconds.

    `watch` is given each call to AWS.
    """
    chance = random.Random(seed)
    with _seeded(seed, chance), closing(SkewedSystem(emulator, chance, skew)) as system, hushed() as errors:
        history, schedule = History(skew, errors=errors), turns(chance)
        injector = Injector(chance, schedule)
        recorder = Recorder(system, history, injector)

        def client():
            while len(history.operations) < operations:
                workload.act()

        with recorder.stream.flowing(), system.tap.before(watch) if watch else nullcontext():
            _open(system, history, tenants, imports="import_piece" in mix)
            workload = clients(recorder, chance, mix, tenants)
            workload.prepare()
            with injector.installed(system.tap), running.provider(system.tap, recorder.execute):
                schedule.run([client] * CLIENTS)
                injector.calm = True
                workload.settle_keys()
                for tenant in tenants:
                    workload.read_usage(tenant)
                _finish_the_work(recorder)
                for tenant in history.opening:
                    _read_tenant(recorder, tenant)
                injector.serving(Operation("last look", "read", None, None, {}, 0, 0))
                _read_platform(system, history)
                for tenant in history.opening:
                    _read_remains(system, history, tenant)
    return history, injector.fired


@contextmanager
def _seeded(seed, chance):
    """A sweep's order comes from the global generator, and from the shard of each rollout's and run's id."""
    random.seed(seed)
    ids = SimpleNamespace(urandom=chance.randbytes)
    with patch.object(rollouts, "os", ids), patch.object(dispatch, "os", ids):
        yield


def _open(system, history, tenants, imports):
    system.configure(lease_seconds=LEASE_SECONDS)
    clock, operator = system.clock, system.operator
    clock.advance((period_end("month", clock.now()) - clock.now()) / 1000 - _MONTH_LEFT_SECONDS, days=-1)
    opening.open_platform(system)
    for name in BUILTINS:
        running.register(system, name)
    history.opening = {name: Tenant(**vars(opening.open_tenant(system, name))) for name in tenants}
    if imports:
        plan = IMPORTED_PLAN
        wire.save_draft(operator, plan.plan, entitlements=plan.entitlements, defaults=plan.defaults).ok
        wire.publish(operator, plan.plan).ok
        history.opening[IMPORTED] = Tenant(plan, {}, {}, use_plan_templates=False, exists=False)


def _finish_the_work(recorder):
    _drain(recorder)
    for wait in ({"seconds": _LONG_WAIT_SECONDS}, {"days": 1}):
        recorder.system.clock.advance(**wait)
        if recorder.history.of("start_run", "roll_out", "save_schedule"):
            recorder.sweep("run_sweep")
            _drain(recorder)
    recorder.sweep("grace_transitions")
    while recorder.forward():
        pass


def _drain(recorder):
    """Bounded, because a message that can never be handled would come back for ever."""
    for _ in range(len(recorder.history.operations)):
        if not recorder.deliver():
            return


def _read_tenant(recorder, tenant):
    recorder.system.go_cold()
    recorder.request("check", tenant, "service", wire.check, questions=QUESTIONS + PLACED)
    recorder.request("list_members", tenant, "operator", wire.list_members)
    recorder.request("read_usage", tenant, "service", wire.read_usage)
    for role in opening.ROLES:
        recorder.request("read_permissions", tenant, "operator", wire.read_permissions, role=role)
    for record in opening.RECORDS:
        recorder.request("lock", tenant, "operator", wire.lock, verb="read", record=record)


def _read_platform(system, history):
    operator, plan = system.operator, f"/v1/plans/{requests.PUBLISHED_PLAN}"
    history.platform_trail = operator.all("/v1/audit", limit=1000)
    numbers = [version["version"] for version in operator.all(f"{plan}/versions", limit=1000)]
    history.versions = {number: requests.read_version(operator, number).ok for number in numbers}
    history.draft = operator.get(f"{plan}/draft").body.get("label")
    history.modules = {module["id"]: module["label"] for module in operator.all("/v1/catalog")}


def _read_remains(system, history, tenant):
    operator = system.operator.at(tenant)
    left = _sort_keys(system, f"TENANT#{tenant}")
    # An import may never have begun.
    history.trails[tenant] = trail = operator.all("/v1/audit", tenant=tenant, limit=1000) if left else []
    if operator.get("").status == 200:
        runs = operator.all("runs", limit=1000)
    else:
        runs = [wire.read_run(operator, entry["entity_id"]).ok for entry in trail if entry["action"] == "run.queued"]
        history.leftovers[tenant] = left
    for run in runs:
        items = operator.all(f"/v1/runs/{run['id']}/items") if run["item_count"] else []
        history.runs |= {found["id"]: found for found in (run, *items)}
        if run["schedule"] or run["type"] in BUILTINS:
            history.payloads[run["id"]] = lifecycle.load(system.runtime("run_worker"), run["id"]).payload
    for key in (f"tenants/{tenant}/{run['id']}.json" for run in runs if run["type"] == "backup"):
        with suppress(ClientError):
            stored = system.aws.s3.get_object(Bucket=system.settings.backup_bucket, Key=key)
            history.backups[key] = json.load(stored["Body"])


def _sort_keys(system, partition):
    asked = {"KeyConditionExpression": "pk = :pk", "ExpressionAttributeValues": {":pk": {"S": partition}}}
    return [item["sk"]["S"] for item in system.aws.dynamodb.query(TableName=system.settings.table, **asked)["Items"]]
