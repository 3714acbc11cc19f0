"""Members and grants, from any system."""

import pytest

from tests.tools.migration.sources import EXAMPLES, Export, permissions


@pytest.fixture
def neutral(tmp_path):
    return Export.example(tmp_path / "neutral", "neutral")


def test_the_example_keeps_everyones_access_through_every_step(gatehouse, neutral, system):
    neutral.add("plans", "unsold,orders")
    for step in (["import", neutral], ["switch"], ["rollback"]):
        gatehouse("migrate", *step).ok
        assert permissions(system, "north", "ben") == {"ledger": ["export"], "orders": ["view"]}
        assert permissions(system, "south", "ben") == {"orders": ["view", "approve"]}
        gatehouse("migrate", "verify", neutral, "--against", EXAMPLES / "migration/answers.csv").ok
    for plan in ("small", "unsold"):
        assert system.operator.get(f"/v1/plans/{plan}/versions/1").ok["defaults"]["clerk"] == {"orders": ["view"]}
    assert len(gatehouse("migrate", "import", neutral, "--json").ok.json["tenants_unchanged"]) == 2


def test_two_files_are_enough_and_a_role_may_have_any_name(gatehouse, system, tmp_path):
    source = Export.of(
        tmp_path / "two",
        members="tenant,user,role / a,007,Jefe de área / a,auth0|x, / b,007,Jefe de área",
        grants="role,permission / Jefe de área,crm.leads:read / Jefe de área,wiki.edit",
    )
    assert "has no active admin" in source.flaws()[0]
    gatehouse("migrate", "import", source, "--admin-role", "Jefe de área").ok
    assert permissions(system, "b", "007") == {"crm.leads": ["read"], "wiki": ["edit"]}
    [role] = system.operator.at("a").all("roles")
    assert (role["id"], role["label"], role["admin"]) == ("Jefe-de-area", "Jefe de área", True)
    assert system.operator.at("a").get("members/auth0|x").ok["roles"] == []


def test_a_plan_with_a_submodule_alone_gives_nothing_of_its_module(gatehouse, neutral, system):
    neutral.edit("plans", "small,orders", "small,orders.refunds")
    for step in (["import", neutral], ["switch"], ["verify", neutral]):
        gatehouse("migrate", *step).ok
        assert permissions(system, "south", "dee") == {"orders.refunds": ["create"]}


def test_a_module_that_was_described_by_hand_keeps_its_label_and_route(gatehouse, neutral, system):
    system.operator.put("/v1/catalog/ledger", {"label": "Ledger", "route": "/ledger"}).ok
    gatehouse("migrate", "import", neutral).ok
    module = system.operator.get("/v1/catalog/ledger").ok
    assert (module["label"], module["route"], module["actions"][-1]) == ("Ledger", "/ledger", "export")


@pytest.mark.parametrize(
    ("table", "line", "message"),
    [
        ("members", "west,eve,admin,,1", "points at tenant west"),
        ("members", "north,ben,clerk,,0", "conflicts with line 3 about whether ben is active"),
        ("members", "north,,clerk,,1", "user: is empty"),
        ("grants", "west,clerk,orders,view", "points at tenant west"),
        ("grants", ",clerk,orders,*", "is a wildcard"),
        ("grants", ",clerk,/api/orders,view", "With respell = true in the mapping it becomes `api-orders`"),
        ("grants", ",clerk,route,view", "reserved"),
        ("grants", ",clerk,orders,", "needs a resource and an action"),
        ("tenants", "north,Demo North,small,ACTIVE", "conflicts with line 2"),
    ],
)
def test_a_bad_row_is_reported_and_can_be_skipped(gatehouse, neutral, table, line, message):
    neutral.add(table, line)
    [flaw] = neutral.flaws()
    assert flaw.startswith(f"{table}.csv:{len(neutral.text(table).splitlines())}: ") and message in flaw
    assert f"Skipped: {flaw}" in gatehouse("migrate", "check", neutral, "--skip-flawed").ok.err


def test_respelling_never_makes_two_names_one(neutral):
    neutral.add("grants", ",clerk,/api/orders,view")
    assert neutral.read(respell=True).resources["api-orders"].route == "/api/orders"
    neutral.add("grants", ",admin,api orders,view")
    assert "would both be `api-orders`" in neutral.flaws(respell=True, skip_flawed=True)[0]


def test_names_that_look_alike_are_pointed_out(neutral):
    neutral.add("grants", ",Clerk.,orders,View")
    assert [note.partition(" look")[0] for note in neutral.read().notes] == [
        "The roles `Clerk.` and `clerk`",
        "The actions `View` and `view`",
    ]


def test_a_member_of_whom_the_active_column_says_nothing_is_active_with_a_note(neutral):
    neutral.add("members", "north,cy,auditor,,", "north,eve,clerk,,NULL")
    source = neutral.read()
    assert [source.users["north"][user].active for user in ("cy", "eve")] == [False, True]
    assert source.notes[0].startswith("1 member(s) have nothing in the column `active`")


def test_a_member_with_too_many_roles_is_named(neutral):
    neutral.add("members", *(f"north,ben,role{number},," for number in range(19)))
    assert neutral.flaws() == ["members.csv:3: user ben has 21 roles, and the limit is 20."]


def test_a_check_needs_no_stack_and_its_digest_is_of_the_meaning(gatehouse, neutral):
    def digest():
        return gatehouse("migrate", "check", neutral, "--json", token=None, url=None).ok.json["digest"]

    first = digest()
    neutral.fill("grants", reversed(neutral.rows("grants")[1:]))
    assert digest() == first
    neutral.add("grants", "north,clerk,orders,approve")
    assert digest() != first and gatehouse.requests == []


