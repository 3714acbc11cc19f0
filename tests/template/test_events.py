"""The sample events under events/, replayed on the demo data."""

import json

from gatehouse.tools.local import application, demo
from tests.support.directory import Directory
from tests.support.gateway import APIS, HANDLERS
from tests.support.running import register, start
from tests.support.world import World

PLACEHOLDER_ID = "0" * 32


def sample(function):
    return json.loads((application.ROOT / "events" / f"{function}.json").read_text())


def test_every_function_has_a_sample_event():
    assert {path.stem for path in (application.ROOT / "events").glob("*.json")} == set(HANDLERS)


def test_each_sample_event_does_its_work(system):
    demo.seed(system.runtime("demo"))
    # In this order each finds what it needs: a heartbeat follows its claim, and a publish its draft.
    for function in sorted(APIS.keys() - {"run_external"}, key=lambda name: (name.startswith("force"), name)):
        assert system.invoke(function, sample(function))["statusCode"] < 300, function
    system.operator.post("/v1/plans/pro/apply-template", {"version": 1, "strategy": "merge", "tenants": "all"}).ok
    queues = {"run_worker": system.settings.run_queue_url, "rollout_worker": system.settings.rollout_queue_url}
    for function, queue in queues.items():
        [real_id] = json.loads(system.messages(queue)[-1]).values()
        event = json.loads(json.dumps(sample(function)).replace(PLACEHOLDER_ID, real_id))
        assert system.invoke(function, event) == {"batchItemFailures": []}
    register(World(system), "export")
    run = start(system.client("demo-admin"), "export").ok["id"]
    event = json.loads(json.dumps(sample("run_external")).replace(PLACEHOLDER_ID, run))
    assert system.invoke("run_external", event)["statusCode"] == 200
    secret = Directory.of(system.client("demo-admin"), system).secret
    assert system.invoke("scim", json.loads(json.dumps(sample("scim")).replace("SECRET", secret)))["statusCode"] == 200
    with system.tap.recording("events") as calls:
        system.invoke("event_forwarder", sample("event_forwarder"))
    assert calls[0].params["Entries"][0]["DetailType"] == "member.deleted"
    for function in ("lock_expiry", "grace_transitions", "run_sweep"):
        assert set(system.invoke(function, sample(function)).values()) == {0}
    assert HANDLERS["example_executor"](sample("example_executor"), None)["total"] == "7.50"
