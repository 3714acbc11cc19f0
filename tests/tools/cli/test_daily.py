"""`why`, `locks`, `runs` and `audit`."""

import csv
import io
from urllib.parse import quote

import httpx
import pytest

from tests.support.running import register, start

RELEASE = ("locks", "force-release", "-t", "acme", "-r", "sales.invoices", "--record", 42)
WHY = ("why", "--tenant", "acme")
AUDIT = ("audit", "--tenant", "acme")


def test_why_exits_0_when_allowed_and_1_with_reasons_and_remedies_when_denied(gatehouse):
    assert gatehouse(*WHY, "--user", "editor", "--route", "/sales/invoices", "--action", "edit").ok.out == (
        "Allowed: editor may edit sales.invoices (source: default).\n"
    )
    ran = gatehouse(*WHY, "--role", "reader", "--resource", "reports")
    assert ran.code == 1 and {"not_in_plan", "change_plan"} <= {row[0] for row in ran.rows if row}


def test_a_member_can_ask_why_about_themselves_only(gatehouse):
    assert gatehouse(*WHY, "-r", "sales", "--json", token="reader").ok.json["decision"] is True
    assert gatehouse(*WHY, "-r", "sales", "-u", "editor", token="reader").code == 3
    assert gatehouse(*WHY, "-r", "sales", "-u", "", token="reader").code == 2


def test_a_lock_is_listed_until_it_is_force_released(gatehouse, world):
    world.editor.claim().ok
    assert gatehouse("locks", "list", "-t", "acme").ok.rows[1][:3] == ["sales.invoices", "42", "editor"]
    release = (*RELEASE, "--json")
    assert gatehouse(*release, token="reader").code == 3
    assert gatehouse(*release, "--reason", "went home", token="admin").ok.json["released"] is True
    assert gatehouse(*release).ok.json["released"] is False
    assert gatehouse("locks", "list", "-t", "acme", "--json").ok.json == []
    assert "went home" in str(world.audit(entity="lock"))


def test_fences_advance_for_one_tenant_or_for_all(gatehouse, world):
    world.add_tenant("globex")
    [one] = gatehouse("locks", "advance-fences", "-t", "globex", "--json").ok.json
    assert (one["tenant"], world.editor.claim("before").ok["fence"]) == ("globex", 1)
    assert "2 tenants" in gatehouse("locks", "advance-fences").ok.out
    assert world.editor.claim("after").ok["fence"] > 2**32


def test_a_force_release_with_an_old_fence_names_the_new_holder_and_leaves_the_lease(gatehouse, world):
    world.editor.lock("release", fence=world.editor.claim().ok["fence"]).ok
    world.admin.claim().ok
    ran = gatehouse(*RELEASE, "--fence", 1)
    assert ran.code == 3 and "admin claimed the record at" in ran.err and "fence 2, not 1" in ran.err
    assert gatehouse(*RELEASE, "--fence", 2, "--json").ok.json["released"] is True


def test_a_force_release_that_is_sent_again_spares_whoever_claimed_in_the_pause(gatehouse, world):
    world.editor.claim().ok
    gatehouse.lose_reply("POST", then=lambda: world.admin.claim().ok)
    assert gatehouse(*RELEASE, "--json").json["error"] == "lock_held"
    world.admin.lock("heartbeat", fence=2).ok


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("audit -t nope", 3, "no such tenant"),
        ("audit -t acme --action saved", 2, "like permissions.saved"),
        ("runs -t nope", 3, "no such tenant"),
        ("runs -t acme --type nope", 3, "`nope`"),
        ("locks list -t nope", 3, "no such tenant"),
        ("locks list -t acme -r sales.invoice", 3, "The nearest: `sales.invoices`"),
        ("locks force-release -t acme -r invoices --record 1", 3, "The nearest: `sales.invoices`"),
        ("plan apply nope --all --dry-run --version 1", 3, "`nope` has no version 1"),
        ("why -t acme -u editor -r slaes", 1, "The nearest: `sales`"),
        ("why -t acme -u editor -r sales -a edti", 1, "The nearest: `edit`"),
    ],
)
def test_a_misspelt_name_is_no_empty_success(gatehouse, arguments, code, message):
    ran = gatehouse(*arguments.split())
    assert ran.code == code and message in ran.out + ran.err, ran


@pytest.mark.parametrize("token", ["operator", "admin"])
def test_a_name_that_is_right_may_have_nothing_to_list(gatehouse, world, token):
    register(world, "backup")
    assert gatehouse("runs", "-t", "acme", "--type", "backup", token=token).ok.out == "No runs match.\n"
    assert gatehouse("locks", "list", "-t", "acme", "-r", "reports", token=token).ok.out == "No record is locked.\n"


def test_users_text_stays_text_in_a_terminal(gatehouse, world):
    world.editor.claim("[bold]x[/bold]\u202e").ok
    assert "[bold]x[/bold]\\u202e" in gatehouse("locks", "list", "-t", "acme").ok.out
    problem = {"code": "not_found", "detail": "\x1b]0;title\x07\nforged", "request_id": "1"}
    gatehouse.intercept = lambda *_: httpx.Response(404, json=problem)
    assert gatehouse("locks", "list", "-t", "acme").err == "Error: \\x1b]0;title\\x07\\nforged\n"


