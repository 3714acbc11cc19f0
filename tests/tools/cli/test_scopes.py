"""`scopes`, `groups`, `roles`, `filter` and `who-can`, and what the other commands say of scopes."""

import json
import shlex

import pytest

HEADER = "id,parent,private\n"


@pytest.fixture
def run(gatehouse):
    return lambda line, **options: gatehouse(*shlex.split(line), "-t", "acme", **options)


@pytest.fixture
def project(run):
    run("scopes set team:a --parent tenant --open").ok
    run("scopes set project:1 --parent team:a --private --label Launch").ok


@pytest.fixture
def register(run, tmp_path):
    def with_file(text, name="scopes.csv"):
        (tmp_path / name).write_text(text)
        return run(f"scopes register {tmp_path / name} --json")

    return with_file


def test_a_scope_is_made_only_when_told_whether_it_is_private_and_a_change_keeps_the_rest(run, project):
    assert "give --parent, and --private or --open" in run("scopes set project:2 --parent tenant").err
    assert "parent: from team:a to tenant" in run("scopes set project:1 --parent tenant").ok.out
    assert run("scopes list -q laun").ok.rows[1:] == [["project:1", "tenant", "yes", "Launch"]]
    assert run("scopes set project:1 --no-label --json").ok.json["label"] is None
    assert run("scopes show ../members").code == 2


def test_a_scope_that_someone_changes_meanwhile_is_left_so(run, gatehouse, world, project):
    gatehouse.before("PATCH", lambda: world.admin.patch("scopes/project:1", {"label": "Secret"}).ok)
    assert "(label: from Launch to Secret). The last change was by admin" in run("scopes set project:1 --open").err


def test_a_scope_is_deleted_once_nothing_is_below_it(run, project):
    assert run("scopes delete team:a").code == 3
    assert run("scopes delete project:1").ok and run("scopes list --parent team:a").ok.out == "No scopes match.\n"


def test_a_scope_and_a_member_show_where_each_role_comes_from(run, project):
    run("members add guest --guest").ok
    run("groups set crew --role reader").ok
    run("groups add crew guest").ok
    run("scopes assign project:1 --group crew --role editor").ok
    run("scopes assign project:1 --user guest --role editor --until 2099-01-31").ok
    assert "reader in project:1 until 2099" in run("scopes assign project:1 -u guest --role reader").ok.out
    assert run("scopes show project:1").ok.rows[-2:] == [
        ["guest", "yes", "reader", "project:1", "-", "2099-01-31", "23:59:59Z", "-"],
        ["guest", "yes", "editor", "project:1", "crew", "-", "-"],
    ]
    assert ["reader", "tenant", "crew", "-"] in run("members show guest").ok.rows
    shown = run("groups show crew").ok.rows
    assert ["project:1", "editor", "-"] in shown and ["guest", "yes", "-"] in shown
    assert len(run("members show guest --json").ok.json["holdings"]) == 3
    assert run("scopes unassign project:1 -u guest -g crew").code == 2
    run("scopes unassign project:1 -u guest").ok
    run("groups remove crew guest").ok
    assert run("scopes show project:1 --json").ok.json["access"] == []


def test_a_groups_roles_are_edited_and_its_assignments_stay(run, project):
    assert run("groups set crew --remove-role reader").code == 3
    run("groups set crew --label Crew").ok
    run("scopes assign team:a -g crew --role reader").ok
    run("groups set crew --add-role reader --add-role editor").ok
    run("groups set crew --remove-role reader").ok
    assert run("groups list").ok.rows[1:] == [["crew", "editor", "1", "no", "Crew"]]
    assert run("groups delete crew").ok and run("groups list --json").ok.json == []


def test_filter_why_and_who_can_agree_about_own_records_and_private_scopes(run, world, project):
    world.override("reader", {"sales": ["view", "edit:own"]})
    run("scopes assign project:1 -u reader --role editor").ok
    rows = run("filter -u reader -r sales -a edit").ok.rows[1:]
    assert rows == [["project:1", "any"], ["team:a", "own"], ["tenant", "own"]]
    assert run("filter -u outsider -r sales --json").ok.json == {"any": [], "own": []}
    asked = "-r sales -a edit --scope team:a --owner"
    assert run(f"why -u reader {asked} reader").ok and "not_owner" in run(f"why -u reader {asked} editor").out
    assert ["reader"] in run(f"who-can {asked} reader").ok.rows
    assert ["reader"] not in run(f"who-can {asked} editor").ok.rows
    assert "outside_scope" in run("why -u editor -r sales --scope project:1").out
    assert run("who-can -r sales --scope project:9").code == 3
    assert "everywhere: from false to true" in run("roles set admin --everywhere").ok.out
    assert run("roles list").ok.rows[1][:4] == ["admin", "admin", "yes", "yes"]
    assert run("who-can -r sales --scope project:1 --json").ok.json == ["admin", "reader"]


