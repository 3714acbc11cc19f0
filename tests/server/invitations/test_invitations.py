import json

import pytest

from tests.support.world import at_once

INVALID = (410, "invitation_invalid")


def invite(client, **fields):
    return client.post("invitations", {"roles": ["editor"]} | fields).ok


def accept(client, invitation):
    return client.post("/v1/invitations/accept", {"token": invitation["token"]})


def test_an_invitation_makes_one_member_and_its_token_is_kept_nowhere(world, system, clock, logs):
    invitation = invite(world.admin, email="demo@example.test", name="Newcomer")
    assert invitation["expires_at"] == clock.in_(days=7)
    assert world.admin.all("invitations") == [
        {name: invitation[name] for name in invitation.keys() - {"token", "warnings"}} | {"void": None}
    ]
    stored = system.text()
    accepted = accept(world.outsider, invitation).ok
    assert accepted == {"tenant": "acme", "member": world.admin.get("members/outsider").ok}
    assert accepted["member"]["name"] == "Newcomer" and world.allows("outsider", "sales", "edit")
    assert (accept(system.client("second"), invitation).problem, world.admin.all("invitations")) == (INVALID, [])
    assert invitation["token"].partition(".")[2] not in stored + json.dumps([logs(), world.audit()])
    actions = [entry["action"] for entry in world.audit()[:3]]
    assert actions == ["member.created", "tenant.invitation_accepted", "tenant.invitation_created"]


@pytest.mark.parametrize(
    "void",
    [
        lambda world, made: world.admin.delete(f"invitations/{made['id']}").ok,
        lambda world, _: world.system.clock.advance(days=7),
        lambda world, _: world.admin.delete("members/colleague").ok,
        lambda world, _: world.admin.patch("members/colleague", {"active": False}).ok,
        lambda world, _: world.admin.patch("members/colleague", {"roles": ["editor"]}).ok,
        lambda world, _: world.admin.delete("roles/temp").ok,
        lambda world, _: world.operator.delete("").ok,
    ],
    ids=["withdrawn", "expired", "author removed", "author inactive", "author demoted", "role gone", "tenant gone"],
)
def test_an_invitation_is_authorized_again_when_it_is_accepted(world, system, void):
    world.admin.put("roles/temp", {}).ok
    world.admin.patch("members/colleague", {"roles": ["admin"]}).ok
    invitation = invite(world.backend.acting_for("colleague"), roles=["temp"])
    void(world, invitation)
    before = system.items()
    assert (accept(world.outsider, invitation).problem, system.items()) == (INVALID, before)


@pytest.mark.parametrize("taken", [None, {"active": False}, {"roles": ["reader"]}])
def test_an_older_invitation_does_not_give_back_what_was_taken_away_but_a_newer_one_does(world, taken):
    older = invite(world.backend)
    (world.admin.patch("members/editor", taken) if taken else world.admin.delete("members/editor")).ok
    assert accept(world.editor, older).problem == INVALID
    assert not world.allows("editor", "sales", "edit")
    accept(world.editor, invite(world.backend)).ok
    assert world.allows("editor", "sales", "edit")


def test_a_member_gains_its_roles_and_one_who_was_deactivated_gets_only_those(world):
    world.admin.patch("members/colleague", {"roles": ["admin"], "active": False}).ok
    joined = [accept(who, invite(world.admin, name="Other"))["member"] for who in (world.reader, world.colleague)]
    assert [(m["roles"], m["name"]) for m in joined] == [
        (["reader", "editor"], "The reader"),
        (["editor"], "The colleague"),
    ]


def test_it_waits_while_the_tenant_cannot_grow_and_can_still_be_withdrawn(world):
    kept, withdrawn = invite(world.admin), invite(world.admin)
    world.subscribe("GRACE")
    assert accept(world.outsider, kept).problem == (403, "tenant_read_only")
    world.admin.delete(f"invitations/{withdrawn['id']}").ok
    world.subscribe("ACTIVE")
    assert [accept(world.outsider, one).status for one in (kept, withdrawn)] == [200, 410]


def test_a_backend_accepts_for_a_user_and_never_for_itself(world):
    invitation = invite(world.backend)
    assert accept(world.backend, invitation)["field"] == "Gatehouse-User"
    assert accept(world.backend.acting_for("ana"), invitation).ok["member"]["id"] == "ana"


def test_a_token_is_good_in_its_own_tenant_alone_and_its_id_is_no_token(world):
    world.add_tenant("globex")
    made = invite(world.admin)
    for token in (made["token"].replace("acme", "globex", 1), made["id"], f"acme.{made['id']}", "a#b.c", "."):
        assert accept(world.outsider, {"token": token}).problem == INVALID
    assert world.admin.post("invitations", {"roles": ["ghost"]})["field"] == "roles"


@pytest.mark.ministack
def test_of_eight_who_race_for_one_invitation_one_joins(world, system):
    invitation = invite(world.admin)
    replies = at_once(*(lambda n=n: accept(system.client(f"racer{n}"), invitation) for n in range(8)))
    assert sorted(reply.status for reply in replies) == [200] + [410] * 7
    assert len(world.admin.all("members")) == 5


@pytest.mark.parametrize("swept", [False, True])
def test_an_expiry_voids_the_invitations_from_before_it_and_no_others(world, system, clock, swept):
    world.admin.patch("members/editor", {"roles_until": {"editor": clock.in_(60)}}).ok
    older = invite(world.admin)
    clock.advance(60)
    newer = invite(world.admin)
    swept and system.invoke("grace_transitions")
    assert [accept(world.editor, one).status for one in (older, newer)] == [410, 200]


