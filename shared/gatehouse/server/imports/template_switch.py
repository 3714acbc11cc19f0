"""Switching a migrated tenant to plan templates, and back. Either is one transaction, and can be previewed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Refused, Text
from gatehouse.api.grants import NO_GRANTS, Difference
from gatehouse.api.imports import RollbackInput, RolledBack, Switched, SwitchInput
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.comparison import changes
from gatehouse.server.decisions.effects import Effects
from gatehouse.server.decisions.model import PlanVersion, RoleGrants
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage.cache import lazy
from gatehouse.server.tenants import plan_templates

_EDITS_LISTED = 10_000

_EDITED_AGAIN = Text(
    "The tenant's permissions have changed since they were reviewed. Review the rollback again.",
    "Los permisos de la organización han cambiado desde que se revisaron. Revisa de nuevo la reversión.",
)


class OtherMode:
    """The tenant as a switch or, if it is switched already, a rollback would leave it."""

    def __init__(self, view: TenantView) -> None:
        self._view = view
        self.head = replace(view.head, use_plan_templates=not view.head.use_plan_templates)

    @lazy
    def plan(self) -> PlanVersion:
        return self._view.plan_at(self.head.deciding_pin)

    def role_grants(self, name: str) -> RoleGrants:
        view = self._view
        if self.head.use_plan_templates:
            return plan_templates.turned_on(view, name)
        layers = view.layers(self.head, self.plan, name, view.roles[name])
        if not view.head.import_reset:
            return layers
        return replace(layers, local=self.plan.defaults.get(view.roles[name].inherits or "", NO_GRANTS))

    def changes(self, layers: RoleGrants) -> Iterator[Difference]:
        had = resolver.effective(self._view.plan, self._view.role_grants(layers.id))
        return changes(layers.id, had, resolver.effective(self.plan, layers))

    def all_roles(self) -> list[RoleGrants]:
        self._view.load_grants(self._view.roles.values())
        return [self.role_grants(name) for name in sorted(self._view.roles)]


def switch(view: TenantView, actor: Actor, sent: SwitchInput) -> Switched:
    if view.head.use_plan_templates:
        return Switched(tenant=view.head.id, changed=False)
    change = TenantChange(view, actor)
    roles = plan_templates.turn_on(change)
    if not sent.dry_run:
        _commit(change, "switched")
    return Switched(tenant=view.head.id, changed=True, overrides=sum(len(role.overrides) for role in roles.values()))


def roll_back(view: TenantView, actor: Actor, sent: RollbackInput) -> RolledBack:
    tenant, perm_version = view.head.id, view.head.perm_version
    if not view.head.use_plan_templates:
        return RolledBack(tenant=tenant, changed=False, perm_version=perm_version)
    if sent.expected_perm_version not in (None, perm_version):
        raise Refused(Code.VERSION_CONFLICT, _EDITED_AGAIN)
    other = OtherMode(view)
    roles = other.all_roles()
    edits = (found for role in roles for found in (*other.changes(role), *_dormant(view, other, role.id)))
    first = list(islice(edits, _EDITS_LISTED))
    count = len(first) + sum(1 for _ in edits)
    if not sent.dry_run:
        change = TenantChange(view, actor)
        plan_templates.stage(change, {role.id: role for role in roles}, "rolled_back")
        _commit(change, "rolled_back")
    return RolledBack(tenant=tenant, changed=True, perm_version=perm_version, edit_count=count, edits=first)


def _dormant(view: TenantView, other: OtherMode, role: str) -> list[Difference]:
    outside = view.role_grants(role).overrides.keys() - view.plan.entitled.keys() - other.plan.entitled.keys()
    return [Difference(role, resource, [], []) for resource in sorted(outside)]


def _commit(change: TenantChange, verb: str) -> None:
    on = change.head.use_plan_templates
    change.audit(
        Entity.TENANT,
        change.head.id,
        verb,
        {"use_plan_templates": not on},
        {"use_plan_templates": on},
        Effects.of_tenant,
    )
    change.commit()
