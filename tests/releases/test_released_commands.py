"""The commands of format 2's release against today's handlers, on tenants that use what it does not know."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.releases.conftest import python_of
from tests.support.running import FUNCTION, register, start
from tests.support.stripe_events import NOW, event
from tests.support.world import PRO, draft


@pytest.fixture
def released(released_trees, url):
    """Runs commands in order. Each must exit with `code`, and it gives their output."""
    options = python_of(released_trees[2])
    options["env"] |= {"GATEHOUSE_URL": url, "GATEHOUSE_TOKEN": "operator", "NO_PROXY": "127.0.0.1"}

    def run(*lines, code=0):
        command = [sys.executable, Path(__file__).with_name("commands.py"), *lines]
        ran = json.loads(subprocess.check_output(command, **options))
        assert {line: output for line, (exited, output) in ran.items() if exited != code} == {}
        return {line: output for line, (_, output) in ran.items()}

    return run


@pytest.fixture
def invitation(world, clock):
    """Gives acme an unlisted plan, an anchored limit, seats from Stripe, an address and this narrowed invitation."""
    limits = {"seats": {"max": 2}, "exports": {"max": 9, "per": "month", "anchored": True}}
    world.publish("team", draft(PRO) | {"limits": limits, "listed": False})
    paid = event(0, "active", item={"quantity": 25}, billing_cycle_anchor=NOW).to_dict()
    plans = {"prod_pro": {"plan": "team", "quantity": "seats"}}
    world.backend.post("subscription/stripe", {"event": paid, "plans": plans}).ok
    world.service.post("usage/exports", {"amount": 3}).ok
    world.admin.patch("members/reader", {"email": "reader@example.test"}).ok
    narrowed = {"for_user": "bo", "require_email": True, "roles_until": {"reader": clock.in_(days=9)}}
    return world.admin.post("invitations", {"roles": ["reader"], "email": "bo@example.test", **narrowed}).ok["id"]


@pytest.mark.slow
def test_they_read(world, released, invitation):
    register(world, "monthly", executor={"function": FUNCTION})
    run = start(world.editor, "monthly").ok["id"]
    world.editor.claim("7").ok
    expected = {
        "tenants list": "team",
        "tenants show acme": "Stripe: active",
        "members list -t acme": "The reader",
        "members show reader -t acme": "The reader",
        "invite list -t acme": invitation,
        "usage -t acme": "25",
        "why -t acme --user reader --resource reports": "reports",
        "locks list -t acme": "editor",
        "runs -t acme": run,
        "audit -t acme": "tenant.subscription_set",
        "plan list": "team",
        "plan pull pro": "reports",
        "tenants set acme --plan basic --dry-run": "reports",
    }
    printed = released(*expected)
    assert {line: printed[line] for line, text in expected.items() if text not in printed[line]} == {}


@pytest.mark.slow
def test_they_write_and_erase_nothing_that_they_do_not_know(world, released, released_trees, invitation):
    source = released_trees[2] / "examples/migration/neutral"
    world.publish("team", draft(PRO) | {"limits": {"exports": {"max": 12, "per": "month"}}})
    released(
        "plan apply team --tenant acme",
        "tenants set acme --name Acme",
        "members add ana -t acme --role reader",
        "members set reader -t acme --add-role editor --name Rita",
        "members remove colleague -t acme",
        "invite create -t acme --role editor --email cy@example.test",
        f"invite withdraw {invitation} -t acme",
        "addons set more -t acme --extra seats=3",
        "hold place -t acme --reason Abuse",
        "hold lift -t acme",
        f"migrate import {source}",
        f"migrate verify {source}",
        "migrate switch",
    )
    tenant, reader = world.operator.get("").ok, world.admin.get("members/reader").ok
    assert (tenant["name"], tenant["status"], tenant["version"]) == ("Acme", "ACTIVE", 2)
    assert tenant["subscription"]["billing_anchor"]
    assert (reader["name"], reader["email"]) == ("Rita", "reader@example.test")
    assert world.usage() == {"seats": (4, 28), "exports": (3, 12)}
    assert [one["email"] for one in world.admin.all("invitations")] == ["cy@example.test"]


@pytest.mark.slow
def test_they_keep_a_plan_unlisted_and_stop_at_one_with_an_anchored_limit(world, released, tmp_path):
    file, monthly = tmp_path / "all.yaml", {"max": 9, "per": "month"}
    world.publish("team", draft(PRO) | {"limits": {"exports": monthly}, "listed": False})
    released(f"config pull {file}")
    file.write_text(file.read_text().replace("max: 9", "max: 12"))
    released(f"config push {file}")
    version = world.operator.get("/v1/plans/team/versions/2").ok
    assert (version["listed"], version["limits"]["exports"]["max"]) == (False, 12)
    world.publish("team", draft(PRO) | {"limits": {"exports": monthly | {"anchored": True}}})
    before = world.system.items()
    released("plan pull team", f"config push {file}", code=4)
    assert world.system.items() == before
