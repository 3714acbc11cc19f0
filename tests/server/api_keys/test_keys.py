"""API keys: what they may do, when they die, and that no secret is kept."""

import json
from collections import Counter

import pytest

from gatehouse.api import bounds, key_secrets
from tests.support.projects import BOARD, INVOICES, OPEN, SECRET, TEAM, add_scope, assign, with_projects
from tests.support.running import finish, provider, register, start

INVALID = (410, "key_invalid")


@pytest.fixture
def world(world):
    return with_projects(world)


def make(client, kind="personal", **terms):
    return client.post("keys", {"kind": kind, "name": "Script", **terms})


def verify(world, key):
    return world.service.post("/v1/keys/verify", {"secret": key["secret"]})


def may(world, key, action, *scopes, owners=(), tenant="acme"):
    record = {"type": INVOICES, "id": "1", "properties": {"scope_ids": scopes, "owner_ids": owners}}
    question = {"subject": {"type": "key", "id": key["id"]}, "action": {"name": action}, "resource": record}
    answer = world.service.at(tenant).post("access/v1/evaluation", question).ok
    return answer["decision"] or answer["context"].get("cause", answer["context"]["reason"])


def filtered(world, key, action):
    return world.service.post("authz/filter", {"key": key["id"], "action": action, "resource": INVOICES}).ok


def acting_for(world, key, **headers):
    return world.backend.sending({"Gatehouse-Key": key["id"], **headers})


def test_a_personal_key_may_do_what_its_member_may_do_now(world):
    key = make(world.editor).ok
    assert verify(world, key).ok == {"tenant": "acme", "id": key["id"], "kind": "personal", "user": "editor"}
    assert (may(world, key, "edit", OPEN), may(world, key, "view", SECRET)) == (True, "outside_scope")
    world.admin.patch("members/editor", {"roles": ["author"]}).ok
    assert (may(world, key, "edit"), may(world, key, "edit", owners=["editor"])) == ("not_owner", True)


def test_it_is_dead_while_they_are_inactive_and_for_good_once_they_are_removed(world):
    key = make(world.editor).ok
    world.admin.patch("members/editor", {"active": False}).ok
    assert (may(world, key, "view"), verify(world, key).problem) == ("member_inactive", INVALID)
    world.admin.patch("members/editor", {"active": True}).ok
    assert may(world, key, "view") is True
    world.admin.delete("members/editor").ok
    world.admin.put("members/editor", {"roles": ["admin"]}).ok
    assert (may(world, key, "view"), verify(world, key).problem) == ("not_a_member", INVALID)
    assert [(one["valid"], one["maker_removed"]) for one in world.admin.all("keys")] == [(False, True)]


def test_only_cuts_a_key_down_and_never_adds(world):
    key = make(world.editor, only={INVOICES: ["view", "edit:own", "delete"]}).ok
    assert [may(world, key, action) for action in ("view", "create", "edit", "delete")] == [
        True,
        "outside_key",
        "not_owner",
        "role_lacks_permission",
    ]
    assert may(world, key, "edit", owners=["editor"]) is True
    assert filtered(world, key, "edit") == {"any": [], "own": [OPEN, TEAM, "tenant"]}
    empty = make(world.admin, only={}).ok
    assert may(world, empty, "view") == "outside_key" and filtered(world, empty, "view") == {"any": [], "own": []}


def test_within_keeps_a_key_to_one_scope_and_those_below_it_and_dies_with_it(world):
    assign(world.admin, SECRET, "editor", "reader").ok
    key, below = (make(world.editor, within=scope).ok for scope in (SECRET, BOARD))
    assert filtered(world, key, "view")["any"] == [BOARD, SECRET] and may(world, key, "view") is not True
    # The role is in one of the record's scopes, and the key in the other.
    assert may(world, key, "edit", OPEN, SECRET) is not True
    world.admin.delete(f"scopes/{BOARD}").ok
    add_scope(world.admin, BOARD, SECRET).ok
    assert may(world, below, "view", BOARD) == "outside_scope" and filtered(world, below, "view")["any"] == []


