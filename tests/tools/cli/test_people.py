"""`tenants`, `hold`, `members`, `people`, `invite`, `usage` and `addons`."""

import json
import shlex
import sys

import pytest

from tests.support.world import BASIC, draft


@pytest.fixture
def run(gatehouse):
    return lambda line, **options: gatehouse(*shlex.split(line), **options)


def writes(gatehouse):
    return [(sent.method, json.loads(sent.content or "null")) for sent in gatehouse.requests if sent.method != "GET"]


def test_tenants_are_listed_filtered_and_shown(run, world):
    world.add_tenant("other", "pro")
    world.hold()
    assert run("tenants list --status suspended").ok.rows[1:] == [["acme", "basic", "1", "SUSPENDED", "yes", "acme"]]
    assert [one["id"] for one in run("tenants list --plan pro --json").ok.json] == ["other"]
    shown = run("tenants show acme").ok
    assert ["Subscription:", "ACTIVE"] in shown.rows and ": Abuse" in shown.out


def test_members_and_tenants_are_searched(run, world):
    def ids(line):
        return [one["id"] for one in run(f"{line} --json").ok.json]

    world.add_tenant("other")
    world.admin.patch("members/editor", {"active": False}).ok
    assert (ids("tenants list -q oth"), ids("members list -t acme --search 'the read'")) == (["other"], ["reader"])
    assert ids("members list -t acme --inactive") == ["editor"]
    assert ids("members list -t acme --role editor --active") == ["colleague"]


def test_a_person_is_found_in_every_tenant_by_staff_alone(run, world):
    world.add_tenant("other")
    world.operator.at("other").put("members/editor", {"roles": [], "active": False}).ok
    found = run("people ' editor ' --json", token="support").ok.json
    assert [(one["tenant"], one["active"]) for one in found] == [("acme", True), ("other", False)]
    assert "Raise --limit" in run("people editor --limit 1").ok.err
    assert "No member has exactly" in run("people edit").ok.out
    assert (run("people ''").code, run("people editor", token="admin").code) == (2, 3)


def test_only_what_differs_is_sent_and_nothing_if_nothing_does(run, gatehouse):
    line = "tenants set acme --name acme --plan basic --workspace eu --no-writes"
    assert "workspace: from - to eu; writes_enabled: from true to false" in run(line).ok.out
    assert "Nothing was changed" in run(line).ok.out
    assert run("tenants set acme --no-workspace --json").ok.json["tenant"]["workspace"] is None
    assert writes(gatehouse) == [
        ("PATCH", {"workspace": "eu", "writes_enabled": False}),
        ("PATCH", {"workspace": None}),
    ]


def test_a_change_of_plan_shows_what_it_gains_loses_and_lowers_before_it_is_made(run, gatehouse, world):
    world.publish("small", draft(["sales", "reports"]) | {"limits": {"seats": {"max": 2}}})
    rows = run("tenants set acme --plan small --dry-run").ok.rows
    assert ["reader", "reports", "view", "-"] in rows and ["reader", "sales.invoices", "-", "view"] in rows
    assert ["seats", "-", "2", "4", "yes"] in rows and writes(gatehouse) == []
    moved = run("tenants set acme --plan small --json").ok.json
    assert (moved["tenant"]["plan"], moved["impact"]["lowered_limits"][0]["limit"]) == ("small", "seats")


def test_at_a_terminal_it_asks_only_before_a_plan_takes_something_away(run, world, monkeypatch):
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda stream: stream is sys.stdin)
    run("tenants set acme --plan pro").ok
    assert run("tenants set acme --plan basic", input="n\n").code == 1
    assert world.operator.get("")["plan"] == "pro"
    run("tenants set acme --plan basic --yes").ok


def test_a_hold_is_placed_kept_from_being_overwritten_and_lifted(run):
    assert "is on hold, and is SUSPENDED" in run("hold place -t acme --reason Abuse").ok.out
    refused = run("hold place -t acme --reason Debt")
    assert refused.code == 3 and "(Abuse)" in refused.err
    assert run("hold place -t acme --reason Debt --replace --json").ok.json["hold"]["reason"] == "Debt"
    assert [run("hold lift -t acme --json").ok.json["status"] for _ in range(2)] == ["ACTIVE"] * 2


