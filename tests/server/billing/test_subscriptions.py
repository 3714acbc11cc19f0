import pytest

from tests.support.aws import operation


def status(world):
    return world.editor.get("me").ok["status"]


def transitions(world):
    return [entry["action"] for entry in reversed(world.audit(actor="system"))]


def test_the_status_follows_the_clock_with_no_schedule(world, clock):
    world.subscribe("ACTIVE", paid_until=clock.in_(days=1))
    clock.advance(-0.001, days=1)
    assert status(world) == "ACTIVE"
    clock.advance(0.001)
    assert (status(world), world.editor.get("me")["grace_until"]) == ("GRACE", clock.in_(days=7))
    assert world.decide("editor", "sales", "edit") == (False, "tenant_read_only", "tenant")
    assert world.allows("editor", "sales", "view")
    clock.advance(days=7)
    assert world.decide("editor", "sales", "view") == (False, "tenant_suspended", "tenant")


def test_full_grace_takes_nothing_away(world, system):
    system.configure(grace_read_only=False)
    world.subscribe("GRACE")
    assert status(world) == "GRACE"
    assert world.editor.claim().status == world.admin.put("roles/new", {}).status == 200


def test_a_suspended_member_gets_the_explanation_and_nothing_else(world):
    world.subscribe("SUSPENDED")
    me = world.admin.get("me").ok
    assert (me["status"], me["menu"], me["permissions"]) == ("SUSPENDED", [], {})
    assert world.admin.get("authz/why", resource="sales").ok["reason"] == "tenant_suspended"
    assert world.admin.get("/v1/audit", tenant="acme").problem == (403, "tenant_suspended")
    assert world.service.get("members/editor/permissions").ok == {"permissions": {}}
    assert world.operator.put("roles/new", {}).status == 200


def test_no_member_is_touched_so_renewal_restores_everyone_as_they_were(world, system, clock):
    def members():
        return {key: item for key, item in system.items().items() if key[1].startswith("U#")}

    world.admin.put("members/reader", {"roles": ["reader"], "active": False}).ok
    before = members()
    world.subscribe("GRACE")
    clock.advance(days=8)
    system.invoke("grace_transitions")
    world.subscribe("ACTIVE")
    assert members() == before
    assert world.allows("editor", "sales", "edit") and not world.allows("reader", "sales", "view")


def test_an_old_billing_event_is_ignored(world, system, clock):
    world.subscribe("ACTIVE", as_of=clock.in_(-10))
    before = system.items()
    stale = world.subscribe("SUSPENDED", as_of=clock.in_(-20))
    assert (stale["status"], stale["ignored"]) == ("ACTIVE", True)
    assert world.subscribe("ACTIVE", as_of=clock.in_(-10))["ignored"] is False
    assert system.items() == before


def test_an_event_without_as_of_counts_as_of_now(world, clock):
    world.subscribe("ACTIVE", as_of=clock.in_(days=999))
    assert world.subscribe("SUSPENDED")["status"] == "SUSPENDED"
    assert world.subscribe("ACTIVE", as_of=clock.in_(-1))["ignored"] is True
    assert world.subscribe("ACTIVE", as_of=clock.in_(1))["status"] == "ACTIVE"


def test_a_second_failed_payment_does_not_stretch_grace(world, clock):
    first = world.subscribe("GRACE")["grace_until"]
    clock.advance(days=3)
    assert world.subscribe("GRACE")["grace_until"] == first


def test_the_schedule_records_and_audits_each_transition_once(world, system, clock):
    world.subscribe("ACTIVE", paid_until=clock.in_(days=1), grace_until=clock.in_(days=2))
    swept = []
    for _ in range(3):
        swept += [system.invoke("grace_transitions")["tenant"] for _ in range(2)]
        clock.advance(days=1)
    assert swept == [0, 0, 1, 0, 1, 0]
    assert transitions(world) == ["tenant.grace_started", "tenant.suspended"]


@pytest.mark.parametrize("catch_up", [lambda w: w.system.invoke("grace_transitions"), lambda w: w.subscribe("ACTIVE")])
def test_transitions_that_the_schedule_missed_are_still_audited(world, clock, catch_up):
    world.subscribe("ACTIVE", paid_until=clock.in_(1))
    clock.advance(days=30)
    catch_up(world)
    assert transitions(world) == ["tenant.grace_started", "tenant.suspended"]


def test_a_renewal_that_arrives_while_the_schedule_is_suspending_wins(world, system, clock, tap):
    def renew(_call):
        world.subscribe("ACTIVE", paid_until=clock.in_(days=30))

    world.subscribe("GRACE")
    clock.advance(days=8)
    with tap.before(renew, operation("TransactWriteItems"), times=1) as raced:
        assert system.invoke("grace_transitions") == {"tenant": 0}
    assert raced and status(world) == "ACTIVE"


@pytest.mark.parametrize(
    "time", ["2030-01-01", "2030-01-01T00:00:00", "2030-02-30T00:00:00Z", 1900000000000, -1, True, "soon"]
)
def test_a_time_must_be_unix_seconds_or_rfc_3339_with_its_offset(world, time):
    refused = world.service.put("subscription", {"status": "ACTIVE", "paid_until": time})
    assert (refused.status, refused["field"]) == (400, "paid_until")


def test_offsets_become_utc_and_the_last_year_does_not_overflow(world):
    assert world.subscribe("ACTIVE", paid_until="2031-01-01T00:00:00-05:00")["paid_until"] == "2031-01-01T05:00:00.000Z"
    assert world.subscribe("ACTIVE", paid_until="9999-12-31T23:59:59Z")["status"] == "ACTIVE"


def test_grace_cannot_end_before_the_paid_period(world, clock):
    event = {"status": "ACTIVE", "paid_until": clock.in_(2), "grace_until": clock.in_(1)}
    assert world.service.put("subscription", event)["field"] == "grace_until"
