"""What a warm request costs in DynamoDB calls, its authorization included."""

from tests.support.world import draft


def calls_of(tap, request):
    with tap.recording() as calls:
        request()
    assert all(call.params["ConsistentRead"] for call in calls if call.operation == "GetItem")
    return [call.operation for call in calls]


def warm(tap, request):
    request()
    return calls_of(tap, request)


def test_a_check_is_one_read_whoever_it_is_about(world, tap):
    for asker, user in ((world.service, "editor"), (world.admin, "editor"), (world.service, "stranger")):
        assert warm(tap, lambda: asker.evaluate(user, "sales", "edit").ok) == ["GetItem"]  # noqa: B023


def test_a_batch_of_100_is_one_read(world, tap):
    users = ["admin", "editor", "reader", "stranger"] * 25
    batch = {
        "action": {"name": "view"},
        "resource": {"type": "sales", "id": "1"},
        "evaluations": [{"subject": {"type": "user", "id": user}} for user in users],
    }
    assert warm(tap, lambda: world.service.post("access/v1/evaluations", batch).ok) == ["GetItem"]


def test_me_is_one_read_with_120_submodules_too(world, tap):
    assert warm(tap, lambda: world.editor.get("me").ok) == ["GetItem"]
    submodules = [{"id": f"s{n}", "label": f"Page {n}"} for n in range(120)]
    world.operator.put("/v1/catalog/big", {"label": "Big", "submodules": submodules}).ok
    world.apply(world.publish("basic", draft(["big", *(f"big.s{n}" for n in range(120))]))).ok
    assert len(world.editor.get("me").ok["menu"][0]["submodules"]) == 120
    assert calls_of(tap, lambda: world.editor.get("me").ok) == ["GetItem"]


def test_a_claim_is_two_calls_granted_or_refused_and_so_is_a_heartbeat(world, tap):
    world.editor.claim("warm-up").ok
    world.colleague.claim("warm-up")
    assert calls_of(tap, lambda: world.editor.claim().ok) == ["GetItem", "UpdateItem"]
    assert calls_of(tap, world.colleague.claim) == ["GetItem", "UpdateItem"]
    assert warm(tap, lambda: world.editor.lock("heartbeat", fence=1).ok) == ["GetItem", "UpdateItem"]


def test_renewing_by_claiming_again_takes_a_second_update(world, tap):
    assert warm(tap, lambda: world.editor.claim().ok) == ["GetItem", "UpdateItem", "UpdateItem"]