def test_a_service_key_holds_roles_itself_owns_nothing_and_outlives_its_maker(world):
    world.admin.patch("members/editor", {"roles": ["admin"]}).ok
    key = make(world.editor, "service", roles=["author"], scopes={SECRET: ["editor"]}).ok
    world.admin.delete("members/editor").ok
    assert verify(world, key).ok["user"] is None and may(world, key, "edit", BOARD) is True
    assert may(world, key, "edit", owners=["editor", key["id"], f"key:{key['id']}"]) == "not_owner"
    assert filtered(world, key, "edit") == {"any": [BOARD, SECRET], "own": []}
    assert [(one["valid"], one["maker_removed"]) for one in world.admin.all("keys", created_by="editor")] == [
        (True, True)
    ]
    assert world.admin.delete("roles/author").problem == (409, "role_in_use")


def test_a_restore_keeps_a_role_that_a_key_holds(world):
    for name in ("backup", "restore"):
        register(world, name)
    backup = finish(world, start(world.admin, "backup"))["result"]
    world.admin.put("roles/later", {}).ok
    make(world.admin, "service", roles=["later"]).ok
    assert finish(world, start(world.admin, "restore", payload=backup))["result"]["roles_left_out"] == ["later"]


@pytest.mark.parametrize("end", ["revoked", "expired", "tenant deleted"])
def test_the_very_next_request_sees_that_a_key_has_ended(world, clock, end):
    key = make(world.editor, expires_in_days=1).ok
    assert may(world, key, "view") is True and verify(world, key).status == 200
    if end == "expired":
        clock.advance(days=1)
    else:
        world.hold()
        (world.editor.delete(f"keys/{key['id']}") if end == "revoked" else world.operator.delete("")).ok
    assert verify(world, key).problem == INVALID
    assert end == "tenant deleted" or may(world, key, "view") == "not_a_member"


def test_a_key_is_nothing_in_another_tenant_and_a_scim_key_nothing_outside_scim(world):
    world.add_tenant("globex")
    key, directory = make(world.admin).ok, make(world.admin, "scim", roles=["editor"]).ok
    moved = key_secrets.secret_of("globex", bytes.fromhex(key["secret"][-48:-8]))
    assert may(world, key, "view", tenant="globex") == may(world, directory, "view") == "not_a_member"
    assert {
        verify(world, {"secret": secret}).problem for secret in (moved, directory["secret"], key["secret"][:-1], "")
    } == {INVALID}


def test_who_makes_sees_and_revokes_which(world):
    theirs, service = make(world.editor).ok, make(world.admin, "service").ok
    assert {make(world.editor, kind).problem for kind in ("service", "scim")} == {(403, "admin_required")}
    assert (world.colleague.all("keys"), len(world.editor.all("keys")), len(world.backend.all("keys"))) == ([], 1, 2)
    assert {world.colleague.delete(f"keys/{key['id']}").status for key in (theirs, service)} == {404}
    assert [
        who.get("authz/why", key=theirs["id"], resource=INVOICES).status for who in (world.editor, world.colleague)
    ] == [200, 403]


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("personal", {"roles": ["admin"]}),
        ("personal", {"within": "project:none"}),
        ("personal", {"only": {"reports": ["view"]}}),
        ("service", {"scopes": {"project:none": ["reader"]}}),
        ("service", {"roles": ["none"]}),
        ("scim", {"roles": ["admin"]}),
        ("scim", {"only": {}}),
    ],
)
def test_terms_that_make_no_sense_are_refused(world, kind, terms):
    assert make(world.admin, kind, **terms)["field"] == next(iter(terms))


def test_a_secret_is_never_stored_logged_or_audited_and_a_key_takes_no_seat(world, system, logs):
    world.move_to(limits={"seats": {"max": 5}})
    key = make(world.admin.sending({"Idempotency-Key": "once"}), "service").ok
    verify(world, key).ok
    assert key["secret"][-48:-8] not in system.text() + json.dumps([logs(), world.audit(), world.admin.all("keys")])
    assert (world.usage()["seats"], world.audit()[0]["action"]) == ((5, 5), "permissions.key_created")


