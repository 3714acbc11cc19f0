"""What the platform does to a tenant. Each step takes the time and the actor, and leaves the audit actions it owes."""

from dataclasses import replace

from tests.model.reference.access import ADMINS, PLATFORM, RESOURCES, Member, Role
from tests.model.reference.billing import Event
from tests.model.reference.changes import TENANT
from tests.model.reference.invitations import Inviting
from tests.model.reference.limits import Limited
from tests.model.reference.places import ROOT
from tests.model.reference.replies import Refusal
from tests.model.reference.scopes import Scoping
from tests.model.reference.terms import plain


class Tenant(Inviting, Limited, Scoping):
    @classmethod
    def new(cls, version, admin):
        roles = {name: Role(name) for name in version.defaults}
        roles["admin"] = Role("admin" if "admin" in roles else None, admin=True)
        return cls(version, roles, {admin: Member(["admin"])}, trail=("tenant.created", "member.created"))

    def subscribe(self, now, actor, seen=None, **fields):
        self.admit(now, actor, PLATFORM)
        event = Event(**fields)
        if event.paid_until and event.grace_until and event.grace_until < event.paid_until:
            raise Refusal(400, "invalid_request")
        self._require(now, TENANT, seen)
        in_turn = self.subscription.after(now, event)
        after = in_turn or self.subscription.after_late(now, event)
        changed = after.terms != self.subscription.terms
        if in_turn or after != self.subscription:
            self._become(now, *["tenant.subscription_set"] * changed, subscription=after)
        return {"ignored": not (in_turn or changed), "status": self.subscription.status(now), "held": bool(self.hold)}

    def set_hold(self, now, actor, reason, seen=None):
        self.admit(now, actor, ["operator"])
        self._require(now, TENANT, seen)
        self._become(now, "tenant.hold_placed" if reason else "tenant.hold_lifted", hold=reason)
        return reason and {"status": "SUSPENDED", "subscription.status": self.subscription.status(now)}

    def configure(self, now, actor, **settings):
        self.admit(now, actor, ["operator"])
        roles, actions = self.roles, []
        if settings.get("use_plan_templates", self.use_plan_templates) != self.use_plan_templates:
            turn, verb = (self._localized, "localized") if self.use_plan_templates else (self._switched, "switched")
            turned = {name: turn(role) for name, role in roles.items()}
            actions = [f"permissions.{verb}"] * (turned != roles)
            roles = {name: replace(role, version=role.version + 1) for name, role in turned.items()}
        self._become(now, *actions, "tenant.updated", roles=roles, **settings)
        return settings

    def connect(self, now, actor, valid):
        self.admit(now, actor, [*ADMINS, "service"], "edit" if valid else None)
        self._become(now, "tenant.connection_updated", connected=valid)

    def change_plan(self, now, _actor, latest):
        if latest.plan != self.pinned.plan:
            self._become(now, "tenant.updated", pinned=latest, roles=self._roles_under(latest))
        return {"plan": self.pinned.plan, "version": self.pinned.number}

    def apply(self, now, _actor, version, strategy, dry_run=False, began=None):
        """`began` is when the rollout did, if this is part of one."""
        if version.plan != self.pinned.plan:
            return _result("skipped", "other_plan")
        if strategy == "manual":
            self.trail += ("plan.skipped",) * (not dry_run)
            return _result("skipped", "manual")
        after = {"pinned": version, "roles": self._roles_under(version)}
        if strategy == "reset":
            cleared = {name: _cleared(role) for name, role in after["roles"].items()}
            after |= {"roles": cleared, "use_plan_templates": True}
        newer_work = began and (self.moved_at > began or (strategy == "reset" and self.roles_edited_at > began))
        if newer_work and any(replace(self, **after)._usable(name) - self._usable(name) for name in self.roles):
            return _result("failed", "changed_since")
        changed = (replace(self) if dry_run else self)._become(now, "plan.applied", **after)
        return _result("applied" if changed else "unchanged")

    def _usable(self, name):
        usable = {power for power in self.powers(self.roles[name]) - {"administer"} if self.plan.includes(*power)}
        return usable | {(ROOT, *power) for power in usable if power[0] not in self.plan.scoped}

    def _localized(self, role):
        has = {name: self._setting(role, name)[0] for name in RESOURCES}
        return replace(role, local={name: has[name] for name in has if has[name] or name in role.local})

    def _switched(self, role):
        had, defaults = (
            {name: role.local.get(name, []) for name in RESOURCES},
            self.plan.defaults.get(role.inherits, {}),
        )

        def usable(grants, name):
            return [action for action in grants[name] if plain(action) not in self.plan.withheld.get(name, ())]

        included = [name for name in defaults if self.plan.includes(name)]
        needed = {name: usable(had, name) for name in included if usable(defaults, name) != usable(had, name)}
        overrides = needed | {name: had[name] for name in role.overrides if role.overrides[name] == had[name]}
        return replace(
            role, overrides=overrides, local={r: had[r] for r in role.local if r not in overrides | defaults}
        )

    def _roles_under(self, version):
        roles = dict(self.roles)
        for name in set(version.defaults) - set(self.pinned.defaults):
            if name not in roles:
                roles[name] = Role(name)
            elif name == "admin" and roles[name].admin and roles[name].inherits is None:
                roles[name] = replace(roles[name], inherits=name)
        return roles


def _result(result, reason=None):
    return {"results.result": [result], "results.reason": [reason]}


def _cleared(role):
    return replace(role, version=role.version + bool(role.overrides or role.local), overrides={}, local={})
