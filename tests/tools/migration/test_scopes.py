"""Scopes, groups, assignments and own records in the neutral format."""

import httpx
import openpyxl
import pytest

from gatehouse.api import bounds
from tests.tools.migration.sources import EXAMPLES, Export, digest_of

ANSWERS = EXAMPLES / "migration/project_answers.csv"
TABLES = ("scopes", "groups", "group_members", "assignments", "everywhere_roles", "scoped_resources")


@pytest.fixture
def projects(tmp_path):
    return Export.example(tmp_path / "projects", "projects")


@pytest.fixture
def studio(gatehouse, projects, system):
    gatehouse("migrate", "import", projects).ok
    return system.operator.at("studio")


def reach(system, user, action="view"):
    return system.service.at("studio").post("authz/filter", {"user": user, "action": action, "resource": "tickets"}).ok


def test_the_example_keeps_everyones_access_through_every_step(gatehouse, projects, studio):
    assert gatehouse("migrate", "import", projects, "--json").ok.json["tenants_unchanged"] == ["studio"]
    for step in (["import", projects], ["switch"], ["rollback"]):
        gatehouse("migrate", *step).ok
        gatehouse("migrate", "verify", projects, "--against", ANSWERS).ok
    gatehouse("migrate", "switch").ok
    for on in (False, True):
        studio.patch("", {"use_plan_templates": on}).ok
        gatehouse("migrate", "verify", projects, "--against", ANSWERS).ok


def test_a_tenants_own_grant_on_own_records_becomes_an_override(gatehouse, system, tmp_path):
    source = Export.of(
        tmp_path / "own",
        members="tenant,user,role / a,u,admin / b,u,admin",
        grants="tenant,role,resource,action / ,admin,wiki,view:own / a,admin,wiki,view / b,admin,wiki,edit:own",
    )
    for step in (["import", source], ["switch"], ["verify", source]):
        gatehouse("migrate", *step).ok
    overrides = [system.operator.at(tenant).get("roles/admin/permissions").ok["overrides"] for tenant in "ab"]
    assert overrides == [{"wiki": ["view"]}, {"wiki": ["view:own", "edit:own"]}]


def test_a_permission_that_ends_in_own_keeps_its_meaning_with_a_note(tmp_path):
    source = Export.of(
        tmp_path / "own", members="tenant,user,role / a,u,admin", grants="role,permission / admin,wiki.edit:own"
    ).read()
    assert source.resources["wiki.edit"].actions == {"own"} and "like `edit:own`" in source.notes[0]


def test_rows_that_left_the_source_leave_the_stack(gatehouse, projects, studio, system):
    projects.edit("scopes", "studio,project:1,team:design,0,Website\n", "")
    projects.edit("groups", "studio,office,bookkeeper,Back office\n", "")
    projects.write("group_members", "tenant,group,user\n")
    projects.edit("assignments", "studio,project:2,cy,,lead,\n", "")
    projects.edit("assignments", "2099-01-31", "")
    projects.write("everywhere_roles", "tenant,role\n")
    differences = gatehouse("migrate", "verify", projects, "--json").json["differences"]
    assert {one["aspect"] for one in differences} >= {"scope", "group", "group_member", "assignment", "everywhere"}
    planned = gatehouse("migrate", "import", projects, "--dry-run").ok.rows
    assert ["studio", "scope", "removed", "project:1", "Website"] in planned and len(studio.all("scopes")) == 3
    gatehouse("migrate", "import", projects).ok
    gatehouse("migrate", "verify", projects).ok
    assert reach(system, "cy")["any"] == reach(system, "dee")["any"] == ["team:design"]
    assert studio.get("members/eve").ok["scopes"]["project:2"]["until"] is None


def test_what_the_source_has_no_table_for_stays_but_for_a_role_that_goes(gatehouse, projects, studio, system):
    for table in TABLES:
        projects.path(table).unlink()
    projects.edit("grants", "lead,tickets,view\nlead,tickets,edit\n", "")
    assert "keeps its scopes, groups, group_members, assignments" in gatehouse("migrate", "import", projects).ok.err
    assert reach(system, "eve")["any"] == ["project:2"] and "project:2" in reach(system, "dee")["any"]
    assert studio.get("members/cy").ok["scopes"] == {} and system.operator.get("/v1/catalog/tickets").ok["scoped"]


