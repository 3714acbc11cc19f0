"""A host's backend: signing tenants up, and acting for its users."""

import pytest


def test_a_backend_signs_a_tenant_up_on_a_trial_and_changes_only_its_name_and_plan(world, clock):
    body = {"id": "new", "name": "New", "plan": "basic", "admin": "ana", "admin_name": "Ana"}
    made = world.backend.post("/v1/tenants", body | {"paid_until": clock.in_(days=14)}).ok
    assert (made["status"], made["subscription"]["grace_until"]) == ("ACTIVE", clock.in_(days=21))
    backend = world.backend.at("new")
    assert backend.get("members/ana")["name"] == "Ana"
    clock.advance(days=21)
    assert backend.patch("", {"name": "Renamed", "plan": "pro"}).ok["status"] == "SUSPENDED"
    for field, value in (("writes_enabled", False), ("use_plan_templates", False), ("workspace", "eu")):
        assert backend.patch("", {field: value}).problem == (403, "operator_required")
    assert backend.put("members/ben", {"roles": []}).problem == (403, "tenant_suspended")
    assert backend.put("subscription", {"status": "ACTIVE", "as_of": 1}).ok["ignored"] is False


def test_the_trail_names_the_user_and_the_backend_that_acted_for_them(world):
    user = "ana/ñ, 100%"
    world.backend.put("members/-", {"roles": ["admin"]}, user=user).ok
    acting = world.backend.acting_for(user)
    assert acting.claim().ok["holder"]["id"] == user
    acting.delete("members/reader").ok
    facts = [(entry["actor"], entry["actor_role"], entry["via"]) for entry in world.audit()[:2]]
    assert facts == [(user, "admin", "backend"), ("backend", "service", None)]
    assert world.backend.acting_for("operator").get("/v1/me")["operator"] is False


@pytest.mark.parametrize("header", ["", "a%", "a%FF", "a b", "editor,admin", "ñ", "%0A", "x" * 256, "; relayed"])
def test_a_header_that_names_no_one_user_is_not_the_backends_own_request(world, header):
    refused = world.backend.delete("members/reader", headers={"Gatehouse-User": header})
    assert (refused.status, refused["field"]) == (400, "Gatehouse-User")


def test_a_backend_vouches_for_nothing_in_a_request_that_it_only_relays(world):
    relayed = {"Gatehouse-User": "admin; relayed"}
    lock = {"resource": "sales", "record": "1", "client_id": "tab"}
    placed = world.backend.post("locks/claim", lock, headers=relayed | {"Gatehouse-Owner": "true"})
    assert placed.problem == (403, "backend_required")

    bound = {"roles": ["reader"], "email": "ana@example.test", "require_email": True}
    said = {"token": world.backend.post("invitations", bound, headers=relayed).ok["token"], "email": bound["email"]}
    accepted = world.backend.post("/v1/invitations/accept", said, headers={"Gatehouse-User": "ana; relayed"})
    assert accepted.problem == (403, "invitation_for_another")
    assert [world.audit()[0][name] for name in ("actor", "via")] == ["admin", "backend"]


def search(client, action, page=None, kind="user"):
    question = {"subject": {"type": kind}, "action": {"name": action}, "resource": {"type": "sales", "id": "1"}}
    return client.post("access/v1/search/subject", question | ({"page": page} if page else {}))


def test_subject_search_gives_in_pages_exactly_those_whom_a_check_allows(world):
    world.admin.put("members/away", {"roles": ["editor"], "active": False}).ok
    for action in ("view", "edit", "delete", "nothing"):
        found, token = [], None
        while token != "":
            reply = search(world.admin, action, {"limit": 2, "token": token}).ok
            found, token = found + reply["results"], reply["page"]["next_token"]
        allowed = [m["id"] for m in world.admin.all("members") if world.allows(m["id"], "sales", action)]
        assert found == [{"type": "user", "id": user} for user in allowed]
    assert search(world.service, "view", kind="robot")["results"] == []


def test_a_page_token_is_good_for_its_own_search_alone(world):
    token = search(world.service, "view", {"limit": 1})["page"]["next_token"]
    assert search(world.service, "edit", {"token": token}).status == 400