def test_a_member_is_added_given_a_role_for_a_while_deactivated_and_removed(run, gatehouse, world, clock):
    who, soon = "'auth0|José/1' -t acme", clock.in_(3600)
    run(f"members add {who} --role reader --until reader={soon} --name José").ok
    run(f"members set {who} --add-role editor --until editor=2099-01-31").ok
    assert "editor (until 2099-01-31 23:59:59Z)" in run(f"members show {who}").ok.out
    run(f"members set {who} --until editor=never --deactivate --name José").ok
    run(f"members set {who} --role editor --role reader").ok
    run(f"members set {who} --remove-role reader --no-name").ok
    assert writes(gatehouse)[2:] == [
        ("PATCH", {"active": False, "roles_until": {"reader": soon}}),
        ("PATCH", {"roles": ["editor"], "name": None}),
    ]
    assert ["auth0|José/1", "no", "editor", "-"] in run("members list -t acme").ok.rows
    run(f"members remove {who}").ok
    assert len(world.admin.all("members")) == 4


def test_an_invitations_token_is_printed_alone_and_works_unless_it_was_withdrawn(run, world):
    token = run("invite create -t acme --role reader --days 1", token="admin").ok.out.strip()
    other = run("invite create -t acme --role editor --email bo@example.test --json").ok.json
    assert [other["id"], "editor", "bo@example.test"] in [row[:3] for row in run("invite list -t acme").ok.rows]
    run(f"invite withdraw {other['id']} -t acme").ok
    assert world.outsider.post("/v1/invitations/accept", {"token": other["token"]}).status == 410
    assert world.outsider.post("/v1/invitations/accept", {"token": token}).ok["member"]["roles"] == ["reader"]


def test_an_invitation_whose_reply_is_lost_is_not_made_twice(run, gatehouse, world):
    gatehouse.lose_reply("POST")
    ran = run("invite create -t acme --role reader")
    assert (ran.code, len(world.admin.all("invitations"))) == (4, 1) and "invite list" in ran.err


def test_an_addon_raises_a_limit_and_keeps_the_parts_that_a_change_leaves_out(run, world, clock):
    world.move_to(BASIC, limits={"seats": {"max": 5}})
    run(f"addons set more -t acme -r reports --grant reader:reports=view --extra seats=2 --until {clock.in_(60)}").ok
    assert ["seats", "4", "7", "-"] in run("usage -t acme").ok.rows
    clock.advance(60)
    assert "run out" in run("addons set more -t acme --extra seats=3").ok.err
    run("addons set more -t acme --until never").ok
    assert run("addons list -t acme").ok.rows[1] == [
        "more",
        "yes",
        "-",
        "reports",
        "seats",
        "+3",
        "reader:reports=view",
    ]
    run("addons remove more -t acme").ok
    assert run("usage -t acme --json").ok.json[0]["max"] == 5


def deactivate(world):
    world.admin.patch("members/reader", {"active": False}).ok


def raise_seats(world):
    world.backend.put("addons/more", {"limits": {"seats": 9}}).ok


def rename(world):
    world.backend.patch("", {"name": "Theirs"}).ok


CHANGES = [
    ("members set reader -t acme --add-role editor", "PATCH", deactivate, "active: from true to false", "admin"),
    ("members remove reader -t acme", "DELETE", deactivate, "active: from true to false", "admin"),
    ("tenants set acme --name Mine", "PATCH", rename, "name: from acme to Theirs", "backend"),
    ("hold place -t acme --reason Abuse", "PUT", rename, "name: from acme to Theirs", "backend"),
    ("addons set more -t acme --extra seats=2", "PUT", raise_seats, "limits.seats: from 1 to 9", "backend"),
    ("addons remove more -t acme", "DELETE", raise_seats, "limits.seats: from 1 to 9", "backend"),
]


