"""Every audit entry reaches EventBridge at least once."""

import json
import random
from contextlib import contextmanager

import pytest
from botocore.awsrequest import AWSResponse

from gatehouse.api.errors import Unavailable
from tests.support.aws import error, operation, throttled
from tests.support.docs import blocks
from tests.support.stack import eventually


@contextmanager
def bus(tap, verdict=lambda _detail: None):
    """Stands in for PutEvents with its documented limits. Gives the details that it accepted."""
    accepted = []

    def put(call):
        entries = call.params["Entries"]
        assert len(entries) <= 10 and sum(len(entry["Detail"].encode()) for entry in entries) < 2**20
        details = [json.loads(entry["Detail"]) for entry in entries]
        codes = list(map(verdict, details))
        accepted.extend(detail for detail, code in zip(details, codes, strict=True) if not code)
        return AWSResponse("", 200, {}, None), {"Entries": [{"ErrorCode": code} if code else {} for code in codes]}

    with tap.before(put, operation("PutEvents")):
        yield accepted


def ids(entries):
    return sorted(entry["id"] for entry in entries)


def test_entries_that_fail_for_a_while_are_sent_again_and_an_outage_hands_the_batch_back(world, system, tap):
    dice = random.Random(1)
    with bus(tap, lambda _: dice.choice([None, "ThrottlingException", "InternalFailure", None])) as accepted:
        system.invoke("event_forwarder", system.stream())
    assert ids(accepted) == ids(world.audit() + world.audit(tenant=None))
    for fault in (tap.before(throttled), bus(tap, lambda _: "AccessDeniedException")):
        with fault, pytest.raises(Unavailable):
            system.invoke("event_forwarder", system.stream())


def test_a_deletion_is_in_two_trails_and_is_one_event(world, system, tap):
    world.operator.delete("", keep_days=1).ok
    world.operator.post("undelete").ok
    world.operator.delete("").ok
    with bus(tap) as accepted:
        system.invoke("event_forwarder", system.stream())
    copies = world.audit(tenant=None, entity_id="acme")
    assert len(copies) == 3 and ids(accepted + copies) == ids(world.audit() + world.audit(tenant=None))


def test_a_bad_record_is_counted_and_stops_no_other(world, system, tap, capsys):
    records = system.stream()["Records"]
    records[0]["dynamodb"]["NewImage"]["doc"] = {"S": "not JSON"}
    records[1]["dynamodb"]["NewImage"]["format"] = {"N": "99"}
    with bus(tap, lambda detail: "MalformedDetail" * (detail["entity_id"] == "reader")) as accepted:
        system.invoke("event_forwarder", {"Records": [{}, *records]})
    assert len(accepted) == len(records) - 3 and '"EventFailures":[4.0]' in capsys.readouterr().out


def test_large_entries_are_batched_by_size_and_one_too_large_says_so(world, system, tap):
    for number, count in enumerate([30] + [850] * 5 + [1200]):
        submodules = [{"id": f"s{n}", "label": random.Random(n).randbytes(70).hex()} for n in range(count)]
        world.operator.put("/v1/catalog/large", {"label": f"Large {number}", "submodules": submodules}).ok
        world.operator.delete("/v1/catalog/large").ok
    with bus(tap) as accepted:
        system.invoke("event_forwarder", system.stream())
    made = [
        (d["truncated"], d["after"] and len(d["after"]["submodules"]))
        for d in accepted
        if d["action"] == "catalog.created"
    ]
    assert made[2:] == [(False, 30), *[(False, 850)] * 5, (True, None)]


TOO_LARGE = {"Code": "ValidationException", "Message": "Total size of the entries in the request is over the limit."}


@pytest.mark.parametrize("refusal", [error("ValidationException", Error=TOO_LARGE), error("413", 413)])
def test_a_request_that_is_refused_for_its_size_is_split_and_a_single_entry_is_cut(world, system, tap, refusal):
    world.operator.put(
        "/v1/catalog/large", {"label": "L", "submodules": [{"id": c, "label": c * 99} for c in "abcdef"]}
    ).ok

    def is_too_large(call):
        return call.operation == "PutEvents" and sum(len(entry["Detail"]) for entry in call.params["Entries"]) > 1400

    with tap.before(lambda _: refusal, is_too_large), bus(tap) as accepted:
        system.invoke("event_forwarder", system.stream())
    assert ids(accepted) == ids(world.audit() + world.audit(tenant=None))
    assert [detail["entity_id"] for detail in accepted if detail["truncated"]] == ["large"]


def test_a_request_that_is_refused_for_another_reason_loses_nothing(world, system, tap):
    with tap.before(lambda _: error("ValidationException")), pytest.raises(Unavailable):
        system.invoke("event_forwarder", system.stream())


def test_changes_come_through_the_real_stream_and_bus_to_the_manuals_rules(stack):
    events, sqs, queues = stack.aws("events"), stack.aws("sqs"), []
    for number, pattern in enumerate(code for language, code in blocks("events.md") if language == "json"):
        queues.append(sqs.create_queue(QueueName=f"rule-{number}")["QueueUrl"])
        arn = sqs.get_queue_attributes(QueueUrl=queues[-1], AttributeNames=["QueueArn"])["Attributes"]["QueueArn"]
        rule = {"EventBusName": stack.ready["event_bus"]}
        events.put_rule(Name=f"rule-{number}", EventPattern=pattern, **rule)
        events.put_targets(Rule=f"rule-{number}", Targets=[{"Id": "queue", "Arn": arn}], **rule)
    operator, admin = stack.client("operator", "heard"), stack.client("demo-admin", "heard")
    operator.post("/v1/tenants", {"id": "heard", "name": "Heard", "plan": "pro", "admin": "demo-admin"}).ok
    admin.put("members/x", {"roles": []}).ok
    admin.delete("members/x").ok
    run = admin.post("runs", {"type": "access.backup"}).ok

    def heard(queue, count):
        found = {}

        def look():
            for message in sqs.receive_message(QueueUrl=queue, MaxNumberOfMessages=10).get("Messages", ()):
                event = json.loads(message["Body"])
                found.update({event["detail"]["id"]: event} if event["detail"]["tenant"] == "heard" else {})
            return len(found) >= count

        eventually(look)
        return sorted(found.values(), key=lambda event: (event["detail"]["revision"] or 0, event["detail"]["id"]))

    assert [(event["detail-type"], event["detail"]["entity_id"]) for event in heard(queues[1], 1)] == [
        ("run.succeeded", run["id"])
    ]
    changes = [(event["source"], event["detail-type"], event["detail"]["revision"]) for event in heard(queues[0], 3)]
    assert changes == [
        ("gatehouse", f"member.{verb}", n) for n, verb in enumerate(["created", "created", "deleted"], 1)
    ]


def test_a_heartbeat_or_a_counter_passes_no_filter(world, system):
    from ministack.services.lambda_svc import _apply_filter_criteria

    from tests.support import template

    before = system.items()
    world.editor.claim().ok, world.editor.lock("heartbeat", fence=1).ok, world.service.post("usage/x", {"amount": 1}).ok
    world.admin.delete("members/reader").ok
    written = [item for key, item in system.items().items() if before.get(key) != item]
    records = [
        {"eventName": name, "dynamodb": {"Keys": item}} for item in written for name in ("INSERT", "MODIFY", "REMOVE")
    ]
    [passed] = _apply_filter_criteria(records, template.resources()["EventForwarderTrigger"]["Properties"])
    assert (passed["eventName"], passed["dynamodb"]["Keys"]["pk"]) == ("INSERT", {"S": "AUDIT#acme"})
