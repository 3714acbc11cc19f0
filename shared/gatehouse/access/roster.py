"""Roles with their permissions spelled out, as a backup, an import or an audit entry holds them."""

from collections.abc import Mapping, Sequence

from pydantic_core import to_json

from gatehouse import settings
from gatehouse.access.change import TenantChange
from gatehouse.access.resolver import RoleGrants
from gatehouse.access.values import NO_GRANTS, Member, Role, grants_from, listed
from gatehouse.access.view import TenantView, member_in
from gatehouse.audit.entries import Entity
from gatehouse.schema.fields import Flag, Id, Label
from gatehouse.schema.models import GrantsInput, Input
from gatehouse.storage import keys
from gatehouse.storage.walk import walk


class WholeRole(Input):
    """A role with its permissions spelled out."""

    label: Label
    inherits: Id | None = None
    admin: Flag = False
    overrides: GrantsInput = {}
    local: GrantsInput = {}


def layers_of(view: TenantView, name: str, role: WholeRole) -> RoleGrants:
    """The layers that the role would have in this tenant."""
    beneath = view.layers(view.head, view.plan, name, Role(role.label, role.inherits))
    overrides = grants_from(role.overrides) if view.head.use_plan_templates else NO_GRANTS
    return RoleGrants(name, overrides, beneath.defaults, grants_from(role.local))


def all_members(view: TenantView) -> dict[str, Member]:
    found = (member_in(stored) for stored in walk(view.runtime.table, keys.members(view.head.id)))
    return {member.id: member for member in found}


def whole_roles(view: TenantView, names: Sequence[str]) -> dict[str, WholeRole]:
    chosen = {name: view.roles[name] for name in names}
    view.load_grants(chosen.values())
    return {
        name: WholeRole.model_construct(
            label=role.label,
            inherits=role.inherits,
            admin=role.admin,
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
        change.roles[name] = Role(whole.label, whole.inherits, whole.admin, version, *layers)
        if change.roles[name] != old:
            changed[name] = whole
    if changed:
        before = whole_roles(view, [name for name in changed if name in view.roles])
        change.audit(Entity.PERMISSIONS, "*", verb, for_audit(before), for_audit(changed))
    return bool(changed)
