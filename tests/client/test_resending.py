"""Whatever the SDK sends again acts once, even if someone has changed the same thing in between."""

from contextlib import suppress

import httpx
import pytest

from gatehouse.api import routes
from gatehouse.client import Conflict, NoAnswer
from tests.support.aws import operation, throttled
from tests.support.requests import ROUTES
from tests.support.running import register
from tests.support.world import BASIC, PRO, draft

TYPE = {"resource": "sales", "action": "edit", "executor": {"external": True}}
LOCK = ("acme", "sales.invoices", "42")
REVOKE = lambda w: w.override("editor", {"sales": []})  # noqa: E731

# What the SDK sends, and what someone does while its reply is lost.
RACES = {
    "save_member": (lambda gh: gh.save_member("acme", "ana", roles=["admin"]), lambda w: w.admin.delete("members/ana")),
    "a save that changes nothing": (
        lambda gh: gh.save_member("acme", "reader", roles=["reader"]),
        lambda w: w.admin.patch("members/reader", {"active": False}),
    ),
    "a save that only creates": (
        lambda gh: gh.save_member("acme", "ana", roles=["admin"], if_none_match="*"),
        lambda w: w.admin.delete("members/ana"),
    ),
    "delete_member": (
        lambda gh: gh.delete_member("acme", "reader"),
        lambda w: w.admin.put("members/reader", {"roles": []}),
    ),
    "update_role": (
        lambda gh: gh.update_role("acme", "reader", admin=True),
        lambda w: w.admin.patch("roles/reader", {"admin": False}),
    ),
    "set_subscription": (lambda gh: gh.set_subscription("acme", "ACTIVE"), lambda w: w.subscribe("SUSPENDED")),
    "lift_hold": (lambda gh: gh.lift_hold("acme"), lambda w: w.hold()),
    "update_tenant": (
        lambda gh: gh.update_tenant("acme", plan="pro"),
        lambda w: w.operator.patch("", {"plan": "basic"}),
    ),
    "save_addon": (
        lambda gh: gh.save_addon("acme", "a", entitlements=["reports"]),
        lambda w: w.operator.delete("addons/a"),
    ),
    "reset": (lambda gh: gh.apply_version("basic", 2, strategy="reset", tenants=["acme"]), REVOKE),
    "a reset that changes nothing": (
        lambda gh: gh.apply_version("basic", 1, strategy="reset", tenants=["acme"]),
        REVOKE,
    ),
    "a rollout": (
        lambda gh: gh.apply_version("basic", 2, strategy="reset", tenants="all"),
        lambda w: (w.system.drain(), REVOKE(w)),
    ),
    "save_draft": (
        lambda gh: gh.save_draft("basic", **draft(PRO)),
        lambda w: w.operator.put("/v1/plans/basic/draft", draft(BASIC)),
    ),
    "publish": (lambda gh: gh.publish("basic", copy_of=1), lambda w: w.publish("basic", draft(["sales"]))),
    "save_operation_type": (
        lambda gh: gh.save_operation_type("t", system_allowed=True, **TYPE),
        lambda w: register(w, "t", **TYPE),
    ),
    "retire": (lambda gh: gh.retire(*LOCK), lambda w: w.admin.lock("restore")),
    "restore": (lambda gh: gh.restore(*LOCK), lambda w: w.admin.lock("retire")),
}


def state(system):
    return {key: item for key, item in system.items().items() if not key[1].startswith("ONCE#")}


def lose_the_first_reply(line, world, meanwhile):
    """Gives a list that will hold the table as it was when the SDK sent again."""
    seen = []

    def intercept(request, forward):
        reply = forward(request)
        if seen:
            return reply
        world.system.clock.advance(1)
        meanwhile(world)
        seen.append(state(world.system))
        raise httpx.ReadTimeout("lost")

    line.intercept = intercept
    return seen


@pytest.mark.parametrize("race", RACES)
def test_a_resend_changes_nothing_and_is_given_the_first_reply(world, system, line, race):
    send, meanwhile = RACES[race]
    world.publish("basic", draft(PRO))
    seen = lose_the_first_reply(line, world, meanwhile)
    send(line.blocking("operator"))
    assert (len(line.requests), [state(system)]) == (2, seen)


@pytest.mark.parametrize("race", ["save_member", "delete_member", "reset", "a rollout", "save_draft", "retire"])
def test_it_changes_nothing_if_the_first_reply_could_not_be_kept_either(world, system, line, tap, race):
    send, meanwhile = RACES[race]
    world.publish("basic", draft(PRO))
    seen = lose_the_first_reply(line, world, meanwhile)
    with tap.before(throttled, operation("PutItem")), suppress(Conflict):
        send(line.blocking("operator"))
    assert (len(line.requests), [state(system)]) == (2, seen)


def test_a_key_is_its_callers_own_and_for_one_body(world):
    once = {"headers": {"Idempotency-Key": "k"}}
    first = world.admin.put("members/ana", {"roles": ["reader"]}, **once)
    again = world.admin.put("members/ana", {"roles": ["reader"]}, **once)
    assert (again.body, again.headers["ETag"]) == (first.body, first.headers["ETag"])
    assert world.admin.put("members/ana", {"roles": []}, **once)["roles"] == []
    assert world.backend.put("members/ana", {"roles": ["reader"]}, **once)["etag"] != first["etag"]
    world.operator.put("members/ben", {"roles": ["admin"]}).ok
    world.operator.delete("members/admin").ok
    assert world.admin.put("members/ana", {"roles": ["reader"]}, **once).status == 404


def test_a_claim_that_takes_over_is_not_sent_again(world, line):
    lose_the_first_reply(line, world, lambda w: w.editor.claim(client_id="newer", take_over=True))
    with pytest.raises(NoAnswer):
        line.blocking("editor").claim(*LOCK, client_id="older", take_over=True)


def test_the_other_writes_that_are_sent_again_are_known_to_act_once():
    """Each of these either only reads, or carries a fence, a worker's id or an event that makes a repeat do nothing."""
    reads = {
        "filter",
        "verify_key",
        "evaluate",
        "evaluate_batch",
        "search_actions",
        "search_subjects",
        "preview_impact",
        "preview_invitation",
        "preview_permissions",
    }
    marked = {"claim", "heartbeat", "release", "verify", "take_stripe_event", "cancel_run"}
    workers = {"begin_run", "report_progress", "finish_run", "hand_back_run"}
    dumps = {"read_dump", "read_loads", "load_platform", "load_tenant", "discard_load"}
    # It is sent until nothing is left to erase, and is refused while the person is a member.
    erasure = {"erase_person"}
    listed = {name: getattr(routes, name.upper()) for name in ROUTES}
    unguarded = {name for name, r in listed.items() if r.repeatable is True and r.method != "GET" and not r.receipt}
    assert unguarded == reads | marked | workers | dumps | erasure
