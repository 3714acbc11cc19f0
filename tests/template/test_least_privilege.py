"""No function holds a right that it never uses. The `system` fixture checks the converse in every test.

A simulator that we did not write is then asked both. Its tests are here so that one process records the calls once.
"""

import random
from dataclasses import replace
from types import SimpleNamespace

import pytest

from gatehouse.api.questions import AskedCheck
from gatehouse.server.in_process.decider import Decider
from gatehouse.server.runs.consumer import gated
from gatehouse.server.storage import writes
from gatehouse.server.storage.keys import Key
from tests.support import template
from tests.support.aws import AwsCall, error, operation, overtaken
from tests.support.compatibility import as_an_older_release_left_it
from tests.support.directory import Directory
from tests.support.projects import placed
from tests.support.rendering import arn
from tests.support.requests import ROUTES, furnish
from tests.support.running import FUNCTION, Killed, finish, kill, provider, register, start
from tests.support.template import Grant
from tests.support.world import PRO, draft
from tests.template import authorization
from tests.template.authorization import KEYS, TLS, asking
from tests.template.simulator import ALLOWED, FORBIDDEN, KEY, NOT_GRANTED, OPTIONS, Simulator, listed
from tests.tools.cli.terminal import Terminal

# Lambda's own poller uses these, on the function's behalf.
POLLING = {"sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"}
POLLING |= {f"dynamodb:{name}" for name in ("DescribeStream", "GetRecords", "GetShardIterator", "ListStreams")}


def use_every_route(world, request):
    order = {"GET": 0, "POST": 1, "PUT": 1, "PATCH": 1, "DELETE": 2}
    names = [name for name in ROUTES if name not in ("delete_tenant", "retire", "place_hold")]
    for name in sorted(names, key=lambda name: order[ROUTES[name].contract.key.split()[0]]):
        if "/console" not in ROUTES[name].contract.key:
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
    for caller in (world.editor, world.admin):
        caller.get("authz/why", resource="reports").ok
    world.service.evaluate("editor", "route", "view").ok
    world.outsider.post("/v1/invitations/accept", {"token": world.admin.post("invitations", {"roles": []})["token"]}).ok
    world.add_tenant("toggled")
    for on in (False, True):
        world.operator.at("toggled").patch("", {"use_plan_templates": on}).ok
    for filters in ({"entity": "role"}, {"actor": "admin"}, {"action": "role.created"}, {"entity_id": "temp"}):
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
    for filters in ({}, {"status": "queued"}, {"status": "queued", "type": "own"}):
        world.admin.all("runs", **filters)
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
    as_an_older_release_left_it(system, "toggled")
    world.audit(tenant="toggled", entity_id="admin")
    # Wherever a large document can be, parts that are in use and parts that are left over.
    table, large = system.runtime("setup").table, random.Random(0).randbytes(40_000).hex()
    partitions = ["CATALOG", "PLAN#large", "RUN#large", "TENANT#large", "AUDIT#large"]
    for partition in 2 * partitions:
        table.commit([writes.put(Key(partition, "LARGE"), large)])
    system.clock.advance(days=8)
    for function in ("lock_expiry", "grace_transitions", "run_sweep"):
        # Only after a lost race does a sweep read an item by itself.
        with system.tap.before(overtaken, operation("TransactWriteItems"), times=1):
            system.invoke(function)
    for partition in partitions:
        table.apply(writes.delete(Key(partition, "LARGE")))


def use_dumps(world, system, folder):
    """A tenant that changes while it is read. The table is then emptied, and a first load into it is discarded."""

    def change(_call):
        world.operator.patch("members/admin", {"name": "Changed"}).ok

    def never_finish(request, forward):
        return kill() if b'"finish"' in request.content else forward(request)

    with pytest.MonkeyPatch.context() as patches:
        gatehouse = Terminal(system, patches)
        with system.tap.before(
            change, lambda call: call.operation == "Query" and call.mentions("TENANT#acme"), times=1
        ):
            gatehouse("dump", folder).ok
        system.empty()
        usual, gatehouse.intercept = gatehouse.intercept, never_finish
        with pytest.raises(Killed):
            gatehouse("load", folder, "--tenant", "acme")
        gatehouse.intercept = usual
        gatehouse("load", folder, "--start-over").ok


def use_scopes(world):
    world.admin.put("roles/assigned", {}).ok
    world.admin.put("groups/holders", {"roles": ["assigned"]}).ok
    assert world.admin.delete("roles/assigned").status == 409
    for scope in ("tenant", "project:spare"):
        placed(world, "editor", scope).claim("moved").ok


def use_scim(world, system):
    directory = Directory.of(world.admin, system)
    user = directory.add_user("ana").ok["id"]
    directory.members_of(directory.add_group("Sales", user).ok["id"])
    directory.delete(f"Users/{user}").ok