@pytest.mark.parametrize(("line", "method", "act", "what", "who"), CHANGES, ids=[case[0] for case in CHANGES])
def test_a_change_yields_to_someone_elses_but_not_to_its_own_lost_reply(
    run, gatehouse, world, line, method, act, what, who
):
    world.operator.put("addons/more", {"limits": {"seats": 1}}).ok
    gatehouse.before(method, lambda: act(world))
    ran = run(line)
    assert ran.code == 3 and what in ran.err and f"by {who} at" in ran.err, ran
    assert world.audit()[0]["actor"] == who
    gatehouse.lose_reply(method)
    run(line).ok
    assert [entry["actor"] for entry in world.audit()[:2]] == ["operator", who]


def test_a_member_who_was_removed_meanwhile_stays_removed_for_a_caller_who_cannot_read_the_trail(run, gatehouse, world):
    gatehouse.before("PATCH", lambda: world.admin.delete("members/reader").ok)
    ran = run("members set reader -t acme --add-role editor", token="backend")
    assert (ran.code, ran.err) == (3, "Error: Member reader was removed meanwhile. It was left so.\n")


def test_a_mistake_is_named_and_changes_nothing(run, world):
    entries = len(world.audit())
    for line, code, message in [
        ("tenants list --plan nope", 3, "nope"),
        ("tenants set acme", 2, "Say what to change"),
        ("tenants set acme --name '' --dry-run", 2, "name"),
        ("tenants set acme --workspace eu --no-workspace", 2, "cannot go with"),
        ("members add reader -t acme --role admin", 3, "exists already"),
        ("members set nobody -t acme --deactivate", 3, "no such member"),
        ("members set reader -t acme --remove-role raeder", 3, "role"),
        ("members set reader -t acme --add-role reader --remove-role reader", 2, "both"),
        ("members set reader -t acme --until editor=2099-01-01", 2, "would not have"),
        ("members set reader -t acme --until reader=2020-01-01", 2, "in the past"),
        ("members set reader -t acme --until reader=soon", 2, "not `soon`"),
        ("members set reader -t acme --until 2099-01-01", 2, "ROLE=TIME"),
        ("members remove admin -t acme", 3, "admin"),
        ("members remove '' -t acme", 2, "empty"),
        ("addons set more -t acme --until never", 3, "no add-on"),
        ("addons set more -t nope --extra seats=1", 3, "no such tenant"),
        ("addons set more -t acme --extra seats=many", 2, "--extra"),
        ("addons set more -t acme --grant reports=view", 2, "editor:reports"),
    ]:
        ran = run(line)
        assert ran.code == code and message in ran.err, (line, ran)
    assert len(world.audit()) == entries


def test_an_invitation_can_be_bound_to_one_user_and_replace_the_last(run, world):
    for role in ("admin", "reader"):
        run(
            f"invite create -t acme --role {role} --email bo@example.test --for-user bo --replace --until 2099-01-01"
        ).ok
    [kept] = world.admin.all("invitations")
    assert (kept["roles"], kept["for_user"], list(kept["roles_until"])) == (["reader"], "bo", ["reader"])


def test_a_members_email_is_set_shown_kept_and_cleared(run):
    run("members add ana -t acme --role reader --email ana@example.test").ok
    assert ["Email:", "ana@example.test"] in run("members show ana -t acme").ok.rows
    run("members set ana -t acme --email anna@example.test").ok
    run("members set ana -t acme --name Ana").ok
    assert ["ana", "yes", "reader", "Ana", "anna@example.test"] in run("members list -t acme").ok.rows
    assert run("members set ana -t acme --no-email --json").ok.json["email"] is None
    assert "EMAIL" not in run("members list -t acme").ok.out


def test_a_tenant_is_kept_for_30_days_unless_it_is_deleted_for_good(run, world, clock):
    assert "`gatehouse tenants undelete acme`" in run("tenants delete acme").ok.out
    assert run("tenants list --deleted --json").ok.json[0]["kept_until"] == clock.in_(days=30)
    run("tenants delete acme --keep-days 60").ok
    assert run("tenants delete acme --json").ok.json["kept_until"] == clock.in_(days=60)
    assert clock.in_(days=60)[:10] in run("tenants list --deleted").ok.rows[1]
    assert run("tenants delete acme --keep-days 3 --for-good").code == 2
    run("tenants undelete acme").ok
    assert world.allows("editor", "sales", "view")
    run("tenants delete acme --for-good").ok
    assert "has been deleted" in run("tenants undelete acme").err


