"""The tables of spatie/laravel-permission."""

import pytest

from gatehouse.tools.migration.source.systems.laravel_names import right_of
from tests.tools.migration.sources import EXAMPLES, Export, permissions, write_answers

USER = r"App\Models\User"


@pytest.fixture
def teams(tmp_path):
    return Export.of(
        tmp_path / "laravel",
        permissions="id,name,guard_name / 1,edit articles,web / 2,posts.view,web / 3,posts.delete,web",
        roles="id,team_id,name,guard_name / 1,NULL,admin,web / 2,NULL,writer,web / 3,8,writer,web",
        role_has_permissions="permission_id,role_id / 1,1 / 3,1 / 1,2 / 2,3",
        users="id,name,password,deleted_at / 1,Ana,x,NULL / 2,Ben,x,NULL / 3,Cy,x,2020-01-01 00:00:00",
        teams="id,name / 7,North / 8,South",
        model_has_roles=f"role_id,model_type,model_id,team_id / 1,{USER},1,7 / 1,{USER},1,8 / 2,{USER},2,7"
        f" / 3,{USER},2,8 / 2,{USER},3,7",
        model_has_permissions=f"permission_id,model_type,model_id,team_id / 3,{USER},2,7",
    )


def test_each_team_becomes_a_tenant(gatehouse, teams, system, tmp_path):
    gatehouse("migrate", "import", teams).ok
    assert permissions(system, "7", "2") == {"articles": ["edit"], "posts": ["delete"]}
    assert permissions(system, "8", "2") == {"posts": ["view"]}
    assert permissions(system, "7", "3") == {}
    assert system.operator.at("8").get("").ok["name"] == "South"
    answers = write_answers(
        tmp_path, "tenant user permission", [(7, 2, "edit articles", 1), (8, 2, "edit articles", 0)]
    )
    gatehouse("migrate", "verify", teams, "--against", answers).ok


def test_without_teams_there_is_one_tenant_and_the_example_mapping_settles_the_rest(gatehouse, system, tmp_path):
    source = Export.of(
        tmp_path / "laravel",
        permissions="id,name,guard_name / 1,posts.view,web / 2,posts.edit,web / 3,posts.*,web / 4,pay,web / 5,pay,api",
        roles="id,name,guard_name / 1,Super Admin,web / 2,author,web / 3,author,api",
        role_has_permissions="permission_id,role_id / 3,2 / 5,3",
        model_has_roles=rf"role_id,model_type,model_id / 1,{USER},1 / 2,{USER},2 / 3,{USER},2 / 1,App\Models\Bot,2",
        model_has_permissions="permission_id,model_type,model_id",
    )
    said = " ".join(source.flaws())
    assert "Set `guard`" in said and "Set `model_type`" in said and "`posts.*` is a wildcard" in said
    options = ["--mapping", EXAMPLES / "migration/laravel.toml", "--admin-role", "Super Admin"]
    assert "the rows whose guard is api" in gatehouse("migrate", "import", source, *options).ok.err
    assert permissions(system, "main", "2") == {"posts": ["view", "edit"]}
    assert permissions(system, "main", "1") == {"posts": ["view", "edit"], "pay": ["use"]}


@pytest.mark.parametrize(
    ("table", "line", "message"),
    [
        ("model_has_roles", f"3,{USER},1,7", "gives a role of team 8 outside that team"),
        ("model_has_roles", f"2,{USER},9,7", "which is not in users.csv"),
        ("permissions", "4,edit-articles,web", "would be one"),
    ],
)
def test_a_row_that_cannot_be_expressed_is_reported(teams, table, line, message):
    teams.add(table, line)
    [flaw] = teams.flaws()
    assert flaw.startswith(f"{table}.csv:") and message in flaw


@pytest.mark.parametrize("name", ["blog_posts.edit", "edit blog_posts", "edit_blog_posts", "blog_posts-edit"])
def test_a_permissions_name_is_split_by_the_usual_customs(name):
    assert right_of(name) == ("blog_posts", "edit")