def test_a_folder_of_unknown_tables_is_told_the_ways_in(gatehouse, tmp_path):
    ran = gatehouse("migrate", "check", Export.of(tmp_path / "other", people="id / 1"))
    assert ran.code == 2 and "members.csv and grants.csv" in ran.err


@pytest.mark.parametrize(("table", "column"), [("grants", "company"), ("members", "valid_to"), ("members", "end_date")])
def test_a_tenant_or_an_end_under_another_name_stops_everything(tmp_path, table, column):
    source = Export.of(tmp_path / "two", members="tenant,user,role / a,ana,admin", grants="role,permission / admin,a.b")
    source.widen(table, column, "b")
    assert f"has the column {column}, which is not read" in source.flaws()[0]


def test_a_column_without_a_name_may_be_the_tenant(neutral):
    neutral.edit("grants", "tenant,role", ",role")
    assert "has the column #1, which is not read" in neutral.flaws()[0]
    assert neutral.read(ignore={"grants": ["#1"]}).shared_grants == 7


def test_the_summaries_count_the_grants_that_go_to_every_tenant(gatehouse, neutral):
    neutral.edit("grants", "north,auditor", ",auditor")
    for step in ("check", "import"):
        assert "6 grants to every tenant" in gatehouse("migrate", step, neutral).ok.out
        assert gatehouse("migrate", step, neutral, "--json").ok.json["shared_grants"] == 6


def test_an_empty_file_is_a_table_with_no_rows_and_not_an_absent_one(neutral):
    neutral.write("grants", "")
    source = neutral.read()
    assert source.permissions == {} and any(note.startswith("grants.csv is empty") for note in source.notes)
    neutral.write("plans", "")
    assert "points at plan large" in neutral.flaws()[0]


def test_an_admin_in_a_misspelt_tenant_is_the_only_flaw(neutral):
    neutral.edit("members", "north,ana", "NORTH,ana")
    assert neutral.flaws() == ["members.csv:2: points at tenant NORTH, which is not in tenants.csv."]


def test_two_roles_in_one_cell_get_a_note(neutral):
    neutral.add("members", "north,eve,clerk;admin,,1")
    assert any("grant nothing: `clerk;admin`" in note for note in neutral.read().notes)


def test_an_answer_that_the_subscription_changes_says_so(gatehouse, neutral, system):
    gatehouse("migrate", "import", neutral).ok
    system.operator.at("north").put("subscription", {"status": "SUSPENDED"}).ok
    ran = gatehouse("migrate", "verify", "--against", EXAMPLES / "migration/answers.csv")
    assert ran.code == 1 and "may explain the answers of `north`" in ran.err


def system_of(folder, tenant, *resources):
    grants = "".join(f" / admin,{name}.view" for name in resources)
    return Export.of(folder, members=f"tenant,user,role / {tenant},ana,admin", grants=f"role,permission{grants}")


def test_an_unrelated_source_does_not_publish_over_the_plan_of_another(gatehouse, system, tmp_path):
    first, second = system_of(tmp_path / "one", "a", "wiki"), system_of(tmp_path / "two", "b", "crm")
    gatehouse("migrate", "import", first).ok
    before, ran = system.items(), gatehouse("migrate", "import", second)
    assert ran.code == 2 and "not in this source: `a`" in ran.err and "[plans]" in ran.err
    assert system.items() == before
    gatehouse("migrate", "import", second, "--adopt-plan", "imported", "--dry-run").ok
    gatehouse("migrate", "import", second, *second.mapping('[plans]\nimported = "crm"')).ok
    gatehouse("migrate", "switch").ok
    gatehouse("plan", "apply", "imported", "--all", "--no-wait").ok
    system.drain()
    assert [permissions(system, tenant, "ana") for tenant in "ab"] == [{"wiki": ["view"]}, {"crm": ["view"]}]


def test_one_system_may_come_a_tenant_at_a_time_with_a_note_if_that_changes_the_plan(gatehouse, tmp_path):
    def warned(*source):
        folder = tmp_path / "-".join(source)
        return "[plans]" in gatehouse("migrate", "import", system_of(folder, *source)).ok.err

    assert [warned("a", "old"), warned("a", "wiki"), warned("b", "wiki")] == [False] * 3
    assert warned("c", "wiki", "crm") and warned("c", "crm")


def test_an_email_is_imported_once_and_kept_where_the_source_has_none(gatehouse, neutral, system):
    def changed(*options):
        return gatehouse("migrate", "import", neutral, "--json", *options).ok.json["members_changed"]

    def email():
        return system.operator.at("north").get("members/ben").ok["email"]

    changed()
    system.operator.at("north").patch("members/ben", {"email": "own@example.test"}).ok
    neutral.widen("members", "email", "")
    assert (changed(), email()) == (0, "own@example.test")
    neutral.edit("members", 'north,ben,clerk,Ben Okafor,1,""', "north,ben,clerk,Ben Okafor,1,ben@example.test")
    assert (changed(*neutral.mapping('[ignore]\nmembers = ["email"]')), email()) == (0, "own@example.test")
    assert (changed(), changed(), email()) == (1, 0, "ben@example.test")
    neutral.edit("members", "ben@example.test", "")
    neutral.edit("members", "Ben Okafor", "Benito")
    assert changed() and email() == "ben@example.test"
