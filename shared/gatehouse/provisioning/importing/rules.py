"""What turning plan templates on or off does to one role."""

from dataclasses import replace

from gatehouse.access.resolver import RoleGrants, effective
from gatehouse.access.values import NO_ACTIONS, NO_GRANTS, Grants, PlanVersion


def fewest_overrides(had: Grants, plan: PlanVersion, role: RoleGrants) -> Grants:
    """An override stands only where the role would otherwise get something other than it had."""
    inherited = effective(plan, replace(role, overrides=NO_GRANTS))
    wanted = {name: had.get(name, NO_ACTIONS).intersection(plan.entitled[name].actions) for name in inherited}
    return {name: actions for name, actions in wanted.items() if actions != inherited[name]}
