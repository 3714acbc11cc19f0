"""Turning plan templates on or off changes nobody's access."""

from hypothesis import given, settings

from tests.support import scenarios
from tests.support.world import BASIC, PRO, draft


def toggle(world, on):
    world.operator.patch("", {"use_plan_templates": on}).ok


@settings(max_examples=8)
@given(scenarios.drafts, scenarios.layers)
def test_every_role_keeps_what_it_had(world, plan, layers):
    def access():
        read = (fresh.operator.get(f"roles/{role}/permissions").ok["permissions"] for role in roles)
        return [{resource: setting["actions"] for resource, setting in found.items()} for found in read]

    fresh, roles = scenarios.fresh_tenant(world, plan, layers, True)
    before = access()
    for on in (False, True):
        toggle(fresh, on)
        assert access() == before


def test_a_dormant_denial_outlasts_a_round_trip_and_old_defaults_do_not(world):
    world.override("reader", {"reports": []})
    toggle(world, False)
    toggle(world, True)
    world.apply(world.publish("basic", draft(PRO, editor={}))).ok
    assert set(world.reader.get("me")["permissions"]) == {*BASIC, "sales.quotes"}
    assert world.editor.get("me")["permissions"] == {}


def test_a_dormant_override_that_was_taken_away_while_the_templates_were_off_stays_away(world):
    world.override("reader", {"reports": ["edit"]})
    toggle(world, False)
    world.override("reader", {"sales": ["view"]})
    toggle(world, True)
    world.operator.patch("", {"plan": "pro"}).ok
    assert not world.allows("reader", "reports", "edit")