def use_erasure(world, system):
    leaver = system.client("leaver")
    world.admin.put("members/leaver", {"roles": ["editor"], "name": "Leaver", "email": "leaver@example.test"}).ok
    world.admin.post("invitations", {"roles": [], "for_user": "leaver", "name": "Leaver"}).ok
    leaver.claim("left").ok
    start(leaver, "backup", payload={"to": "leaver@example.test"}).ok
    leaver.post("leave").ok
    for user in ("leaver", "operator"):
        world.operator.post("/v1/people/erase", {"user": user}).ok


def use_the_decider(world, system):
    # A plan with the large module is in parts too.
    world.publish("large", {"entitlements": ["large", *(f"large.s{n}" for n in range(500))], "defaults": {"admin": {}}})
    world.add_tenant("large", plan="large")
    runtime = system.runtime("decider")
    runtime.settings = replace(runtime.settings, grace_read_only=True)
    with system.tap.running("decider"):
        for tenant in ("acme", "large"):
            Decider(runtime).decide(
                tenant, [AskedCheck(user, "edit", "sales") for user in ("admin", "editor", "reader")]
            )
        Decider(runtime).filter("acme", AskedCheck("reader", "view", "sales"))


@pytest.fixture(scope="module")
def _recording():
    return SimpleNamespace(calls=None, settings=None)


@pytest.fixture
def recorded(request, _recording):
    """The calls of a tour of the whole product, made for the first test that asks."""
    if _recording.calls is None:
        world, system, tap = map(request.getfixturevalue, ("world", "system", "tap"))
        with tap.recording(None) as calls:
            example = furnish(world)
            use_access_and_plans(world, system)
            use_scopes(world)
            use_scim(world, system)
            use_erasure(world, system)
            use_the_decider(world, system)
            use_every_route(world, example)
            use_external_runs_and_events(world, system)
            use_runs(world, system, tap)
            use_the_schedules(world, system)
            use_dumps(world, system, request.getfixturevalue("tmp_path"))
        _recording.calls, _recording.settings = calls, system.settings
    return _recording


@pytest.fixture(scope="module")
def simulator():
    return Simulator()


def test_every_grant_in_the_template_is_used(recorded):
    needed = {(call.function, need) for call in recorded.calls for need in template.needs(call)}
    unused = {
        (function, grant)
        for function in [*template.functions(), "consumer", "decider"]
        for grant in template.grants(function)
        if grant.action not in POLLING and not any(user == function and grant.covers(need) for user, need in needed)
    }
    assert unused == set()


def test_no_role_can_scan_but_for_dumps_and_erasures_or_has_a_managed_policy_beyond_logging():
    for function in template.functions():
        actions = {grant.action for grant in template.grants(function)}
        assert "*" not in "".join(actions) and ("dynamodb:Scan" in actions) == (function in ("dump", "load", "erasure"))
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


def requests_of(recorded, simulator):
    made = authorization.of_calls(recorded.calls, recorded.settings, simulator.stack)
    return made | authorization.of_triggers(simulator)


def keys_of(asked):
    return dict(asked.context).get(KEYS, ())


def kinds(asked):
    """Who does what to which resource and kind of item."""
    return {(*asked[:3], key.partition("#")[0]) for key in keys_of(asked) or [""]}


def one_of_each_kind(requests):
    return {kind: asked for asked in sorted(requests) for kind in kinds(asked)}


def refusals(verdicts):
    return {asked: verdict for asked, verdict in verdicts.items() if verdict != ALLOWED}


def test_the_simulator_allows_every_recorded_call(simulator, recorded):
    verdicts = simulator.ask(requests_of(recorded, simulator))
    assert refusals(verdicts) == {}
    # ForAllValues holds for a key that is absent, so one that we failed to give would pass unseen.
    unsent = {
        (asked, key)
        for asked in verdicts
        for statement in simulator.statements(asked.who)
        if asked.action in listed(statement["Action"])
        for keys in statement.get("Condition", {}).values()
        for key in keys.keys() - dict(asked.context).keys()
    }
    assert unsent == set()


def test_the_simulator_allows_each_kind_of_call_with_the_options_on(recorded):
    simulator = Simulator(**OPTIONS)
    made = set(one_of_each_kind(requests_of(recorded, simulator)).values())
    assert refusals(simulator.ask(made | authorization.of_key(made))) == {}


def test_the_simulator_denies_the_key_except_through_a_service_that_the_role_uses(recorded):
    simulator = Simulator(**OPTIONS)
    needed = authorization.of_key(requests_of(recorded, simulator))
    tried = {asked._replace(who=who) for asked in needed for who in simulator.identities}
    tried |= {asking(who, "kms:Decrypt", KEY) for who in simulator.identities}
    assert set(simulator.ask(tried - needed).values()) == {NOT_GRANTED}