def test_an_import_stopped_at_any_write_gives_nobody_more_and_is_finished_by_the_next(
    gatehouse, projects, studio, system
):
    def everyones():
        return {(user, scope) for user in ("ben", "cy", "eve") for scope in reach(system, user)["any"]}

    def one_write(request, forward):
        if request.method == "GET":
            return forward(request)
        reply = forward(request)
        seen.append((everyones(), studio.get("/v1/imports/studio").ok["unfinished"]))
        return httpx.Response(418) if len(seen) == 3 else reply

    before, seen = everyones(), []
    projects.write("scopes", "tenant,id,parent,private\n")
    projects.add("scopes", "studio,project:2,tenant,0", "studio,team:design,project:2,1", "studio,project:3,tenant,0")
    projects.edit("members", "ben,staff", "ben,")
    projects.edit("group_members", "designers,ben", "designers,eve")
    gatehouse.intercept = one_write
    assert gatehouse("migrate", "import", projects).code == 4
    gatehouse("migrate", "import", projects).ok
    gatehouse("migrate", "verify", projects).ok
    assert all(access <= before | everyones() for access, _ in seen)
    assert [unfinished for _, unfinished in seen] == [True] * (len(seen) - 1) + [False]


def test_an_assignment_that_has_run_out_is_no_difference(gatehouse, projects, system):
    projects.edit("assignments", "2099", "2001")
    projects.add("assignments", "studio,project:2,,office,lead,2001-01-31")
    gatehouse("migrate", "import", projects).ok
    assert gatehouse("migrate", "import", projects, "--json").ok.json["tenants_unchanged"] == ["studio"]
    assert gatehouse("migrate", "verify", projects).ok and reach(system, "eve")["any"] == []


def test_verify_sees_a_role_that_is_held_only_in_a_scope(gatehouse, projects, studio):
    projects.edit("grants", "lead,tickets,edit", "lead,tickets,edit:own")
    rows = gatehouse("migrate", "verify", projects).rows
    assert ["studio", "-", "lead", "tickets", "edit", "role", "denied", "allowed"] in rows


def test_a_wrong_answer_names_its_scope_and_owner_and_an_unknown_scope_is_noted(gatehouse, studio, tmp_path):
    (answers := tmp_path / "answers.csv").write_text(
        "user,permission,scope,owner,allowed\neve,tickets.edit,project:2,cy,1\neve,tickets.edit,project:9,,0\n"
    )
    ran = gatehouse("migrate", "verify", "--against", answers, "-t", "studio")
    assert ["studio", "eve", "project:2", "cy", "tickets", "edit", "answer", "allowed", "denied"] in ran.rows
    assert ran.code == 1 and "`project:9 of studio`" in ran.err


@pytest.mark.parametrize(
    ("table", "line", "message"),
    [
        ("scopes", "studio,project:3,tenant,,", "private: is empty"),
        ("scopes", "studio,project:3,tenant,ture,", "`ture` is neither true nor false"),
        ("scopes", "studio,project:3,,0,", "parent: is empty. Write `tenant`"),
        ("scopes", "studio,project:3,team:desing,0,", "has the parent team:desing, which is not known"),
        ("scopes", "studio,project:3,project:3,0,", "is below itself"),
        ("scopes", "studio,3,tenant,0,", "is not a scope such as project:12"),
        ("scopes", ",project:3,tenant,0,", "tenant: is empty"),
        ("groups", "studo,leads,,", "points at tenant studo"),
        ("group_members", "studio,designer,eve", "points at group designer"),
        ("group_members", "studio,designers,zed", "points at user zed"),
        ("assignments", "studio,project:9,eve,,lead,", "points at scope project:9"),
        ("assignments", "studio,tenant,eve,,lead,", "is not a scope"),
        ("assignments", "studio,,eve,,lead,", "scope: is empty"),
        ("assignments", "studio,project:1,eve,office,lead,", "either a user or a group"),
        ("assignments", "studio,project:1,,,lead,", "either a user or a group"),
        ("assignments", "studio,project:1,eve,,lead,soon", "is not a date"),
        ("everywhere_roles", ",staff", "tenant: is empty"),
        ("everywhere_roles", "studio,auditors", "points at role auditors"),
    ],
)
def test_a_bad_row_is_reported_and_skipping_it_gives_nothing(projects, table, line, message):
    clean = projects.read()
    projects.add(table, line)
    [flaw] = projects.flaws()
    assert flaw.startswith(f"{table}.csv:{len(projects.text(table).splitlines())}: ") and message in flaw
    read = projects.read(skip_flawed=True)
    assert all(getattr(read, part) == getattr(clean, part) for part in ("scopes", "groups", "users", "everywhere"))


