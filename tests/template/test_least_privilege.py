"""No function holds a right that it never uses. The `system` fixture checks the converse in every test."""

import random

import pytest

from gatehouse.runs.consumer import gated
from tests.support import template
from tests.support.aws import AwsCall
from tests.support.requests import ROUTES, furnish
from tests.support.running import FUNCTION, Killed, finish, kill, provider, register, start
from tests.support.template import Grant
from tests.support.world import PRO, draft

# Lambda's own poller uses these, on the function's behalf.
POLLING = {"sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"}
POLLING |= {f"dynamodb:{name}" for name in ("DescribeStream", "GetRecords", "GetShardIterator", "ListStreams")}


def use_every_route(world, request):
    order = {"GET": 0, "POST": 1, "PUT": 1, "PATCH": 1, "DELETE": 2}
    names = [name for name in ROUTES if name not in ("delete_tenant", "retire", "place_hold")]
    for name in sorted(names, key=lambda name: order[ROUTES[name].key.split()[0]]):
        if "/console" not in ROUTES[name].key:
            for caller in (world.admin, world.operator):
                caller.request(*request(name))


def use_access_and_plans(world, system):
    # A module too large for one item is read back in parts.
    submodules = [{"id": f"s{number}", "label": random.Random(number).randbytes(100).hex()} for number in range(500)]
    world.operator.put("/v1/catalog/large", {"label": "Large", "submodules": submodules}).ok
    world.operator.get("/v1/catalog/large").ok
    world.admin.put("roles/temp", {}).ok
    world.override("temp", {"reports": ["view"]})
    world.override("temp", {"sales": ["view"]})
    world.admin.delete("roles/temp").ok
    world.operator.patch("/v1/imports/imported", {"roles": {"owner": {"label": "Owner", "admin": True}}}).ok
    world.editor.get("authz/why", resource="reports").ok
    world.service.evaluate("editor", "route", "view").ok
    world.outsider.post("/v1/invitations/accept", {"token": world.admin.post("invitations", {"roles": []})["token"]}).ok
    world.add_tenant("toggled")
    for on in (False, True):
        world.operator.at("toggled").patch("", {"use_plan_templates": on}).ok
    for filters in ({"entity": "role"}, {"actor": "admin"}, {"action": "role.created"}):
        world.audit(**filters)
    world.operator.all("/v1/tenants", plan="basic")
    world.operator.all("/v1/plans/basic/impact"), world.operator.all("/v1/plans/basic/rollouts")
    world.operator.post("/v1/plans/basic/impact?consequences=true", draft(["reports"])).ok
    for tenants in (["acme"], "all"):
        world.override("editor", {"sales": []})
        world.apply(world.publish("basic", draft(PRO)), "reset", tenants).ok
        system.drain()


def use_runs(world, system, tap):
    for name in ("backup", "restore", "provider"):
        register(world, name, system_allowed=True)
    backup = finish(world, start(world.admin, "backup"))["result"]
    world.override("editor", {"sales": []})
    finish(world, start(world.admin, "restore", payload=backup))
    queue = system.aws.sqs.create_queue(QueueName=f"{FUNCTION}-{system.settings.table}")["QueueUrl"]
    register(world, "own", executor={"queue": queue.rpartition("/")[2]}, consumes={"exports": 1})
    register(world, "provider", consumes={"exports": 1})
    world.service.post("usage/exports", {"amount": 1}, headers={"Idempotency-Key": "k"}).ok
    start(world.editor, "own", items=[1]).ok
    while bodies := system.messages(queue):
        system.deliver(*bodies, function="consumer", handler=gated(lambda _job: None))
    with provider(tap):
        finish(world, start(world.editor, items=[1]))
    start(world.editor, "own").ok
    start(world.editor, items=[1]).ok
    with provider(tap, kill), pytest.raises(Killed):
        system.drain()
    world.admin.all("runs")
    world.admin.put("schedules/daily", {"type": "backup", "cron": "0 0 * * *"}).ok
    world.apply(1, tenants="all").ok


def use_external_runs_and_events(world, system):
    register(world, "export", consumes={"exports": 1})
    lapsing, single, bulk = (start(world.editor, "export", **more).ok["id"] for more in ({}, {}, {"items": [1]}))
    system.drain()
    for run in (lapsing, single, f"{bulk}-0000"):
        world.service.post(f"/v1/runs/{run}/start", {"worker": "w"}).ok
    for run in (single, f"{bulk}-0000"):
        world.service.post(f"/v1/runs/{run}/finish", {"worker": "w"}).ok
    system.clock.advance(30)
    world.editor.post(f"/v1/runs/{lapsing}/retry").ok
    system.invoke("event_forwarder", system.stream())


def use_the_schedules(world, system):
    world.editor.claim("left-open").ok
    world.service.lock("retire", "deleted").ok
    world.add_tenant("leaving")
    world.operator.at("leaving").delete("").ok
    world.subscribe("GRACE")
    system.clock.advance(days=8)
    for function in ("lock_expiry", "grace_transitions", "run_sweep"):
        system.invoke(function)


def test_every_grant_in_the_template_is_used(world, system, tap):
    with tap.recording(None) as calls:
        request = furnish(world)
        use_access_and_plans(world, system)
        use_every_route(world, request)
        use_external_runs_and_events(world, system)
        use_runs(world, system, tap)
        use_the_schedules(world, system)
    needed = {(call.function, need) for call in calls for need in template.needs(call)}
    unused = {
        (function, grant)
        for function in [*template.functions(), "consumer"]
        for grant in template.grants(function)
        if grant.action not in POLLING and not any(user == function and grant.covers(need) for user, need in needed)
    }
    assert unused == set()


def test_no_role_can_scan_or_has_a_managed_policy_beyond_logging():
    for function in template.functions():
        assert not [grant for grant in template.grants(function) if "*" in grant.action or "Scan" in grant.action]
    for role in template.of_type("AWS::IAM::Role").values():
        assert all(arn.endswith("/AWSLambdaBasicExecutionRole") for arn in role.get("ManagedPolicyArns", []))


def test_the_check_notices_an_inner_action_an_index_and_a_key_that_were_not_granted():
    def put(pk):
        return {"TransactItems": [{"Put": {"Item": {"pk": {"S": pk}}}}]}

    calls = [
        AwsCall("force_release", "dynamodb", "TransactWriteItems", put("LOCK#acme#sales#1")),
        AwsCall("force_release", "dynamodb", "TransactWriteItems", put("TENANT#acme")),
        AwsCall("members", "dynamodb", "Query", {"IndexName": "by-i1"}),
    ]
    assert template.missing(calls) == {
        ("force_release", Grant("dynamodb:PutItem", "Table", "TENANT#acme")),
        ("members", Grant("dynamodb:Query", "Table/index/by-i1", "")),
    }
