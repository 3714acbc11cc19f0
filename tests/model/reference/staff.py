"""Changes to members, roles and permissions. `seen` is the tag that a conditional write was sent with."""

from dataclasses import replace

from tests.model.reference.access import ADMINS, MANAGERS, Member, Role
from tests.model.reference.changes import Changing, without
from tests.model.reference.replies import Refusal


class Staff(Changing):
    def save_member(self, now, actor, user, seen=None, roles_until=None, **fields):
        self._begin(now, actor, ("member", user), seen)
        whole = {"active": True, "until": roles_until or {}} | fields
        self._set_member(now, actor, user, replace(self.members.get(user, Member([])), **whole))

    def patch_member(self, now, actor, user, seen=None, roles_until=None, **fields):
        self._begin(now, actor, ("member", user), seen)
        after = replace(self.member(user), **fields)
        kept = {name: at for name, at in after.until.items() if name in after.roles}
        self._set_member(now, actor, user, replace(after, until=kept if roles_until is None else roles_until))

    def delete_member(self, now, actor, user, seen=None):
        self._begin(now, actor, ("member", user), seen)
        self.member(user)
        self._become(now, "member.deleted", members=without(self.members, user))

    def leave(self, now, actor):
        self.member(actor)
        self._become(now, "member.deleted", members=without(self.members, actor))

    def save_role(self, now, actor, role, seen=None, **fields):
        self._begin(now, actor, ("role", role), seen)
        self._set_role(now, actor, role, replace(self.roles.get(role, Role()), **fields))

    def patch_role(self, now, actor, role, seen=None, **fields):
        self._begin(now, actor, ("role", role), seen)
        self._set_role(now, actor, role, replace(self.role(role), **fields))

    def delete_role(self, now, actor, role):
        self.admit(now, actor, ADMINS)
        self.role(role)
        if any(role in holder.all_roles for holder in (self.holders | self.unrecorded).values()):
            raise Refusal(409, "role_in_use")
        self._become(now, "role.deleted", roles=without(self.roles, role))

    def save_permissions(self, now, actor, role, expected_version, overrides, seen=None):
        self._begin(now, actor, ("role", role), seen)
        before = self.role(role)
        if before.version != expected_version:
            raise Refusal(409, "version_conflict", {"version": before.version})
        layer = {"overrides" if self.use_plan_templates else "local": overrides}
        saved = replace(before, version=expected_version + 1, **layer)
        if self.widens([before], [saved]):
            self.require_standing(now, actor)
        self._become(now, "permissions.saved", roles=self.roles | {role: saved})
        return {"version": saved.version, "overrides": overrides}

    def _begin(self, now, actor, thing, seen):
        self.admit(now, actor, MANAGERS if thing[0] == "member" else ADMINS)
        self._require(now, thing, seen)

    def _set_member(self, now, actor, user, after):
        self._set_holder(now, actor, ("member", user), after)

    def _set_holder(self, now, actor, thing, after):
        before = self.holders.get(thing)
        if not after.all_roles <= set(self.roles):
            raise Refusal(400, "invalid_request")
        after, instants = after.at(now), [now, *(before.until.values() if before else [])]
        if (
            not before
            or after.active > before.active
            or after.exceeds_below(before)
            or _merely(before, after, "name", "email")
            or any(self.widens(*([*map(self.role, m.at(at).roles)] for m in (before, after))) for at in instants)
        ):
            self.require_standing(now, actor)
        entity = "member." if thing[0] == "member" else "role.group_"
        self._become(now, entity + ("updated" if before else "created"), **self.having(thing, after))

    def _set_role(self, now, actor, name, after):
        before = self.roles.get(name)
        if after.inherits not in (None, before and before.inherits, *self.plan.defaults):
            raise Refusal(400, "invalid_request")
        if not before or _merely(before, after, "label") or self.widens([before], [after]):
            self.require_standing(now, actor)
        self._become(now, f"role.{'updated' if before else 'created'}", roles=self.roles | {name: after})

    def widens(self, before, after):
        """In the scopes that are open to these roles, or in those that are private."""
        had, has = (self.powers(*(role for role in roles if role.everywhere)) for roles in (before, after))
        return bool(self.powers(*after) - self.powers(*before) or has - had - {"administer"})


def _merely(before, after, *names):
    return after != before and replace(after, **{name: getattr(before, name) for name in names}) == before