def test_runs_are_listed_filtered_and_shown_with_their_gate(gatehouse, world):
    register(world, "backup")
    blocked, _ = (start(client, "backup").ok["id"] for client in (world.editor, world.admin))
    world.admin.delete("members/editor").ok
    world.system.drain()
    assert len(gatehouse("runs", "-t", "acme", "--json").ok.json) == 2
    [_, row] = gatehouse("runs", "-t", "acme", "--outcome", "blocked").ok.rows
    assert (row[0], row[-2:]) == (blocked, ["blocked", "initiator_missing"])
    assert ["tenant_scope", "failed"] in gatehouse("runs", blocked).ok.rows


def test_a_run_shows_how_far_it_got_that_it_was_stopped_and_its_retry(gatehouse, world):
    register(world, "export")
    run = start(world.editor, "export").ok["id"]
    world.service.post(f"/v1/runs/{run}/start", {"worker": "w"}).ok
    world.admin.delete("members/editor").ok
    world.service.post(f"/v1/runs/{run}/progress", {"worker": "w", "done": 0, "total": 9, "message": "Rows"}).ok
    assert gatehouse("runs", "-t", "acme").ok.rows[1][-4:] == ["stopped", "0/9", "blocked", "initiator_missing"]
    retry = world.admin.post(f"/v1/runs/{run}/retry", {}).ok["id"]
    shown = gatehouse("runs", run).ok
    assert all(row in shown.rows for row in (["Progress:", "0/9"], ["Message:", "Rows"], ["Retried", "by:", retry]))
    assert "Stopped:" in shown.out


def test_a_bulk_runs_items_show_their_position(gatehouse, world):
    register(world, "backup")
    bulk = start(world.admin, "backup", items=["a", "b"]).ok["id"]
    world.system.drain()
    items = dict(row[:2] for row in gatehouse("runs", bulk, "--items").ok.rows[1:])
    assert sorted(items) == ["0", "1"] and ["Position:", "0"] in gatehouse("runs", items["0"]).ok.rows


def test_a_list_goes_on_past_an_empty_page_and_says_when_it_is_cut_short(gatehouse, world):
    def empty_first(request, forward):
        if len(gatehouse.requests) == 1:
            return httpx.Response(200, json={"items": [], "next_cursor": ""})
        return forward(request)

    gatehouse.intercept = empty_first
    assert gatehouse(*AUDIT, "--json").ok.json == world.audit()
    ran = gatehouse(*AUDIT, "--limit", 2).ok
    assert len(ran.rows) == 3 and "the first 2" in ran.err


def test_a_date_bounds_the_audit_trail_by_its_whole_day(gatehouse, world, clock):
    clock.advance(days=1)
    world.override("reader", {})
    day = clock.in_()[:10]
    clock.advance(days=1)
    world.override("editor", {})
    [entry] = gatehouse(*AUDIT, "--since", day, "--until", day, "--json").ok.json
    assert entry["entity_id"] == "reader"
    assert gatehouse(*AUDIT, "--since", "01/02/2030").code == 2


def test_audit_finds_one_things_entries_with_the_actors_name_after_the_first_releases_columns(gatehouse, world):
    world.operator.patch("members/admin", {"name": "Ana"}).ok
    world.admin.put("roles/clerk", {"label": "Clerk"}).ok
    [_, row] = gatehouse(*AUDIT, "--entity-id", "clerk").ok.rows
    assert row[2:] == ["admin", "admin", "role.created", "clerk", "Ana"]
    header, row = csv.reader(io.StringIO(gatehouse(*AUDIT, "--entity-id", "clerk", "--csv").ok.out))
    assert " ".join(header[:12]) == "id at actor actor_role tenant entity entity_id action before after ip user_agent"
    assert (row[4], header[12], row[12]) == ("acme", "actor_name", "Ana")


@pytest.mark.parametrize("user", ["=1+1", "@SUM(1)", " -2+3"])
def test_audit_csv_holds_no_formula(gatehouse, world, user):
    world.admin.put(f"members/{user.replace(' ', '%20')}", {"roles": [], "name": 'Ñ "x", y'}).ok
    row = next(csv.DictReader(io.StringIO(gatehouse(*AUDIT, "--csv").ok.out)))
    assert row["entity_id"] == f"'{user}" and 'Ñ \\"x\\", y' in row["after"]


@pytest.mark.parametrize("user", ["Ana;=3*3;x", 'Ana; "@SUM(1);x', "Ana;\uff0b1"])
def test_audit_csv_holds_no_formula_where_semicolons_separate_cells(gatehouse, world, tmp_path, user):
    world.admin.put(f"members/{quote(user)}", {"roles": [], "name": user}).ok
    gatehouse(*AUDIT, "-o", tmp_path / "audit.csv").ok
    lines = (tmp_path / "audit.csv").read_text("utf-8-sig").splitlines()
    assert not [cell for cell in lines[1].split(";") if cell.lstrip(' "').startswith(("=", "@", "\uff0b"))]
    assert next(csv.DictReader(lines))["entity_id"] == user.replace(";", ";'", 1)


def test_audit_csv_in_a_file_is_marked_for_excel_and_survives_a_failed_export(gatehouse, tmp_path):
    file = tmp_path / "audit.csv"
    gatehouse(*AUDIT, "-o", file).ok
    assert gatehouse(*AUDIT, "-o", file, token="reader").code == 3
    assert file.read_bytes().startswith(b'\xef\xbb\xbf"id","at"')
    file.chmod(0o640)
    gatehouse(*AUDIT, "-o", file).ok
    assert file.stat().st_mode & 0o777 == 0o640
    assert "cannot be written" in gatehouse(*AUDIT, "-o", tmp_path / "missing/audit.csv").err
