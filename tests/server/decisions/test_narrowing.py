"""Taking access away works in every status. Nothing that widens does."""

import pytest

from tests.support.running import finish, register, start
from tests.support.world import EDITING

LAPSES = {
    "grace": lambda world: world.subscribe("GRACE"),
    "suspension": lambda world: world.subscribe("SUSPENDED"),
    "hold": lambda world: world.hold(),
}


def overrides(version, **grants):
    return {"expected_version": version, "overrides": grants}


WIDENING = [
    ("PUT", "members/new", {"roles": [], "active": False}),
    ("PATCH", "members/away", {"active": True}),
    ("PATCH", "members/away", {"roles": ["editor"]}),
    ("PUT", "members/away", {"roles": []}),
    ("PATCH", "members/reader", {"roles": ["editor"], "active": False}),
    ("PATCH", "members/editor", {"roles": ["bare-admin"]}),
    ("PATCH", "members/reader", {"name": "Only a new name"}),
    ("PUT", "roles/new", {}),
    ("PATCH", "roles/reader", {"admin": True}),
    ("PATCH", "roles/reader", {"inherits": "editor"}),
    ("PATCH", "roles/reader", {"label": "Only a new label"}),
    ("PUT", "roles/reader/permissions", overrides(1)),
    ("PUT", "roles/editor/permissions", overrides(0, sales=["delete"])),
    ("PUT", "roles/editor/permissions", overrides(0, sales=[], reports=["view"])),
    ("PUT", "connections/erp", {"status": "valid"}),
]
NARROWING = [
    ("PUT", "roles/editor/permissions", overrides(0, sales=EDITING[:1])),
    ("PUT", "members/editor", {"roles": ["reader"]}),
    ("PATCH", "members/colleague", {"active": False, "name": "Left"}),
    ("PATCH", "members/colleague", {"active": False}),
    ("PATCH", "roles/editor", {"inherits": "reader"}),
    ("PUT", "roles/bare-admin", {}),
    ("PUT", "connections/erp", {"status": "invalid"}),
    ("DELETE", "members/reader", None),
    ("DELETE", "roles/bare-admin", None),
]


@pytest.mark.parametrize("lapse", LAPSES)
def test_an_admin_can_narrow_but_not_widen(world, system, lapse):
    world.admin.put("members/away", {"roles": ["reader"], "active": False}).ok
    world.admin.put("roles/bare-admin", {"admin": True}).ok
    world.override("reader", {"sales": []})
    LAPSES[lapse](world)
    before, code = system.items(), "tenant_read_only" if lapse == "grace" else "tenant_suspended"
    for request in WIDENING:
        assert world.admin.request(*request).problem == (403, code), request
    assert system.items() == before
    assert world.editor.delete("members/reader").problem == (403, "admin_required")
    for request in NARROWING:
        assert world.admin.request(*request).status < 300, request
    assert [world.decide(user, "sales", "view")[1] for user in ("reader", "colleague")] == [
        "not_a_member",
        "member_inactive",
    ]
    assert world.admin.delete("members/admin").problem == (409, "last_admin")


def test_whoever_started_a_run_sees_that_suspension_blocked_it(world):
    register(world, "backup")
    queued, _ = start(world.editor, "backup"), start(world.colleague, "backup")
    world.subscribe("SUSPENDED")
    run = finish(world, queued)
    assert world.editor.all("runs") == [run]
    assert [notice["reason"] for notice in world.editor.all("notifications")] == ["tenant_not_operable"]
