"""The SDK of format 2's release against today's handlers, on a tenant that uses scopes, groups and own records.

It holds replies to closed enums, and some to a closed set of fields. The first release had no SDK.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.releases.conftest import python_of
from tests.support.projects import BOARD, INVOICES, OPEN, SECRET, assign, mark_scoped, placed, with_projects
from tests.support.running import finish, register, start
from tests.support.world import PRO, draft

pytestmark = pytest.mark.slow


@pytest.fixture
def released(released_trees, url):
    """Gives each call's result, or the name of its error."""
    options = python_of(released_trees[2])
    options["env"] |= {"NO_PROXY": "127.0.0.1"}

    def run(*calls):
        return json.loads(
            subprocess.check_output([sys.executable, Path(__file__).with_name("sdk.py"), url, *calls], **options)
        )

    return run


@pytest.fixture
def world(world, system, clock):
    with_projects(world)
    register(world, "export")
    register(world, "backup", resource="sales")
    world.admin.put(
        "groups/support", {"roles": ["author"], "scopes": {OPEN: {"roles": ["admin"], "until": clock.in_(1)}}}
    ).ok
    world.admin.put("groups/support/members/guest").ok
    world.admin.patch("roles/reader", {"everywhere": True}).ok
    assign(world.admin, SECRET, "guest", "editor").ok
    world.admin.post("invitations", {"roles": [], "groups": ["support"], "scopes": {OPEN: ["reader"]}}).ok
    world.operator.put("addons/own", {"defaults": {"reader": {"sales": ["edit:own"]}}}).ok
    world.admin.delete(f"scopes/{BOARD}").ok
    clock.advance(1)
    system.invoke("grace_transitions")
    finish(world, start(world.admin, "backup"))
    placed(world, "guest", SECRET).claim().ok
    return world


def test_it_reads_every_reply(world, released):
    run = start(placed(world, "guest", SECRET), "export").ok["id"]
    mark_scoped(world)
    world.operator.put("/v1/plans/basic/draft", draft(PRO, reader={INVOICES: ["view:own"]})).ok
    of_the_tenant = ["members", "roles", "invitations", "addons", "locks", "runs", "usage", "offered_types"]
    calls = [
        *(f"admin.list_{name}('acme')" for name in of_the_tenant),
        *(f"operator.{name}('acme')" for name in ("read_tenant", "read_tenant_plan", "read_audit")),
        *(f"operator.{name}('basic')" for name in ("read_plan", "read_draft", "list_versions")),
        *(f"operator.{name}()" for name in ("list_tenants", "list_modules", "list_plans", "read_audit")),
        *(f"admin.{name}('acme', 'guest')" for name in ("read_member", "read_member_permissions")),
        *(
            f"admin.{name}('acme', '{role}')"
            for name in ("read_role", "read_permissions")
            for role in ("author", "reader")
        ),
        *(f"admin.explain('acme', 'guest', 'edit', '{resource}')" for resource in (INVOICES, "sales")),
        "admin.explain('acme', 'reader', 'edit', 'sales')",
        f"admin.explain('acme', None, 'edit', '{INVOICES}', role='author')",
        "admin.who_can('acme', 'view', 'sales')",
        "operator.read_version('basic', 2)",
        "operator.read_impact('basic', consequences=True)",
        "operator.preview_plan_change('acme', 'pro', consequences=True)",
        *("guest.read_me('acme')", "guest.identify()", "guest.list_notifications('acme')"),
        f"guest.read_lock('acme', '{INVOICES}', '42')",
        f"guest.heartbeat('acme', '{INVOICES}', '42', fence=1)",
        f"guest.read_run('{run}')",
    ]
    assert {call: error for call, error in released(*calls).items() if isinstance(error, str)} == {}


def test_it_hears_a_denial_and_erases_nothing_that_it_does_not_know(world, released):
    before = world.admin.get("members/guest").ok
    own, claim, *writes = released(
        f"service.check('acme', 'guest', 'edit', '{INVOICES}').reason",
        f"guest.claim('acme', '{INVOICES}', '7', client_id='tab')",
        "admin.save_member('acme', 'guest', roles=['reader']).roles",
        "admin.save_role('acme', 'reader', label='Auditor', inherits='reader').label",
    ).values()
    assert (own, claim, writes) == ("role_lacks_permission", "Forbidden", [["reader"], "Auditor"])
    after = world.admin.get("members/guest").ok
    assert (after["groups"], after["scopes"]) == (["support"], before["scopes"]) and before["scopes"]
    assert world.admin.get("roles/reader")["everywhere"]


def test_it_does_not_take_the_scoped_mark_off(world, released):
    mark_scoped(world)
    released("operator.save_module('sales', label='Selling', submodules=[{'id': 'invoices', 'label': 'Invoices'}])")
    module = world.operator.get("/v1/catalog/sales").ok
    assert (module["label"], module["submodules"][0]["scoped"]) == ("Selling", True)


def test_its_worker_is_not_told_of_a_jobs_scopes(world, released):
    """So the manual says to upgrade workers first."""
    run = start(placed(world, "guest", SECRET), "export").ok["id"]
    [started] = released(f"service.begin_run('{run}', 'w')").values()
    assert started["job"]["run_id"] == run and "scopes" not in started["job"]
