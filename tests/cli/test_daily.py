"""`why`, `locks`, `runs` and `audit`."""

import csv
import io

import httpx
import pytest

from tests.support.running import register, start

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
    release = ("locks", "force-release", "-t", "acme", "-r", "sales.invoices", "--record", 42, "--json")
    assert gatehouse(*release, token="reader").code == 3
    assert gatehouse(*release, "--reason", "went home", token="admin").ok.json["released"] is True
    assert gatehouse(*release).ok.json["released"] is False
    assert gatehouse("locks", "list", "-t", "acme", "--json").ok.json == []
    assert "went home" in str(world.audit(entity="lock"))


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


@pytest.mark.parametrize("user", ["=1+1", "@SUM(1)", " -2+3"])
def test_audit_csv_holds_no_formula(gatehouse, world, user):
    world.admin.put(f"members/{user.replace(' ', '%20')}", {"roles": [], "name": 'Ñ "x", y'}).ok
    row = next(csv.DictReader(io.StringIO(gatehouse(*AUDIT, "--csv").ok.out)))
    assert row["entity_id"] == f"'{user}" and 'Ñ \\"x\\", y' in row["after"]


def test_audit_csv_in_a_file_is_marked_for_excel_and_survives_a_failed_export(gatehouse, tmp_path):
    file = tmp_path / "audit.csv"
    gatehouse(*AUDIT, "-o", file).ok
    assert gatehouse(*AUDIT, "-o", file, token="reader").code == 3
    assert file.read_bytes().startswith(b'\xef\xbb\xbf"id","at"')
    assert "cannot be written" in gatehouse(*AUDIT, "-o", tmp_path / "missing/audit.csv").err