def test_an_invitation_gives_groups_and_scopes_and_is_void_once_one_is_deleted(run, project):
    run("groups set crew --label Crew").ok
    assert run("invite create").code == run("invite create --scope project:1=reader --until 2099-01-31").code == 2
    for option in ("--for-user", "--until"):
        assert run(f"invite create --role reader {option}=").code == 2
    run("invite create --group crew --scope project:1=reader --scope project:1=editor").ok
    listed = run("invite list").ok.out
    assert "group crew, reader in project:1, editor in project:1" in listed and "VOID" not in listed
    run("scopes delete project:1").ok
    assert run("invite list --json").ok.json[0]["void"] in run("invite list").ok.out


def test_an_addon_takes_and_prints_a_grant_on_own_records(run):
    run("addons set trial -r reports --grant reader:reports=view,edit:own").ok
    assert "reader:reports=view,edit:own" in run("addons list").ok.out


def test_registering_takes_any_order_can_be_repeated_and_leaves_the_rest(run, register, project):
    text = HEADER + "".join(f"page:{n},book:1,no\n" for n in range(25)) + "book:1,team:a,yes\nproject:1,tenant,1\n"
    assert register(text).ok.json == {"created": 26, "updated": 1, "unchanged": 0}
    assert register(text).ok.json == {"created": 0, "updated": 0, "unchanged": 27}
    assert register(run("scopes list --json").ok.out, "listed.json").ok.json["unchanged"] == 28
    assert register(json.dumps({"a:1": {"parent": "tenant", "private": True}}), "a.json").ok.json["created"] == 1
    assert run("scopes show project:1 --json").ok.json["label"] == "Launch"
    assert register(f"tenant,{HEADER}acme,a:2,tenant,0\nother,a:3,tenant,0\n").ok.json["created"] == 1


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("s.csv", HEADER + "a:1,tenant,0\na:2,tenant,", "s.csv:3: private: is empty"),
        ("s.csv", HEADER + "a:1,tenant,0\na:2,a:9,0", "s.csv:3: scope a:2 has the parent a:9"),
        ("s.csv", HEADER + "team:a,project:1,0", "s.csv:2: scope team:a is below itself"),
        ("s.csv", HEADER + "a:1,tenant,1\na:1,tenant,0", "s.csv:3: conflicts with line 2"),
        ("s.csv", "id,parent\na:1,tenant", "s.csv:1: has no column private. Add it."),
        ("s.csv", HEADER, "has no scope"),
        ("s.json", '[{"id": "a:1", "parent": "tenant", "private": "no"}]', "s.json:1: a:1.private"),
        ("s.json", '{"a:1": {"parent": "tenant", "private": true, "private": false}}', "the key `private` twice"),
        ("s.json", "[1]", "must be a list of objects"),
        ("s.json", "{\n,", "s.json:2: is not valid JSON"),
    ],
)
def test_a_file_with_a_flaw_registers_nothing(register, gatehouse, project, name, text, message):
    gatehouse.requests.clear()
    ran = register(text, name)
    assert ran.code == 2 and message in ran.err and {sent.method for sent in gatehouse.requests} == {"GET"}


def test_unassigning_says_what_access_is_left_and_why_says_who_took_it(run, project):
    assert run("groups set crew --label Crew").ok.out == "Made group crew.\n"
    run("groups add crew reader").ok
    for holder in ("-g crew", "-u reader", "-u editor"):
        run(f"scopes assign project:1 {holder} --role editor").ok
    said = run("scopes unassign project:1 -u reader").ok.err
    assert "reader still has access, as editor in project:1 through group crew." in said
    assert run("scopes unassign project:1 -u editor").ok.err == ""
    assert "took this away" in run("why -u editor -r sales --scope project:1").out


def test_a_group_that_the_directory_manages_is_marked(run, world):
    run("groups set crew --label Crew").ok
    world.admin.put("groups/crew/link", {}).ok
    assert run("groups list").ok.rows[1] == ["crew", "-", "0", "yes", "Crew"]
