"""One tenant's directory, which manages cai and a group, beside admins, invitations, syncs and restores."""

from tests.model.machine.base import NothingYet, recent
from tests.model.machine.rosters import RosterRules
from tests.model.steps import T
from tests.model.watch.asks import Ask, as_member
from tests.support.directory import Directory

_USER, _GROUP = "cai", "support"
_MEMBER, _ACTIVE, _IN_GROUP = ("member", _USER), ("active", _USER), ("in", _USER, _GROUP)
_NAMES = {"Users": f'userName eq "{_USER}"', "Groups": f'displayName eq "{_GROUP}"'}


class DirectoryRules(RosterRules):
    """The watch sees no second deactivation of someone who is inactive, so these rules note who has said what."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.directory = Directory.of(self.system.client("ana", T), self.system)
        self._operator, self._watch = self.system.operator.at(T), self.watches[T]
        self._deprovisioned = self._barred_by_admin = False
        # The steps at which a backup with a linked cai was made, and at which a restore of one was queued.
        self._with_link = set()

    def linked(self, kind):
        return self.directory.find(kind, _NAMES[kind])

    def scim_id(self, kind):
        return recent(self.linked(kind), 0)

    def judge_step(self):
        if self._deprovisioned:
            self._watch.declare(Ask("the directory's deactivation", takes=[_ACTIVE]))
        super().judge_step()
        self._deprovisioned &= _MEMBER in self._watch.allowed

    def provision(self):
        """Someone who is a member already is linked, and gets nothing by that."""
        if self.directory.add_user(_USER).status == 201 and _MEMBER not in self._watch.allowed:
            self._watch.declare(Ask("provisioning", as_member(_USER, ["reader"])))

    def deprovision(self):
        self.directory.set_active(self.scim_id("Users"), False).ok
        if not self._deprovisioned:
            self._deprovisioned, self._barred_by_admin = True, _ACTIVE not in self._watch.allowed
        self.tally["deprovisioned"] += 1

    def say_active(self):
        """It asks to undo the directory's own deactivation, and no other."""
        if self.directory.set_active(self.scim_id("Users"), True).status < 300 and self._deprovisioned:
            self._deprovisioned = False
            self._watch.declare(Ask("the directory's activation", [_ACTIVE] * (not self._barred_by_admin)))

    def delete_user(self):
        self.directory.delete(f"Users/{self.scim_id('Users')}")
        self._watch.declare(Ask("the directory's deletion", takes=[_MEMBER]))

    def link_group(self):
        self._operator.put(f"groups/{_GROUP}/link", {"display_name": _GROUP})

    def move_in_directory(self, op):
        answer = self.directory.move(self.scim_id("Groups"), op, self.scim_id("Users"))
        if op == "remove":
            self._watch.declare(Ask("the directory's removal from a group", takes=[_IN_GROUP]))
        elif answer.status < 300:
            self._watch.declare(Ask("the directory's addition to a group", [_IN_GROUP]))
            self.tally["added to a group by the directory"] += 1

    def unlink(self):
        self._deprovisioned &= self._operator.delete(f"members/{_USER}/link").status != 204

    def deactivate_as_admin(self):
        if _MEMBER not in self._watch.allowed:
            raise NothingYet
        self._barred_by_admin |= self._operator.patch(f"members/{_USER}", {"active": False}).status == 200
        self._watch.declare(Ask("an admin's deactivation", takes=[_ACTIVE]))

    def back_up(self, tenant):
        super().back_up(tenant)
        if self.linked("Users"):
            self._with_link.add(self._watch.step)

    def queue_restore(self, back=0, option=None):
        super().queue_restore(back, option)
        if recent(self.backups, back)[-1] in self._with_link:
            self._with_link.add(self._watch.step)

    def work(self, back=0):
        allowed = self._watch.allowed
        if recent(self.jobs, back).ask.knew in self._with_link and _MEMBER not in allowed:
            self._watch.declare(Ask("a restore of a leaver", takes=[_ACTIVE]))
        if self.linked("Users") and self.linked("Groups") and _IN_GROUP not in allowed:
            self._watch.declare(Ask("a group that is the directory's", takes=[_IN_GROUP]))
        super().work(back)
