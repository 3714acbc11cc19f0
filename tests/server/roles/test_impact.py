"""How many people a save of a role's permissions would affect."""

from gatehouse.server import settings
from tests.support.projects import INVOICES, OPEN, SECRET, assign, with_projects


def impact(world, role, overrides):
    return world.admin.post(f"roles/{role}/impact", {"overrides": overrides})


def test_it_counts_active_holders_who_have_it_through_no_other_role(world, system):
    with_projects(world)
    world.admin.put("groups/staff", {"roles": ["reader"]}).ok
    world.admin.put("groups/staff/members/guest").ok
    world.admin.put("members/gone", {"roles": ["reader"], "active": False}).ok
    world.admin.post("keys", {"kind": "service", "name": "Job", "roles": ["reader"]}).ok
    # An editor's own role reaches the open project, and not the private one.
    assign(world.admin, OPEN, "editor", "reader").ok
    assign(world.admin, SECRET, "colleague", "reader").ok
    stored = system.items()

    found = impact(world, "reader", {"sales": ["edit", "delete"], INVOICES: ["view", "delete"]}).ok

    assert found == {
        "holders": 4,
        "keys": 1,
        "groups": 1,
        "gained": [
            {"people": 4, "actions": ["delete"], "resources": ["sales", INVOICES]},
            {"people": 3, "actions": ["edit"], "resources": ["sales"]},
        ],
        "lost": [{"people": 3, "actions": ["view"], "resources": ["sales"]}],
        "complete": True,
    }
    assert system.items() == stored


def test_it_refuses_what_a_save_would_and_says_when_it_could_not_count_everyone(world, monkeypatch):
    assert [impact(world, *asked).status for asked in (("reader", {"sails": ["view"]}), ("nobody", {}))] == [400, 404]
    monkeypatch.setattr(settings, "PAGE_MILLISECONDS", -1)
    assert impact(world, "reader", {"sales": []}).ok["complete"] is False
