"""Changes to scopes, groups and assignments. Deleting one takes all that referred to it, at once."""

import math
from dataclasses import replace

from tests.model.reference.access import MANAGERS, PLATFORM, Member
from tests.model.reference.changes import without
from tests.model.reference.places import ROOT, Assignment, MembersScope, Place, Scope, path_to
from tests.model.reference.replies import Refusal
from tests.model.reference.staff import Staff


class Scoping(Staff):
    def save_scope(self, now, actor, scope, parent, private, label=None, vouched=False):
        self.admit(now, actor, ["member", *MANAGERS])
        before = self.scopes.get(scope)
        after, moves = Scope(parent, private, label or (before and before.label)), not before or before.parent != parent
        if self._reaches(actor, scope):
            self._require_admin(actor, scope)
        if (moves or not self._reaches(actor, scope)) and not self._reaches(actor, parent):
            raise Refusal(400, "invalid_request")
        self._require_admin(actor, *([parent] if not before else [scope, before.parent, parent] if moves else [scope]))
        if isinstance(before, MembersScope) and actor == "backend":
            raise Refusal(409, "scope_taken")
        if isinstance(before, MembersScope) or not (before or vouched or actor in PLATFORM or self.is_admin(actor)):
            after = MembersScope(*after)
        if scope in path_to(parent, self.scopes):
            raise Refusal(400, "invalid_request")
        if after != before and (moves or private <= before.private):
            self.require_standing(now, actor)
        self._become(
            now, f"permissions.scope_{'updated' if before else 'created'}", scopes=self.scopes | {scope: after}
        )

    def delete_scope(self, now, actor, scope):
        self._enter(now, actor, scope)
        if any(other.parent == scope for other in self.scopes.values()):
            raise Refusal(409, "scope_in_use")
        self._become(now, "permissions.scope_deleted", scopes=without(self.scopes, scope))
        self._forget(now, scope)

    def assign(self, now, actor, scope, holder, roles, until):
        self._enter(now, actor, scope)
        before, given = self._holder(holder), Assignment(tuple(roles), until or math.inf)
        self._set_holder(now, actor, holder, replace(before, scopes=before.scopes | {scope: given}))

    def unassign(self, now, actor, scope, holder):
        self._enter(now, actor, scope)
        self._take(now, actor, holder, scope)

    def save_group(self, now, actor, group, roles, label=None):
        self.admit(now, actor, MANAGERS)
        before = self.groups.get(group, Member([], name=group))
        self._set_holder(now, actor, ("group", group), replace(before, roles=roles, name=label or before.name))

    def delete_group(self, now, actor, group):
        self.admit(now, actor, MANAGERS)
        self._holder(("group", group))
        self._become(now, "role.group_deleted", groups=without(self.groups, group))
        self._forget(now, group)

    def add_to_group(self, now, actor, group, user):
        self.admit(now, actor, MANAGERS)
        self._holder(("group", group))
        before = self.member(user)
        self._set_member(now, actor, user, replace(before, groups=tuple(dict.fromkeys((*before.groups, group)))))

    def remove_from_group(self, now, actor, group, user):
        self.admit(now, actor, MANAGERS)
        self._take(now, actor, ("member", user), group)

    def _reaches(self, actor, scope):
        """To a member, a scope in which they have no role looks like one that does not exist."""
        if scope not in self.scopes:
            return scope == ROOT
        return actor in PLATFORM or self.is_admin(actor) or bool(self.roles_in(actor, scope))

    def _require_admin(self, actor, *scopes):
        if actor not in PLATFORM and not all(self.is_admin(actor, Place((scope,))) for scope in scopes):
            raise Refusal(403, "admin_required")

    def _enter(self, now, actor, scope):
        self.admit(now, actor, ["member", *MANAGERS])
        if not self._reaches(actor, scope):
            raise Refusal(404, "not_found")
        self._require_admin(actor, scope)

    def _holder(self, thing):
        if thing not in self.holders:
            raise Refusal(404, "not_found")
        return self.holders[thing]

    def _take(self, now, actor, thing, name):
        if self._holder(thing).without([name]) == self._holder(thing):
            raise Refusal(404, "not_found")
        self._set_holder(now, actor, thing, self._holder(thing).without([name]))

    def _forget(self, now, name):
        """Until the sweep has come, a holder's loss dates from the tenant's latest deletion."""
        stored = self.holders | self.unrecorded
        self.unswept |= {thing for thing, holder in stored.items() if holder.without([name]) != holder}
        for thing in self.unswept:
            self._touch(*[thing] * (self.holders[thing].without([name]) != self.holders[thing]))
            vars(self).update(self.having(thing, self.holders[thing].losing([name], now)))
        # An assignment that had run out unrecorded goes with its scope, and has no entry.
        moot = [(*thing, name) for thing, holder in self.unrecorded.items() if holder.ends.get(name, math.inf) <= now]
        for found in moot:
            last = max(number for number, other in enumerate(self.expired) if other == found)
            self.expired = self.expired[:last] + self.expired[last + 1 :]
        self.unrecorded = {thing: holder.without([name]) for thing, holder in self.unrecorded.items()}