def test_a_tenant_can_start_with_no_members_and_the_first_to_join_is_an_admin(world):
    world.add_tenant("globex", admin=None)
    operator, newcomer = world.operator.at("globex"), world.outsider.at("globex")
    operator.put("roles/clerk", {}).ok
    assert operator.put("members/first", {"roles": ["clerk"]}).status == 409

    token = operator.post("invitations", {"roles": ["admin"]}).ok["token"]
    newcomer.post("/v1/invitations/accept", {"token": token}).ok

    assert newcomer.get("me").ok["admin"] is True
    assert operator.patch("roles/admin", {"admin": False}).status == 409


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda world: world.admin.put("members/editor", {"roles": ["reader"]}).ok,
        lambda world: accept(world.editor, invite(world.admin, roles=["reader"])).ok,
    ],
    ids=["a save", "another invitation"],
)
def test_an_expiry_is_not_forgotten_through(world, clock, meanwhile):
    world.admin.patch("members/editor", {"roles_until": {"editor": clock.in_(60)}}).ok
    older = invite(world.admin)
    clock.advance(60)
    meanwhile(world)
    assert accept(world.editor, older).problem == INVALID


def offer(world, roles=("editor",), **terms):
    return world.admin.post("invitations", {"roles": roles, **terms}).ok["token"]


def take(client, token, **sent):
    return client.post("/v1/invitations/accept", {"token": token, **sent})


def test_replacing_withdraws_the_open_invitations_for_that_address_alone(world, system):
    as_admin, other = offer(world, ["admin"], email="Ana@example.test"), offer(world, email="ben@example.test")
    as_reader = offer(world, ["reader"], email="ana@example.test", replace=True)
    assert take(system.client("ana"), as_admin).status == 410
    joined = take(system.client("ana"), as_reader).ok["member"]
    assert (joined["roles"], joined["email"]) == (["reader"], "ana@example.test")
    assert take(system.client("ben"), other).status == 200
    assert [member["id"] for member in world.admin.all("members", q="BEN@example")] == ["ben"]


def test_a_link_for_one_user_is_useless_to_whoever_it_is_forwarded_to(world, system):
    token = offer(world, for_user="ana")
    assert take(system.client("ben"), token).problem == (403, "invitation_for_another")
    assert take(system.client("ana"), token).status == 200


def test_an_address_counts_only_if_a_backend_vouches_for_it(world, system):
    token, through_backend = offer(world, email="kim@example.test", require_email=True), world.backend.acting_for("kim")
    for client, email in [
        (system.client("kim"), "kim@example.test"),
        (through_backend, None),
        (through_backend, "ben@example.test"),
        (through_backend, "\N{KELVIN SIGN}im@example.test"),
    ]:
        assert take(client, token, email=email).problem == (403, "invitation_for_another")
    assert take(through_backend, token, email="KIM@example.test").status == 200


def test_a_role_with_an_end_shortens_none_that_is_held_and_is_void_once_it_has_passed(world, system, clock):
    ends = dict.fromkeys(["editor", "reader"], clock.in_(days=1))
    first, late = (offer(world, list(ends), roles_until=ends) for _ in range(2))
    assert take(world.editor, first).ok["member"]["roles_until"] == {"reader": ends["reader"]}
    clock.advance(days=1)
    assert take(system.client("ana"), late).status == 410


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"replace": True}, "email"),
        ({"require_email": True}, "email"),
        ({"roles_until": {"admin": "2099-01-01T00:00:00Z"}}, "roles_until"),
        ({"roles_until": {"editor": "2001-01-01T00:00:00Z"}}, "roles_until"),
    ],
)
def test_terms_that_make_no_sense_are_refused(world, terms, field):
    assert world.admin.post("invitations", {"roles": ["editor"], **terms})["field"] == field


def test_a_preview_names_the_tenant_the_roles_and_the_inviter_and_uses_nothing_up(world, system):
    world.admin.patch("members/admin", {"name": "The admin"}).ok
    world.admin.patch("roles/editor", {"label": "Writer"}).ok
    ana, sent = system.client("ana"), {"token": offer(world)}
    shown = ana.post("/v1/invitations/preview", sent).ok
    assert (shown["tenant_name"], shown["roles"], shown["inviter_name"]) == ("acme", ["Writer"], "The admin")
    assert take(ana, **sent).status == 200 and ana.post("/v1/invitations/preview", sent).status == 410


def test_the_inviter_is_warned_when_no_seat_is_free(world):
    world.move_to(limits={"seats": {"max": 5}})
    assert world.admin.post("invitations", {"roles": []}).ok["warnings"] == []
    world.admin.put("members/fifth", {"roles": []}).ok
    assert "All 5 seat(s) are taken" in world.admin.post("invitations", {"roles": []}).ok["warnings"][0]


def test_whoever_finds_no_seat_is_told_so_in_plain_words(world, system):
    world.move_to(limits={"seats": {"max": 4}})
    refused = take(system.client("ana"), offer(world))
    assert (refused.problem, refused["max"]) == ((409, "limit_reached"), 4)
    assert refused["detail"].startswith("The team has no room for another member.")


def test_only_a_backend_names_whoever_joins(world, system):
    assert take(system.client("ana"), offer(world, name="Invited"), name="The boss").ok["member"]["name"] == "Invited"


def test_a_member_leaves_in_any_status_but_not_the_last_admin_and_no_older_invitation_brings_them_back(world):
    token = offer(world)
    world.hold()
    assert (world.editor.post("leave").status, world.admin.post("leave").problem) == (204, (409, "last_admin"))
    world.operator.delete("hold").ok
    assert (world.allows("editor", "sales", "view"), take(world.editor, token).status) == (False, 410)
