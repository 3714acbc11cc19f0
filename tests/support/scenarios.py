"""Hypothesis strategies for plans and tenants over the small world's catalog."""

import itertools

from hypothesis import strategies as st

from tests.support.world import PRO, World

ACTIONS = ["view", "edit", "delete"]
PLAN_ROLES = ["admin", "editor", "reader", "auditor"]

grants = st.dictionaries(st.sampled_from(PRO), st.lists(st.sampled_from(ACTIONS), unique=True))
drafts = st.fixed_dictionaries(
    {
        "entitlements": st.lists(st.sampled_from(PRO), unique=True),
        "defaults": st.dictionaries(st.sampled_from(PLAN_ROLES), grants),
    }
)
# The overrides and the local permissions of each role, in the order of the roles' names.
layers = st.lists(st.tuples(grants, grants), max_size=5)

_numbers = itertools.count()


def fresh_tenant(world, draft, role_layers, templates):
    """A tenant alone on a plan of the same name, with a role `own` besides the plan's."""
    name = f"t{next(_numbers)}"
    fresh = World(world.system, name)
    fresh.publish(name, draft)
    fresh.add_tenant(name, plan=name)
    fresh.admin.put("roles/own", {}).ok
    roles = [role["id"] for role in fresh.admin.all("roles")]
    for layer, on in ((1, False), (0, True)):
        fresh.operator.patch("", {"use_plan_templates": on}).ok
        for role, both in zip(roles, role_layers, strict=False):
            fresh.override(role, both[layer])
    fresh.operator.patch("", {"use_plan_templates": templates}).ok
    return fresh, roles