def test_erasing_says_what_went_and_what_is_out_of_reach(run, world):
    refused = run("erase editor")
    assert refused.code == 3 and "member of `acme`" in refused.err
    world.editor.post("leave").ok
    said = run("erase editor").ok
    assert ["Audit", "entries:", "2"] in said.rows and "point-in-time recovery" in said.out
    assert "Nothing of editor is left" in run("erase editor").ok.out and run("erase editor --json").ok.json["done"]


def test_erasing_an_address_fails_and_leads_to_the_id(run):
    run("members add z1 -t acme --role reader --email Zelda@example.test").ok
    run("members remove z1 -t acme").ok
    missed = run("erase zelda@example.test")
    assert missed.code == 1 and ["z1", "acme"] in missed.rows
    run("erase z1").ok
    missed = run("erase zelda@example.test")
    assert (missed.code, run("erase nobody --json").code) == (1, 1) and "--email" in missed.out


def test_the_platforms_trail_lists_deleted_tenants(run, world, clock):
    for name in ("gone", "waiting", "lapsed"):
        world.add_tenant(name)
    for line in ("delete lapsed --keep-days 1", "delete acme", "undelete acme", "delete gone --for-good"):
        run(f"tenants {line}").ok
    clock.advance(days=2)
    world.system.invoke("grace_transitions")
    run("tenants delete waiting").ok
    assert [(one["entity_id"], one["action"]) for one in run("audit --entity tenant --json").ok.json] == [
        ("waiting", "tenant.deletion_scheduled"),
        ("lapsed", "tenant.deleted"),
        ("gone", "tenant.deleted"),
        ("acme", "tenant.undeleted"),
        ("acme", "tenant.deletion_scheduled"),
        ("lapsed", "tenant.deletion_scheduled"),
    ]
    assert len(run("audit --entity tenant --took-access --json").ok.json) == 5


def test_the_trail_is_narrowed_to_what_took_access_away(run, world):
    for line, takes in [
        ("members add ana -t acme --role reader", False),
        ("members set ana -t acme --add-role editor --name Ana", False),
        ("members set ana -t acme --remove-role reader", True),
        ("members set ana -t acme --until editor=2099-01-01", True),
        ("members set ana -t acme --until editor=never", False),
        ("members set ana -t acme --role reader", True),
        ("hold place -t acme --reason Abuse", True),
        ("members set ana -t acme --deactivate", True),
        ("members remove ana -t acme", True),
        ("hold lift -t acme", False),
    ]:
        run(line).ok
        newest = [one["id"] for one in run("audit -t acme --took-access --limit 1 --json").ok.json]
        assert (newest == [world.audit()[0]["id"]]) == takes, line


def test_only_an_operator_finds_a_deleted_tenant_and_its_members(run, clock):
    run("tenants delete acme --keep-days 1").ok
    assert run("people editor").ok.rows[1][:3] == ["acme", "(deleted)", "editor"]
    assert "Deleted tenants that match: acme." in run("tenants list -q acm").ok.err
    assert run("people editor --json", token="support").ok.json == []
    assert run("tenants list -q acm", token="support").ok.err == ""
    clock.advance(days=1)
    assert run("people editor --json").ok.json == []


def test_a_members_history_has_the_changes_to_their_role(run, world):
    world.override("editor", {"sales": ["view"]})
    rows = run("members history editor -t acme", token="support").ok.rows
    assert rows[1][3:6] == ["permissions.saved", "editor", "-"] and "member.created" in [row[3] for row in rows]


def test_why_says_that_an_address_is_not_an_id(run):
    assert "gatehouse people" in run("why -t acme -u eva@example.test -r sales").out
    assert "gatehouse people" not in run("why -t acme -u eva -r sales").out
