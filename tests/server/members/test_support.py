"""Support staff, finding a person, a user's own address in the trail, and reassigning a role."""

from gatehouse.server import settings
from tests.support.projects import OPEN, assign, with_projects
from tests.support.running import finish, provider, register, start


def test_a_person_is_found_by_their_whole_id_or_address_in_every_tenant(world):
    for tenant in ("globex", "gone"):
        world.add_tenant(tenant)
        world.operator.at(tenant).put("members/ana", {"roles": [], "email": "Ana@example.test"}).ok
    world.operator.at("gone").delete("").ok
    world.admin.put("members/-?user=ana@example.test", {"roles": ["reader"], "email": "ana@example.test"}).ok
    for limit in (1, 50):
        found = world.support.all("/v1/people", q="ana@example.test", limit=limit)
        assert [(one["tenant"], one["user"]) for one in found] == [("acme", "ana@example.test"), ("globex", "ana")]
    assert [one["tenant_name"] for one in world.operator.all("/v1/people", q="ana")] == ["globex"]
    world.operator.at("globex").patch("members/ana", {"email": None}).ok
    assert (
        len(world.support.all("/v1/people", q="ANA@example.test")) == 1
        and world.support.all("/v1/people", q="an") == []
    )


def test_support_sees_no_result_and_is_not_called_an_operator(world, tap):
    register(world, "provider")
    with provider(tap):
        single, bulk = (finish(world, start(world.editor, **more))["id"] for more in ({}, {"items": [1]}))
    for who, result in ((world.operator, {"done": True}), (world.support, None)):
        listed = [run for run in who.all("runs") if run["id"] == single]
        assert [
            run["result"] for run in (who.get(f"/v1/runs/{single}").ok, *listed, *who.all(f"/v1/runs/{bulk}/items"))
        ] == [result] * 3
    me = world.support.get("/v1/me").ok
    assert (me["operator"], me["support"], world.support.delete("members/editor").status) == (False, True, 403)


def test_only_a_backend_passes_on_its_users_address_and_browser(world):
    origin = {"Gatehouse-User-Address": "192.0.2.7", "Gatehouse-User-Agent": "Demo Browser"}
    for name, client in (("a", world.backend.acting_for("admin")), ("b", world.admin)):
        client.put(f"roles/{name}", {}, headers=origin).ok
    assert [(entry["ip"] == "192.0.2.7", entry["user_agent"] == "Demo Browser") for entry in world.audit()[:2]] == [
        (False, False),
        (True, True),
    ]
    assert world.backend.acting_for("admin").get("me", headers={"Gatehouse-User-Address": "a, b"}).status == 400


def test_reassigning_moves_every_holder_and_makes_no_loan_last(world, clock, monkeypatch):
    monkeypatch.setattr(settings, "RECONCILED_PER_TRANSACTION", 2)
    assign(with_projects(world).admin, OPEN, "guest", "editor").ok
    world.admin.put("groups/support", {"roles": ["editor", "author"]}).ok
    world.admin.patch("members/colleague", {"roles_until": {"editor": clock.in_(60)}}).ok
    assert world.admin.post("roles/editor/reassign", {"to": "author"}).ok == {"more": False, "keys": 0}
    assert world.admin.get("members/colleague")["roles_until"] == {"author": clock.in_(60)}
    assert (
        world.admin.get("members/guest")["scopes"][OPEN]["roles"]
        == world.admin.get("groups/support")["roles"]
        == ["author"]
    )
    assert world.admin.delete("roles/editor").status == 204


def test_reassigning_that_cannot_be_done_changes_nothing(world, system):
    world.subscribe("SUSPENDED")
    before = system.items()
    asked = [("admin", "reader"), ("reader", "editor"), ("reader", "none"), ("reader", "reader"), ("none", "reader")]
    assert [world.admin.post(f"roles/{role}/reassign", {"to": to}).status for role, to in asked] == [
        409,
        403,
        400,
        400,
        404,
    ]
    assert system.items() == before and world.admin.post("roles/editor/reassign", {"to": "reader"}).status == 200
