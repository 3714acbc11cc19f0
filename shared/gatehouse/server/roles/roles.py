"""A tenant's roles."""

import json
from dataclasses import replace
from functools import partial
from typing import Any

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.grants import listed
from gatehouse.api.marks import marks_of
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.roles import RoleInput, RolePatch, RoleReply, WholeRole
from gatehouse.server.audit.entries import verb_for
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.comparison import widens
from gatehouse.server.decisions.model import Role
from gatehouse.server.decisions.tenant_change import TenantChange, check_role_count
from gatehouse.server.decisions.tenant_view import TenantView, pinned_version
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.storage import keys
from gatehouse.server.storage.formats import stored_form
from gatehouse.server.storage.paging import page_by_name


def find(view: TenantView, name: str) -> Role:
    if name not in view.roles:
        raise Missing(f"This tenant has no role `{name}`.", f"Esta organización no tiene el rol `{name}`.")
    return view.roles[name]


def read_role(view: TenantView, name: str) -> RoleReply:
    return _reply(view, name, find(view, name), view.role_history.stamps[name])


def require(view: TenantView, name: str, expects: Precondition) -> None:
    expects.require(etag_of(view.roles[name], view.role_history.stamps[name]) if name in view.roles else None)


def list_roles(view: TenantView, query: PageQuery) -> Page[RoleReply]:
    return page_by_name(view.roles, query, keys.roles(view.head.id), partial(map, partial(read_role, view)))


def save_role(visit: Visit, name: str, sent: RoleInput | RolePatch, expects: Precondition = UNCONDITIONAL) -> RoleReply:
    """Changes the role's definition, and keeps its permissions."""
    view = visit.view
    require(view, name, expects)
    before = find(view, name) if isinstance(sent, RolePatch) else view.roles.get(name)
    role, given = before or Role(name), sent.given()
    after = replace(role, **given | {"label": sent.label or role.label})
    if after.inherits not in (None, before and before.inherits):
        check_plan_role(view, after.inherits, "inherits")
    if after == before:
        return read_role(view, name)
    visit.require_standing(unless=lambda: _only_narrows(view, name, after))
    change = TenantChange(view, visit.actor)
    change.roles[name] = after
    check_role_count(change.roles)
    change.audit(
        Entity.ROLE,
        name,
        verb_for(before, after),
        before and definition(before),
        definition(after),
        lambda of: of.of_roles(name),
    )
    change.commit()
    return _reply(view, name, change.roles[name], change.rev)


def delete_role(visit: Visit, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    require(visit.view, name, expects)
    change = TenantChange(visit.view, visit.actor)
    drop(change, name)
    change.commit()


def drop(change: TenantChange, name: str) -> None:
    view, role = change.view, find(change.view, name)
    del change.roles[name]
    grants = {"overrides": listed(view.grants(role.overrides)), "local": listed(view.grants(role.local))}
    change.audit(Entity.ROLE, name, "deleted", definition(role) | grants, None, lambda of: of.of_roles(name))


def definition(role: Role | WholeRole) -> dict[str, Any]:
    """The fields that its form sets, as opposed to its permissions. One that is newer than format 1 only if set."""
    return {name: getattr(role, name) for name, mark in marks_of(RoleInput).items() if not mark or getattr(role, name)}


def etag_of(role: Role, stamp: int) -> str:
    return etag(stamp, json.loads(stored_form(role).json))


def check_plan_role(view: TenantView, name: str | None, field: str) -> None:
    plan_roles = pinned_version(view.runtime, view.head.pin).defaults
    if name not in plan_roles:
        known = ", ".join(sorted(plan_roles)) or "-"
        raise Invalid(
            field,
            f"the tenant's plan has no role `{name}`. Its roles are: {known}.",
            f"el plan de la organización no tiene el rol `{name}`. Sus roles son: {known}.",
        )


def _only_narrows(view: TenantView, name: str, after: Role) -> bool:
    before = view.roles.get(name)
    if before is None or after.everywhere > before.everywhere or replace(after, label=before.label) == before:
        return False
    return not widens([view.role_grants(name)], [view.layers(view.head, view.plan, name, after)])


def _reply(view: TenantView, name: str, role: Role, stamp: int) -> RoleReply:
    return RoleReply(
        id=name,
        **definition(role),
        version=role.version,
        has_overrides=role.overrides is not None,
        members=view.census.holders.get(name, 0),
        etag=etag_of(role, stamp),
    )
