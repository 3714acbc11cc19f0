"""What every change to a tenant owes: an admin left, its audit entries, and a new tag for what it touched."""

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


@dataclass
class Changing(Access):
    trail: tuple = ()
    # For each member, each role and the tenant itself, how often it has changed.
    stamps: dict = field(default_factory=dict)
    moved_at: int = 0
    roles_edited_at: int = 0

    def tag(self, now, thing):
        """Stands for an ETag. Only the tenant changes with the clock."""
        if thing not in self._things():
            return ABSENT
        return self.stamps.get(thing, 0), thing == TENANT and self.subscription.status(now)

    def _require(self, now, thing, seen):
        if seen not in (None, self.tag(now, thing)):
            raise Refusal(412, "precondition_failed")

    def _become(self, now, *actions, **values):
        after = replace(self, **values)
        if after == self:
            return False
        if not any(map(after.is_admin, after.members)):
            raise Refusal(409, "last_admin")
        after.trail, was = self.trail + actions, self._things()
        changed = [thing for thing, value in after._things().items() if value != was.get(thing)]
        after.stamps = self.stamps | {thing: self.stamps.get(thing, 0) + 1 for thing in changed}
        after.moved_at = self.moved_at if after.pinned == self.pinned else now
        after.roles_edited_at = self.roles_edited_at if after.roles == self.roles else now
        vars(self).update(vars(after))
        return True

    def _things(self):
        settings = self.pinned, self.hold, self.use_plan_templates, self.workspace, self.writes_enabled
        return {
            TENANT: (settings, self.subscription),
            **{("member", user): member for user, member in self.members.items()},
            **{("role", name): role for name, role in self.roles.items()},
        }
