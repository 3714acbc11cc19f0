"""Turning a tenant's plan templates on and off. Neither changes what anyone may do."""

from collections.abc import Mapping
from dataclasses import replace

from gatehouse.api.errors import Code, Refused, Text
from gatehouse.api.grants import NO_ACTIONS, NO_GRANTS, Difference, Grants, listed, offered_of
from gatehouse.server.decisions.comparison import changes
from gatehouse.server.decisions.model import PlanVersion, RoleGrants
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.roles import whole_roles
from gatehouse.server.storage import keys

_UNFINISHED = Text(
    "The tenant's import was interrupted. Import it again first.",
    "La importación de la organización se interrumpió. Vuelve a importarla primero.",
)


def turn_on(change: TenantChange) -> dict[str, RoleGrants]:
    """With the fewest overrides that keep each role as it is. Gives the roles as they will be."""
    view = change.view
    if import_is_unfinished(view):
        raise Refused(Code.IMPORT_UNFINISHED, _UNFINISHED)
    view.load_grants(view.roles.values())
    plan, roles = view.plan_at(view.head.pin), {name: turned_on(view, name) for name in view.roles}
    # Overrides can make up for any difference between the modes but a missing entitlement.
    if view.head.pin != view.head.deciding_pin:
        for name in sorted(roles):
            had, has = view.role_grants(name).within(view.plan), roles[name].within(plan)
            if lost := next(changes(name, had, has), None):
                raise _narrower(view.plan, plan, lost)
    stage(change, roles, "switched")
    return roles


def turn_off(change: TenantChange) -> None:
    """What each role may do now becomes its local permissions. Its overrides are kept, and do not count."""
    view, roles = change.view, {}
    view.load_grants(view.roles.values())
    for name in view.roles:
        layers = view.role_grants(name)
        spoken = {resource: layers.actions_on(resource) for resource in sorted({*layers.overrides, *layers.defaults})}
        differing = {r: actions for r, actions in spoken.items() if actions != layers.local.get(r, NO_ACTIONS)}
        roles[name] = replace(layers, local={**layers.local, **differing})
    stage(change, roles, "localized")
    change.head = replace(change.head, migrated_pin=view.head.migrated_pin and view.head.pin)


def turned_on(view: TenantView, name: str) -> RoleGrants:
    """A role of a tenant whose templates are off, as turning them on would leave it."""
    plan = view.plan_at(view.head.pin)
    layers = view.layers(replace(view.head, use_plan_templates=True), plan, name, view.roles[name])
    had = view.role_grants(name).within(view.plan)
    overridden = layers.within(plan)
    # An override from before the templates were turned off stays, even a dormant one, only if it still says the same.
    kept = {
        r: actions
        for r, actions in layers.overrides.items()
        if actions == layers.local.get(r, NO_ACTIONS) and overridden.get(r) in (None, had.get(r, NO_ACTIONS))
    }
    layers = replace(layers, overrides={**fewest_overrides(had, plan, layers), **kept})
    if view.head.migrated_pin:
        return layers
    # With no import to roll back to, a covered local permission could only come back by accident.
    uncovered = layers.local.keys() - layers.overrides.keys() - layers.defaults.keys()
    return replace(layers, local={resource: layers.local[resource] for resource in uncovered})


def fewest_overrides(had: Grants, plan: PlanVersion, role: RoleGrants) -> Grants:
    """An override stands only where the role would otherwise get something other than it had."""
    inherited = replace(role, overrides=NO_GRANTS).within(plan)
    wanted = {name: offered_of(had.get(name, NO_ACTIONS), plan.entitled[name].actions) for name in inherited}
    return {name: actions for name, actions in wanted.items() if actions != inherited[name]}


def stage(change: TenantChange, roles: Mapping[str, RoleGrants], verb: str) -> None:
    """Flip the templates, and give the roles these layers."""
    view = change.view
    stored = {name: (view.grants(role.overrides), view.grants(role.local)) for name, role in view.roles.items()}
    touched = {name: role for name, role in roles.items() if (role.overrides, role.local) != stored[name]}
    whole = whole_roles.whole_roles(view, sorted(touched))
    layers = {
        name: {"overrides": listed(role.overrides), "local": listed(role.local)} for name, role in touched.items()
    }
    whole_roles.set_roles(change, {name: role.model_copy(update=layers[name]) for name, role in whole.items()}, verb)
    # A save now writes the other layer, so an editor that was open on any role must read it again.
    change.roles = {name: replace(role, version=view.roles[name].version + 1) for name, role in change.roles.items()}
    change.head = replace(change.head, use_plan_templates=not view.head.use_plan_templates, import_reset=False)


def import_is_unfinished(view: TenantView) -> bool:
    return bool(view.head.migrated_pin and view.get(keys.unfinished_import(view.head.id)))


def _narrower(arrived: PlanVersion, applied: PlanVersion, lost: Difference) -> Refused:
    text = Text(
        f"The role `{lost.role}` would lose `{lost.resource}` under version {applied.version}, which was applied "
        f"after the import. Apply version {arrived.version} again, then switch.",
        f"El rol `{lost.role}` perdería `{lost.resource}` con la versión {applied.version}, aplicada tras la "
        f"importación. Aplica de nuevo la versión {arrived.version} y cambia después.",
    )
    return Refused(Code.PLAN_NARROWER, text)
