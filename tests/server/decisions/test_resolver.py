import pytest

from gatehouse.api.grants import Resource, grants_from
from gatehouse.server.decisions.model import PlanVersion, RoleGrants, Subject
from gatehouse.server.decisions.resolver import Question, decide, obstacles
from gatehouse.server.decisions.subscription import Standing

PLAN = PlanVersion(
    "basic", 1, "Basic", tuple(Resource(name, name, None, ("view", "edit")) for name in ("a", "a.x", "b.x")), {}
)


def role(overrides=None, defaults=None, local=None):
    layers = ({} if actions is None else {"a": actions} for actions in (overrides, defaults, local))
    return RoleGrants("role", *map(grants_from, layers))


def ask(subject, resource="a", action="edit", standing=Standing.FULL):
    decision = decide(Question(standing, PLAN, subject, resource, action))
    assert decision.allowed == (decision.reason == "granted")
    return decision.reason, decision.source


@pytest.mark.parametrize(
    ("held", "expected"),
    [
        (role(["edit"], [], []), ("granted", "override")),
        (role([], ["edit"], ["edit"]), ("role_lacks_permission", "override")),
        (role(None, ["edit"], []), ("granted", "default")),
        (role(None, [], ["edit"]), ("role_lacks_permission", "default")),
        (role(None, None, ["edit"]), ("granted", "local")),
        (role(None, None, ["view"]), ("role_lacks_permission", "local")),
        (role(), ("role_lacks_permission", "none")),
    ],
)
def test_the_first_layer_that_mentions_the_resource_decides(held, expected):
    assert ask(Subject((held,))) == expected


def test_the_steps_come_in_order_and_obstacles_lists_them_all():
    inactive, active = Subject((role(),), active=False), Subject((role(),))
    assert ask(None, "c", standing=Standing.NONE) == ("not_a_member", "membership")
    assert ask(inactive, "c", standing=Standing.NONE) == ("member_inactive", "membership")
    assert ask(active, "c", standing=Standing.NONE) == ("tenant_suspended", "tenant")
    assert ask(active, "c", standing=Standing.READ_ONLY) == ("tenant_read_only", "tenant")
    assert ask(active, "c", "view", Standing.READ_ONLY) == ("not_in_plan", "entitlement")
    assert [found.reason for found in obstacles(Question(Standing.NONE, PLAN, inactive, "c", "edit"))] == [
        "member_inactive",
        "tenant_suspended",
        "not_in_plan",
        "role_lacks_permission",
    ]


def test_roles_add_up_and_one_roles_denial_does_not_undo_anothers_grant():
    assert ask(Subject((role([]), role(None, ["edit"])))) == ("granted", "default")


def test_a_grant_on_a_module_does_not_pass_down():
    assert ask(Subject((role(["edit"]),)), "a.x") == ("role_lacks_permission", "none")


def test_a_submodule_is_not_entitled_without_its_module():
    held = RoleGrants("role", grants_from({"b.x": ["edit"]}), {}, {})
    assert ask(Subject((held,)), "b.x") == ("not_in_plan", "entitlement")


def test_a_grant_of_an_action_that_the_resource_lacks_is_dormant():
    assert ask(Subject((role(["approve"]),)), action="approve") == ("role_lacks_permission", "override")


def test_being_an_admin_grants_no_resource():
    assert ask(Subject((role(),), admin=True)) == ("role_lacks_permission", "none")
