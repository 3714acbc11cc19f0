"""Every change to a tenant. Each takes the time and the actor, and leaves the audit action that it owes."""

from dataclasses import dataclass, replace

from tests.model.reference.access import Access, Member, Role
from tests.model.reference.replies import Refusal


@dataclass
class Tenant(Access):
    trail: tuple = ()

    @classmethod
    def new(cls, version, admin):
        roles = {name: Role(name) for name in version.defaults}
        roles["admin"] = Role("admin" if "admin" in roles else None, admin=True)
        return cls(version, roles, {admin: Member(["admin"])}, trail=("tenant.created", "member.created"))

    def save_member(self, now, actor, user, roles, active):
        self.admit(now, actor, "edit", admin=True)
        if not set(roles) <= set(self.roles):
            raise Refusal(400, "invalid_request")
        verb = "updated" if user in self.members else "created"
        self._become(f"member.{verb}", members=self.members | {user: Member(roles, active)})

    def delete_member(self, now, actor, user):
        self.admit(now, actor, "edit", admin=True)
        if user not in self.members:
            raise Refusal(404, "not_found")
        self._become("member.deleted", members=_without(self.members, user))

    def save_role(self, now, actor, role, inherits, admin):
        self.admit(now, actor, "edit", admin=True)
        before = self.roles.get(role, Role())
        if inherits not in (None, before.inherits, *self.pinned.defaults):
            raise Refusal(400, "invalid_request")
        verb = "updated" if role in self.roles else "created"
        self._become(f"role.{verb}", roles=self.roles | {role: replace(before, inherits=inherits, admin=admin)})

    def delete_role(self, now, actor, role):
        self.admit(now, actor, "edit", admin=True)
        self.role(role)
        if any(role in member.roles for member in self.members.values()):
            raise Refusal(409, "role_in_use")
        self._become("role.deleted", roles=_without(self.roles, role))

    def save_permissions(self, now, actor, role, expected_version, overrides):
        self.admit(now, actor, "edit", admin=True)
        if self.role(role).version != expected_version:
            raise Refusal(409, "version_conflict", {"version": self.roles[role].version})
        layer = {"overrides" if self.use_plan_templates else "local": overrides}
        saved = replace(self.roles[role], version=expected_version + 1, **layer)
        self._become("permissions.saved", roles=self.roles | {role: saved})
        return {"version": saved.version, "overrides": overrides}

    def subscribe(self, now, _actor, status, paid_until=None, grace_until=None, as_of=None):
        ignored = as_of is not None and as_of < self.subscription.as_of
        if not ignored:
            self.subscription = self.subscription.after(now, status, paid_until, grace_until, as_of)
            self.trail += ("tenant.subscription_set",)
        return {"ignored": ignored, "status": self.subscription.status(now)}

    def configure(self, _now, _actor, **settings):
        self._become("tenant.updated", **settings)
        return settings

    def connect(self, now, actor, valid):
        self.admit(now, actor, "edit")
        self._become("tenant.connection_updated", connected=valid)

    def change_plan(self, _now, _actor, latest):
        if latest.plan != self.pinned.plan:
            self._become("tenant.updated", pinned=latest, roles=self._roles_under(latest))
        return {"plan": self.pinned.plan, "version": self.pinned.number}

    def apply(self, _now, _actor, version, strategy, dry_run=False):
        if version.plan != self.pinned.plan or strategy == "manual":
            return {"results.result": ["skipped"]}
        after = {"pinned": version, "roles": self._roles_under(version)}
        if strategy == "reset":
            cleared = {name: _cleared(role) for name, role in after["roles"].items()}
            after |= {"roles": cleared, "use_plan_templates": True}
        changed = (replace(self) if dry_run else self)._become("plan.applied", **after)
        return {"results.result": ["applied" if changed else "unchanged"]}

    def _roles_under(self, version):
        roles = dict(self.roles)
        for name in set(version.defaults) - set(self.pinned.defaults):
            if name not in roles:
                roles[name] = Role(name)
            elif name == "admin" and roles[name].admin and roles[name].inherits is None:
                roles[name] = replace(roles[name], inherits=name)
        return roles

    def _become(self, action, **values):
        after = replace(self, **values)
        if after == self:
            return False
        if not any(map(after.is_admin, after.members)):
            raise Refusal(409, "last_admin")
        vars(self).update(values, trail=(*self.trail, action))
        return True


def _without(mapping, key):
    return {name: value for name, value in mapping.items() if name != key}


def _cleared(role):
    return Role(role.inherits, role.admin, role.version + bool(role.overrides or role.local))
