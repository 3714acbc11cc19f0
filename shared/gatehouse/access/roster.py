"""Bringing many members, and perhaps the roles, to a wanted state: for a sync, a restore or an import.

Members are unlimited and a transaction is not, so this takes several. Everything is checked before the
first; the tenant has an active admin after each; and doing it again finishes whatever was left.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from pydantic_core import to_json

from gatehouse import settings
from gatehouse.access import denials, members, roles
from gatehouse.access.change import TenantChange, check_role_count, last_admin
from gatehouse.access.values import Member, Role, grants_from, listed
from gatehouse.access.view import TenantView, open_tenant
from gatehouse.audit.actors import Actor
from gatehouse.audit.entries import Entity
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Flag, Id, Label
from gatehouse.schema.models import GrantsInput, Input
from gatehouse.storage import keys
from gatehouse.storage.table import chunks
from gatehouse.storage.walk import walk

# A user and what they should become; None removes them.
Wanted = tuple[str, Member | None]


class WholeRole(Input):
    """A role with its permissions spelled out."""

    label: Label
    inherits: Id | None = None
    admin: Flag = False
    overrides: GrantsInput = {}
    local: GrantsInput = {}


@dataclass(frozen=True, slots=True)
class Reconciled:
    created: int
    updated: int
    deactivated: int
    removed: int


def all_members(view: TenantView) -> dict[str, Member]:
    found = (Member.from_json(stored.doc) for stored in walk(view.runtime.table, keys.members(view.head.id)))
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


def reconcile(
    view: TenantView,
    actor: Actor,
    current: Mapping[str, Member],
    target: Mapping[str, Member],
    target_roles: Mapping[str, WholeRole] | None = None,
) -> Reconciled:
    """Make `target` the tenant's members, and `target_roles`, if given, its roles."""
    final_roles = view.roles if target_roles is None else target_roles
    check_role_count(final_roles)
    for member in target.values():
        members.check_roles("members", member, final_roles)
    admins = {
        user for user, member in target.items() if member.active and any(final_roles[r].admin for r in member.roles)
    }
    if not admins:
        raise last_admin()
    # Admins go first, so that there is one before any is taken away.
    differing = sorted(
        (user for user in {*current, *target} if current.get(user) != target.get(user)),
        key=lambda user: (user not in admins, user),
    )
    batches = list(chunks([(user, target.get(user)) for user in differing], settings.MEMBERS_PER_TRANSACTION))
    for number, batch in enumerate(batches or [[]]):
        first_roles = target_roles if number == 0 else None
        _step(view.runtime, view.head.id, actor, partial(_apply_batch, batch, first_roles))
    if target_roles is not None:
        surplus = sorted(set(view.roles) - set(target_roles))
        for names in chunks(surplus, settings.MEMBERS_PER_TRANSACTION):
            _step(view.runtime, view.head.id, actor, partial(_drop_roles, names))
    return _count(current, target, differing)


def _step(runtime: Runtime, tenant: str, actor: Actor, fill: Callable[[TenantChange], bool]) -> None:
    def attempt() -> None:
        view = open_tenant(runtime, tenant)
        if view is None:
            raise denials.no_such_tenant()
        change = TenantChange(view, actor)
        if fill(change):
            change.commit()

    runtime.retrying(attempt)


def _apply_batch(batch: Sequence[Wanted], wanted_roles: Mapping[str, WholeRole] | None, change: TenantChange) -> bool:
    changed = set_roles(change, wanted_roles or {}, "restored")
    stored = change.view.members(user for user, _ in batch)
    for user, member in batch:
        if stored[user] != member:
            change.set_member(user, stored[user], member)
            changed = True
    return changed


def _drop_roles(names: Sequence[str], change: TenantChange) -> bool:
    present = [name for name in names if name in change.roles]
    for name in present:
        roles.drop(change, name)
    return bool(present)


def _count(current: Mapping[str, Member], target: Mapping[str, Member], differing: Sequence[str]) -> Reconciled:
    created = sum(user not in current for user in differing)
    removed = sum(user not in target for user in differing)
    kept = [user for user in differing if user in current and user in target]
    deactivated = sum(current[user].active and not target[user].active for user in kept)
    return Reconciled(created, len(kept) - deactivated, deactivated, removed)
