"""Roles with their permissions spelled out, as a backup, an import or an audit entry holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pydantic_core import to_json

from gatehouse.api.enums import Entity
from gatehouse.api.grants import NO_GRANTS, grants_from, listed
from gatehouse.api.roles import WholeRole
from gatehouse.server import settings
from gatehouse.server.decisions.model import Role, RoleGrants
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.roles.roles import definition


def layers_of(view: TenantView, name: str, role: WholeRole) -> RoleGrants:
    """The layers that the role would have in this tenant."""
    beneath = view.layers(view.head, view.plan, name, _defined(role, view.roles.get(name)))
    overrides = grants_from(role.overrides) if view.head.use_plan_templates else NO_GRANTS
    return replace(beneath, overrides=overrides, local=grants_from(role.local))


def whole_roles(view: TenantView, names: Sequence[str]) -> dict[str, WholeRole]:
    chosen = {name: view.roles[name] for name in names}
    view.load_grants(chosen.values())
    return {
        name: WholeRole.model_construct(
            **definition(role),
            overrides=listed(view.grants(role.overrides)),
            local=listed(view.grants(role.local)),
        )
        for name, role in chosen.items()
    }


def for_audit(described: Mapping[str, WholeRole]) -> object:
    """The roles in full, unless that would make the entry too large to read back in one reply."""
    if len(to_json(described)) <= settings.AUDIT_DETAIL_BYTES:
        return described
    return {
        name: dict(role) | {"overrides": len(role.overrides), "local": len(role.local)}
        for name, role in described.items()
    }


def set_roles(change: TenantChange, wanted: Mapping[str, WholeRole], verb: str) -> bool:
    """Add or replace these roles, under one audit entry. Says whether any differed."""
    view, changed = change.view, {}
    for name, whole in wanted.items():
        old = view.roles.get(name)
        layers = change.keep(grants_from(whole.overrides)), change.keep(grants_from(whole.local))
        version = old.version + (layers != (old.overrides, old.local)) if old else 0
        change.roles[name] = replace(_defined(whole, old), version=version, overrides=layers[0], local=layers[1])
        if change.roles[name] != old:
            changed[name] = WholeRole.model_construct(
                **definition(change.roles[name]), overrides=whole.overrides, local=whole.local
            )
    if changed:
        before = whole_roles(view, [name for name in changed if name in view.roles])
        change.audit(
            Entity.PERMISSIONS, "*", verb, for_audit(before), for_audit(changed), lambda of: of.of_roles(*changed)
        )
    return bool(changed)


def _defined(whole: WholeRole, before: Role | None) -> Role:
    """An older backup or importer does not know `everywhere`, and leaves it as it is."""
    role = Role(**definition(whole))
    if before and "everywhere" not in whole.model_fields_set:
        return replace(role, everywhere=before.everywhere)
    return role
