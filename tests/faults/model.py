"""The reference model, with what only these histories have: deletion, imports, schedules and the built-ins' gate."""

from dataclasses import dataclass, field, replace

from tests.model.opening import VERSIONS
from tests.model.reference import runs, tenant
from tests.model.reference.access import ADMINS, RESOURCES, Member, Role
from tests.model.reference.changes import without
from tests.model.reference.places import BELOW
from tests.model.reference.replies import Refusal
from tests.model.reference.terms import Version

IMPORTED = "migrated"
IMPORTED_PLAN = Version("legacy", 1, RESOURCES, VERSIONS[-1].defaults)
# Each needs the permission that an invoice does.
BUILTINS = ("backup", "restore", "sync")


@dataclass
class Tenant(tenant.Tenant):
    # False before an import's first piece, and after deletion.
    exists: bool = True
    import_unfinished: bool = False
    # By name, the key of each payload that a schedule has had since it was made.
    schedules: dict = field(default_factory=dict)

    def create_tenant(self, _now, _actor, name):
        raise Refusal(409, "tenant_exists")

    def delete_tenant(self, now, _actor):
        self._become(now, "tenant.deleted", exists=False)

    def import_piece(self, now, _actor, members, more, terms=None, roles=None):
        if self.use_plan_templates:
            raise Refusal(409, "already_switched")
        if not (self.exists or terms):
            raise Refusal(400, "invalid_request")
        roles = self.roles_as(roles or {})
        actions = ["tenant.imported"] * (not self.exists) + ["permissions.imported"] * (roles != self.roles)
        actions += [f"member.{'updated' if user in self.members else 'created'}" for user in members]
        members = self.members | {user: Member(**fields) for user, fields in members.items()}
        self._become(now, *actions, exists=True, roles=roles, members=members, import_unfinished=more)
        return {"changed": True}

    def switch(self, now, _actor):
        def overrides(role):
            defaults = self.plan.defaults[role.inherits]
            return {name: role.local.get(name, []) for name in defaults if role.local.get(name, []) != defaults[name]}

        if self.import_unfinished:
            raise Refusal(409, "import_unfinished")
        return self._turn(now, True, "switched", overrides)

    def roll_back(self, now, _actor):
        return self._turn(now, False, "rolled_back", lambda _: {})

    def save_schedule(self, now, actor, name, key, type):
        self.admit(now, actor, ADMINS, "edit")
        action = f"tenant.schedule_{'updated' if name in self.schedules else 'created'}"
        self._become(now, action, schedules=self.schedules | {name: (*self.schedules.get(name, ()), key)})
        return {"type": type}

    def delete_schedule(self, now, actor, name):
        self.admit(now, actor, ADMINS)
        if name not in self.schedules:
            raise Refusal(404, "not_found")
        self._become(now, "tenant.schedule_deleted", schedules=without(self.schedules, name))

    def reconcile(self, now, actions, **values):
        self._become(now, *actions, **values)

    def roles_as(self, wholes):
        """With these, spelled out as in an import or a backup, in place of their namesakes."""
        roles = dict(self.roles)
        for name, whole in wholes.items():
            old, new = roles.get(name), Role(**whole)
            version = old.version + ((old.overrides, old.local) != (new.overrides, new.local)) if old else 0
            roles[name] = replace(new, version=version)
        return roles

    def as_stored(self, before):
        """Undoes `catch_up` for whatever has not been written since `before`, as a slower clock would find it."""
        for thing, stored in self.unrecorded.items():
            lapsed = (
                stored.lapsed | {BELOW: self.holders[thing].lapsed[BELOW]} if thing in self.unswept else stored.lapsed
            )
            vars(self).update(self.having(thing, replace(stored, lapsed=lapsed)))
            self.stamps = self.stamps | {thing: before.stamps.get(thing, 0)}
        unwritten = {name: addon for name, addon in before.running.items() if self.addons.get(name) is addon}
        pending = {*self.unrecorded, *(("addon", name) for name in unwritten)}
        written = (found for found in self.expired[len(before.expired) :] if found[:2] not in pending)
        self.expired, self.running, self.unrecorded = (*before.expired, *written), self.running | unwritten, {}
        # The trail does not show when the sweep came.
        self.unswept = frozenset()
        return self

    def _turn(self, now, on, verb, overrides):
        if self.use_plan_templates == on:
            return {"changed": False}
        turned = {name: replace(role, overrides=overrides(role)) for name, role in self.roles.items()}
        actions = [f"permissions.{verb}"] * (turned != self.roles)
        roles = {name: replace(role, version=role.version + 1) for name, role in turned.items()}
        self._become(now, *actions, f"tenant.{verb}", roles=roles, use_plan_templates=on)
        return {"changed": True}


class Run(runs.Run):
    def denial(self, tenant, now):
        if self.type not in BUILTINS:
            return super().denial(tenant, now)
        reason = runs.Run("invoice", self.actor, place=self.place).denial(tenant, now)
        if self.type != "backup" and reason in (None, "tenant_not_operable") and not tenant.is_admin(self.actor):
            return "missing_capability"
        return reason or ("write_gate_blocked" if self.type == "restore" and not tenant.writes_enabled else None)


def consumed_by(kind):
    return runs.TYPES.get(kind, {}).get("consumes", {})
