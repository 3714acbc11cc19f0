"""A tenant's roles."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from pydantic_core import to_json

from gatehouse import settings
from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange, check_role_count
from gatehouse.access.values import Role, listed
from gatehouse.access.view import TenantView, pinned_version
from gatehouse.audit.entries import Entity, verb_for
from gatehouse.errors import Invalid, NotFound
from gatehouse.schema.fields import Flag, Id, Label
from gatehouse.schema.models import Input, Page, PageQuery, Value
from gatehouse.storage import cursors, keys

T = TypeVar("T")


class RoleInput(Input):
    label: Label | None = None
    inherits: Id | None = None
    admin: Flag = False


class RoleReply(Value):
    id: str
    label: str
    inherits: str | None
    admin: bool
    version: int
    has_overrides: bool
    members: int


def find(view: TenantView, name: str) -> Role:
    if name not in view.roles:
        raise NotFound(f"This tenant has no role `{name}`.", f"Esta organización no tiene el rol `{name}`.")
    return view.roles[name]


def read_role(view: TenantView, name: str) -> RoleReply:
    return _reply(view, name, find(view, name))


def list_roles(view: TenantView, query: PageQuery) -> Page[RoleReply]:
    return page_of_roles(view, query, keys.roles(view.head.id), lambda names: (read_role(view, name) for name in names))


def page_of_roles(
    view: TenantView, query: PageQuery, identity: object, describe: Callable[[list[str]], Iterator[T]]
) -> Page[T]:
    """The roles by id. `describe` is given the page's names, and is read only as far as the page has room."""
    after = (cursors.unseal(identity, query.cursor) or {}).get("role", "")
    names = sorted(name for name in view.roles if name > after)
    items: list[T] = []
    size = 0
    for item in describe(names[: query.limit]):
        items.append(item)
        size += len(to_json(item))
        if size > settings.PAGE_BYTES:
            break
    cursor = cursors.seal(identity, {"role": names[len(items) - 1]}) if len(names) > len(items) else None
    return Page(items=items, next_cursor=cursor)


def save_role(visit: Visit, name: str, sent: RoleInput) -> RoleReply:
    """Replaces the role's definition, and keeps its permissions."""
    view = visit.view
    before = view.roles.get(name)
    kept = before or Role(name)
    if sent.inherits not in (None, kept.inherits):
        _check_plan_role(view, sent.inherits)
    after = replace(kept, label=sent.label or kept.label, inherits=sent.inherits, admin=sent.admin)
    if after != before:
        change = TenantChange(view, visit.actor)
        change.roles[name] = after
        check_role_count(change.roles)
        change.audit(Entity.ROLE, name, verb_for(before, after), before and definition(before), definition(after))
        change.commit()
    return _reply(view, name, after)


def delete_role(visit: Visit, name: str) -> None:
    change = TenantChange(visit.view, visit.actor)
    drop(change, name)
    change.commit()


def drop(change: TenantChange, name: str) -> None:
    view, role = change.view, find(change.view, name)
    del change.roles[name]
    grants = {"overrides": listed(view.grants(role.overrides)), "local": listed(view.grants(role.local))}
    change.audit(Entity.ROLE, name, "deleted", definition(role) | grants, None)


def definition(role: Role) -> dict[str, object]:
    return {"label": role.label, "inherits": role.inherits, "admin": role.admin}


def _check_plan_role(view: TenantView, name: str | None) -> None:
    plan_roles = pinned_version(view.runtime, view.head.pin).defaults
    if name not in plan_roles:
        known = ", ".join(sorted(plan_roles)) or "-"
        raise Invalid(
            "inherits",
            f"the tenant's plan has no role `{name}`. Its roles are: {known}.",
            f"el plan de la organización no tiene el rol `{name}`. Sus roles son: {known}.",
        )


def _reply(view: TenantView, name: str, role: Role) -> RoleReply:
    return RoleReply(
        id=name,
        label=role.label,
        inherits=role.inherits,
        admin=role.admin,
        version=role.version,
        has_overrides=role.overrides is not None,
        members=view.census.holders.get(name, 0),
    )
