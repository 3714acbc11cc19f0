"""Reading and saving one role's permissions."""

from dataclasses import replace

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Invalid, Refused, Text
from gatehouse.api.grants import NO_GRANTS, OWN, Grants, grants_from, listed
from gatehouse.api.roles import PermissionsInput, PermissionsProposal, RolePermissions, Setting
from gatehouse.server.catalog import catalog
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.comparison import widens
from gatehouse.server.decisions.model import Role, RoleGrants, Subject
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.etags import UNCONDITIONAL, Precondition
from gatehouse.server.roles import roles


def read_permissions(view: TenantView, name: str) -> RolePermissions:
    role = roles.find(view, name)
    edited = view.grants(_edited_layer(view, role))
    return _describe(view, name, role, edited, view.head.perm_version, view.role_history.stamps[name])


def save_permissions(
    visit: Visit, name: str, sent: PermissionsInput, expects: Precondition = UNCONDITIONAL
) -> RolePermissions:
    view = visit.view
    roles.require(view, name, expects)
    role = roles.find(view, name)
    before, after = view.grants(_edited_layer(view, role)), grants_from(sent.overrides)
    _check(view, before, after)
    if sent.expected_version != role.version:
        text = Text(
            f"The role is now at version {role.version}. Read it again and reapply your edits.",
            f"El rol está ahora en la versión {role.version}. Vuelve a leerlo y aplica de nuevo tus cambios.",
        )
        raise Refused(Code.VERSION_CONFLICT, text, version=role.version)
    visit.require_standing(unless=lambda: not widens([view.role_grants(name)], [_with(view, name, role, after)]))
    change = TenantChange(view, visit.actor)
    digest = change.keep(after)
    saved = replace(role, overrides=digest) if view.head.use_plan_templates else replace(role, local=digest)
    change.roles[name] = saved = replace(saved, version=role.version + 1)
    change.audit(Entity.PERMISSIONS, name, "saved", listed(before), listed(after), lambda of: of.of_roles(name))
    # Described first: a read after the commit could fail, and make a save that happened look as if it had not.
    reply = _describe(view, name, saved, after, view.head.perm_version + 1, change.rev)
    change.commit()
    return reply


def proposed(view: TenantView, name: str, sent: PermissionsProposal) -> RoleGrants:
    """The role as a save would leave it, or what a reassignment would give in its place."""
    role = roles.find(view, name)
    if sent.to and sent.overrides is None:
        roles.find(view, sent.to)
        return replace(view.role_grants(sent.to), id=name, everywhere=role.everywhere)
    if sent.to or sent.overrides is None:
        raise Invalid("overrides", "give either `overrides` or `to`.", "indica `overrides` o bien `to`.")
    after = grants_from(sent.overrides)
    _check(view, view.grants(_edited_layer(view, role)), after)
    return _with(view, name, role, after)


def _edited_layer(view: TenantView, role: Role) -> str | None:
    return role.overrides if view.head.use_plan_templates else role.local


def _check(view: TenantView, before: Grants, after: Grants) -> None:
    """What the role already has, or its plan offers, may be saved even if the catalog has since dropped it."""
    novel: dict[str, list[str]] = {}
    for name, actions in after.items():
        entry = view.plan.entitled.get(name)
        known = {*before.get(name, ()), *(entry.actions if entry else ())}
        unknown = {action for action in actions if known.isdisjoint((action, action.removesuffix(OWN)))}
        if unknown or (entry is None and name not in before):
            novel[name] = sorted(unknown)
    if novel:
        catalog.check_grants("overrides", novel, {**view.plan.entitled, **catalog.resources(view.runtime)})


def _with(view: TenantView, name: str, role: Role, edited: Grants) -> RoleGrants:
    """The role's layers, with `edited` in the place of the one that a save writes."""
    if view.head.use_plan_templates:
        return replace(view.layers(view.head, view.plan, name, replace(role, overrides=None)), overrides=edited)
    return RoleGrants(name, NO_GRANTS, NO_GRANTS, edited, role.admin, role.everywhere)


def _describe(
    view: TenantView, name: str, role: Role, edited: Grants, perm_version: int, stamp: int
) -> RolePermissions:
    plan, whole, beneath = view.plan, _with(view, name, role, edited), _with(view, name, role, NO_GRANTS)

    def setting(layers: RoleGrants, resource: str) -> Setting:
        actions = resolver.granted_actions(Standing.FULL, plan, Subject((layers,)), resource)
        return Setting(actions=actions, source=layers.layer_for(resource))

    return RolePermissions(
        version=role.version,
        perm_version=perm_version,
        overrides=listed(edited),
        permissions={resource: setting(whole, resource) for resource in plan.entitled},
        inherited={resource: setting(beneath, resource) for resource in edited if resource in plan.entitled},
        dormant=sorted(resource for resource in edited if resource not in plan.entitled),
        etag=roles.etag_of(role, stamp),
    )