def test_the_simulator_denies_backups_without_tls(simulator, recorded):
    made = [asked for asked in requests_of(recorded, simulator) if asked.action.startswith("s3:")]
    verdicts = simulator.ask(asking(*asked[:3], **{TLS: "false"}) for asked in made)
    assert {(asked.action, verdict) for asked, verdict in verdicts.items()} == {
        ("s3:GetObject", FORBIDDEN),
        ("s3:PutObject", FORBIDDEN),
    }


@pytest.mark.slow
def test_the_simulator_denies_each_role_what_it_was_not_seen_to_do(simulator, recorded):
    made, stack = requests_of(recorded, simulator), simulator.stack
    table, bucket = stack.attribute("Table"), stack.attribute("Backups")
    partitions = {key.partition("#")[0]: key for asked in made if asked.resource == table for key in keys_of(asked)}
    writes = ("PutItem", "UpdateItem", "DeleteItem")
    attempts = {(f"dynamodb:{write}", table, (key,)) for write in writes for key in [*partitions.values(), "OTHER#1"]}
    # All that any role does to an index, a queue, a function, the bucket or the bus is tried by every other.
    attempts |= {(asked.action, asked.resource, ()) for asked in made if asked.resource != table}
    attempts |= {
        ("dynamodb:Scan", table, ()),
        ("dynamodb:BatchWriteItem", table, ("TENANT#acme",)),
        ("dynamodb:GetItem", arn("dynamodb", "table/other"), ("TENANT#acme",)),
        ("sqs:SendMessage", arn("sqs", "other"), ()),
        ("sqs:ReceiveMessage", stack.attribute("DeadLetters"), ()),
        ("lambda:InvokeFunction", arn("lambda", "function:other"), ()),
        ("events:PutEvents", arn("events", "event-bus/default"), ()),
        ("s3:PutObject", f"{bucket}/other.json", ()),
        ("s3:GetObject", f"{bucket}/other.json", ()),
        ("s3:DeleteObject", f"{bucket}/tenants/acme/1.json", ()),
    }
    seen = one_of_each_kind(made).keys()
    seen |= {(*kind[:3], "") for kind in seen if kind[2] != table}
    tried = (asking(who, *attempt) for who in simulator.identities for attempt in attempts)
    verdicts = simulator.ask(asked for asked in tried if not kinds(asked) <= seen)
    assert {asked: verdict for asked, verdict in verdicts.items() if verdict != NOT_GRANTED} == {}


def test_the_simulator_denies_a_batch_with_one_key_too_many(simulator):
    table = simulator.stack.attribute("Table")
    verdicts = simulator.ask(
        asking(who, "dynamodb:BatchGetItem", table, keys)
        for who, own in (("decider", "TENANT#acme"), ("event_forwarder", "AUDIT#acme"))
        for keys in ([own], [own, "RUN#1"])
    )
    assert list(verdicts.values()) == [ALLOWED, NOT_GRANTED] * 2


def test_without_any_one_statement_the_simulator_denies_a_recorded_call(simulator, recorded):
    made, lacking, requests = set(one_of_each_kind(requests_of(recorded, simulator)).values()), {}, []
    for who in simulator.identities:
        statements = simulator.statements(who)
        for number, statement in enumerate(statements):
            name, rest = f"{who}-without-{number}", statements[:number] + statements[number + 1 :]
            lacking[name] = [{"Statement": rest}] if rest else []
            actions = listed(statement["Action"])
            requests += [asked._replace(who=name) for asked in made if asked.who == who and asked.action in actions]
    missed = {asked.who for asked, verdict in simulator.ask(requests, **lacking).items() if verdict == NOT_GRANTED}
    assert lacking.keys() - missed == set()


def test_a_missing_backup_is_named_though_s3_says_access_denied_to_a_role_that_cannot_list(simulator, world, tap):
    verdicts = simulator.ask([asking("run_worker", "s3:ListBucket", simulator.stack.attribute("Backups"))])
    assert list(verdicts.values()) == [NOT_GRANTED]
    register(world, "restore")
    with tap.before(lambda _call: error("AccessDenied", 403), operation("GetObject")) as refused:
        run = finish(world, start(world.admin, "restore", payload={"backup": "tenants/acme/none.json"}))
    assert (len(refused), run["failure"]["code"]) == (1, "backup_not_found")


def test_a_backup_whose_key_is_refused_is_not_called_missing(world, tap):
    refusal = {"Code": "AccessDenied", "Message": f"User: worker is not authorized to perform: kms:Decrypt on {KEY}"}
    register(world, "restore")
    with tap.before(lambda _call: error("AccessDenied", 403, Error=refusal), operation("GetObject")):
        run = finish(world, start(world.admin, "restore", payload={"backup": "tenants/acme/kept.json"}))
    assert (run["failure"]["code"], "KMS key" in run["failure"]["detail"]) == ("executor_error", True)
