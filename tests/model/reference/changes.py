"""What every change to a tenant owes: an admin left, a seat for each newcomer, its audit entries, and new tags."""

import math
from dataclasses import dataclass, field, replace

from tests.model.reference.access import Access
from tests.model.reference.replies import Refusal

# The tag of what does not exist. A write that has seen it is sent with `If-None-Match: *`.
ABSENT = "absent"
TENANT = ("tenant",)


def subject_of(arguments):
    """The thing whose tag a write with these arguments takes."""
    if "user" in arguments:
        return "member", arguments["user"]
    return ("role", arguments["role"]) if "role" in arguments else TENANT


def without(mapping, key):
    return {name: value for name, value in mapping.items() if name != key}


@dataclass
class Changing(Access):
    trail: tuple = ()
    # For each member, each role and the tenant itself, how often it has changed.
    stamps: dict = field(default_factory=dict)
    moved_at: int = 0
    roles_edited_at: int = 0
    invitations: dict = field(default_factory=dict)
    # For each user, how long the trail was when they had last lost something.
    losses: dict = field(default_factory=dict)
    # The version at which a deleted role's namesake begins.
    next_versions: dict = field(default_factory=dict)
    # Each role, assignment and add-on that has run out, and as stored, the holders for whom that is not yet recorded.
    expired: tuple = ()
    unrecorded: dict = field(default_factory=dict)
    # The holders whose stored form still names a scope or a group that was deleted.
    unswept: frozenset = frozenset()
    used: dict = field(default_factory=dict)
    receipts: dict = field(default_factory=dict)

    @property
    def holders(self):
        kinds = {"member": self.members, "group": self.groups}
        return {(kind, name): holder for kind, holders in kinds.items() for name, holder in holders.items()}

    def having(self, thing, holder):
        """The field that changes if a member or a group becomes so."""
        kind, name = thing
        return {f"{kind}s": getattr(self, f"{kind}s") | {name: holder}}

    def catch_up(self, now):
        """Lets what has run out by now end. Every step takes it that this was done."""
        for thing, holder in self.holders.items():
            if over := [name for name, at in holder.ends.items() if at <= now]:
                vars(self).update(self.having(thing, holder.at(now)))
                self.expired += tuple((*thing, name) for name in over)
                self.unrecorded = {thing: holder} | self.unrecorded
                self._touch(thing)
        for name, addon in self.running.items():
            if now >= (addon.until or math.inf):
                self.running = without(self.running, name)
                self.expired += (("addon", name),)
        return self

    def sweep(self, thing):
        self.unrecorded, self.unswept = without(self.unrecorded, thing), self.unswept - {thing}
        self._touch(thing)

    def tag(self, now, thing):
        """Stands for an ETag. Only the tenant changes with the clock."""
        if thing not in self._things():
            return ABSENT
        return self.stamps.get(thing, 0), thing == TENANT and self.subscription.status(now)

    def still_has(self, thing, place):
        """Whether this is the thing that went by its name when the trail was so long."""
        return thing in self._things() and self.births.get(thing, 0) <= place

    def _require(self, now, thing, seen):
        if seen not in (None, self.tag(now, thing)):
            raise Refusal(412, "precondition_failed")

    def _become(self, now, *actions, **values):
        after = replace(self, **values)
        if after == self:
            return False
        lasting = (role for member in after.members.values() if member.active for role in member.at(math.inf).roles)
        if not any(after.roles[role].admin for role in lasting):
            raise Refusal(409, "last_admin")
        if after.seats > max(self.seats, self.plan.most("seats")):
            raise Refusal(409, "limit_reached", {"limit": "seats", "used": self.seats, "max": self.plan.most("seats")})
        after.trail, was = self.trail + actions, self._things()
        after._note_births(self)
        changed = [thing for thing, value in after._things().items() if value != was.get(thing)]
        narrowed = (name for name, role in after.roles.items() if self._loses_a_default(role.inherits, after.pinned))
        after._touch(*changed, *(("role", name) for name in narrowed))
        losers = [user for user, member in self.members.items() if member.exceeds(after.members.get(user))]
        after.losses = self.losses | dict.fromkeys(losers, len(after.trail))
        unwritten = after.holders.keys() - {*changed}
        after.unrecorded = {thing: stored for thing, stored in self.unrecorded.items() if thing in unwritten}
        after.unswept = self.unswept & unwritten
        after.moved_at = self.moved_at if after.pinned == self.pinned else now
        after.roles_edited_at = self.roles_edited_at if after.roles == self.roles else now
        vars(self).update(vars(after))
        return True

    def _loses_a_default(self, plan_role, version):
        had, has = (one.defaults.get(plan_role, {}) for one in (self.pinned, version))
        kept = {(name, one) for name, actions in has.items() for one in actions}
        return any(
            {(name, one), (name, one.removesuffix(":own"))}.isdisjoint(kept) for name in had for one in had[name]
        )

    def _note_births(self, before):
        self.births = self.births | dict.fromkeys(self._things().keys() - before._things().keys(), len(self.trail))
        for name in self.roles.keys() - before.roles.keys():
            self.roles = self.roles | {name: replace(self.roles[name], version=self.next_versions.get(name, 0))}
        gone = {name: role.version + 1 for name, role in before.roles.items() if name not in self.roles}
        self.next_versions = self.next_versions | gone

    def _touch(self, *things):
        self.stamps = self.stamps | {thing: self.stamps.get(thing, 0) + 1 for thing in things}

    def _things(self):
        settings = self.pinned, self.hold, self.use_plan_templates, self.workspace, self.writes_enabled
        return {
            TENANT: (settings, self.subscription),
            **self.holders,
            **{("scope", name): scope for name, scope in self.scopes.items()},
            **{("role", name): role for name, role in self.roles.items()},
        }