def test_use_is_written_at_most_once_an_hour_and_a_warm_request_is_two_reads(world, system, clock):
    def calls_of(key):
        with system.tap.recording(None) as calls:
            verify(world, key).status == 200 and may(world, key, "view")
        return Counter(call.operation for call in calls)

    key, first = make(world.editor).ok, clock.in_(seconds=0)
    assert calls_of(key)["PutItem"] == 1
    clock.advance(3599)
    assert calls_of(key) == calls_of(key) == {"GetItem": 2}
    system.go_cold()
    calls_of(key)
    assert world.editor.all("keys")[0]["last_used_at"] == first
    clock.advance(3600)
    calls_of(key)
    assert world.editor.all("keys")[0]["last_used_at"] == clock.in_(seconds=0)
    assert calls_of({"secret": key_secrets.secret_of("acme", bytes(20))}) == {"GetItem": 1}


def test_why_says_what_limits_a_key_and_offers_no_role(world):
    key = make(world.reader, only={INVOICES: ["view"]}).ok
    why = world.admin.get("authz/why", key=key["id"], resource=INVOICES, action="edit").ok
    assert ([one["cause"] for one in why["reasons"]], why["remedies"]) == (["outside_key", None], [])
    dead = world.admin.get("authz/why", key="unknown", resource=INVOICES).ok
    assert "revoked" in dead["reasons"][0]["message"] and dead["remedies"] == []


@pytest.mark.parametrize("kind", ["personal", "service"])
def test_a_run_is_gated_on_its_key(world, tap, kind):
    register(world, "provider")
    key = make(world.admin, kind, within=OPEN, **({"roles": ["editor"]} if kind == "service" else {})).ok
    client = acting_for(world, key, **{"Gatehouse-Scopes": OPEN})
    assert start(acting_for(world, key)).problem == (403, "missing_capability")
    with provider(tap) as jobs:
        done = finish(world, start(client))
    assert (done["outcome"], jobs[0]["key"], client.get(f"/v1/runs/{done['id']}").status) == (
        "succeeded",
        key["id"],
        200,
    )
    queued = start(client)
    world.admin.delete(f"keys/{key['id']}").ok
    assert finish(world, queued)["decision"]["reason"] == "initiator_missing"


def test_a_running_job_stops_when_its_key_is_revoked(world):
    register(world, "export")
    key = make(world.editor).ok
    run = f"/v1/runs/{start(acting_for(world, key), 'export').ok['id']}"
    world.service.post(f"{run}/start", {"worker": "w"}).ok
    world.editor.delete(f"keys/{key['id']}").ok
    assert world.service.post(f"{run}/progress", {"worker": "w", "done": 1}).ok["continue"] is False


def test_an_admins_key_administers_nothing_and_sees_only_its_own_runs(world):
    register(world, "provider", reuse_unfinished=True)
    register(world, "sync")
    client = acting_for(world, make(world.admin).ok, **{"Idempotency-Key": "same"})
    assert start(client, "sync", payload={"members": []}).problem == (403, "missing_capability")
    by_hand, by_key = start(world.admin.sending({"Idempotency-Key": "same"})).ok["id"], start(client).ok["id"]
    assert [run["id"] for run in client.all("runs")] == [by_key] != [by_hand]
    assert client.get(f"/v1/runs/{by_hand}").status == client.post(f"/v1/runs/{by_hand}/cancel").status == 404
    assert world.service.sending({"Gatehouse-Key": "any"}).get("runs").problem == (403, "backend_required")


def test_one_person_makes_at_most_100(world):
    for _ in range(bounds.MAX_KEYS_MADE):
        make(world.editor).ok
    assert (make(world.editor).status, make(world.admin).status) == (400, 201)