@pytest.mark.parametrize("private", ["1", "ture"])
def test_a_scope_in_doubt_is_skipped_with_all_that_is_below_it(projects, private):
    projects.add("scopes", f"studio,team:design,tenant,{private},Design")
    assert len(projects.flaws()) == 1
    read = projects.read(skip_flawed=True)
    assert not read.scopes["studio"] and not any(holder.scopes for holder in read.holders_of("studio"))


@pytest.mark.parametrize("until", ["2098-01-31", "soon"])
def test_an_assignment_whose_end_is_in_doubt_is_skipped_whole(projects, until):
    projects.add("assignments", f"studio,project:2,cy,,staff,{until}")
    assert len(projects.flaws()) == 1 and projects.read(skip_flawed=True).users["studio"]["cy"].scopes == {}


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("scopes", "private", "privat", "has no column private"),
        ("assignments", "until", "untill", "has the column untill"),
        ("everywhere_roles", "tenant", "org", "has the column org"),
        ("scoped_resources", "tickets", "ticket", "points at resource ticket"),
    ],
)
def test_a_misspelling_that_would_open_something_cannot_be_skipped(projects, table, old, new, message):
    projects.edit(table, old, new)
    assert message in projects.flaws(skip_flawed=True)[0]


def test_a_cycle_a_tree_too_deep_and_a_passed_limit_are_flaws(projects, monkeypatch):
    projects.add(
        "scopes", *(f"studio,a:{n},{f'a:{n - 1}' if n else 'tenant'},0," for n in range(bounds.MAX_SCOPE_DEPTH))
    )
    projects.read()
    projects.add("scopes", "studio,a:8,a:7,0,", "studio,b:1,b:2,0,", "studio,b:2,b:1,0,", "studio,b:3,b:2,0,")
    monkeypatch.setattr(bounds, "MAX_GROUPS", 1)
    assert [flaw.partition(": ")[2] for flaw in projects.flaws()][-3:] == [
        "scope a:8 is more than 8 levels below `tenant`.",
        "scope b:1 is below itself: b:1 is in b:2 is in b:1.",
        "scope b:2 is below itself: b:2 is in b:1 is in b:2.",
    ]
    assert projects.read(skip_flawed=True).tenants_left_out == {"studio"}


def test_a_merged_cell_counts_in_each_of_its_rows(projects):
    projects.edit("scopes", "0,Website", "1,Website")
    digest, book = digest_of(projects), openpyxl.Workbook()
    for row in projects.rows("scopes"):
        book.active.append(row)
    for cells in ("A2:A4", "C3:C4", "D3:D4"):
        book.active.merge_cells(cells)
    projects.path("scopes").unlink()
    book.save(projects.folder / "scopes.xlsx")
    assert digest_of(projects) == digest


def test_a_source_without_these_tables_sends_none_of_their_fields(gatehouse, export):
    gatehouse("migrate", "import", export).ok
    sent = b"".join(request.content for request in gatehouse.requests if "/imports/" in request.url.path)
    assert b'"members"' in sent and not any(field in sent for field in (b"everywhere", b"groups", b"scopes"))
