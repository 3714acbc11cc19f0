"""Taking access away, which must work whatever the tenant's status."""

from hypothesis import strategies as st
from hypothesis.stateful import rule

from tests.model import wire
from tests.model.machine.base import SideBySide, roles, tenants, users
from tests.model.machine.locks import LockRules
from tests.model.reference.access import RESOURCES
from tests.model.watch.asks import Ask
from tests.model.watch.things import matching


class TakingRules(SideBySide):
    """Each needs one of the tenant's own admins, who stays one. Without such an admin nothing is sent."""

    def admin_of(self, tenant, needs, other_than=None, not_holding=None):
        allowed = self.watches[tenant].allowed
        lasting = {user for _, user, role in matching([("keeps",)], allowed) if ("admin", role) in allowed}
        admins = (user for _, user in matching([("administers",)], allowed) if user in lasting - {other_than})
        admin = next((user for user in admins if ("holds", user, not_holding) not in allowed), None)
        return admin if matching([needs], allowed) else None

    def taking(self, tenant, *things):
        self.tally[f"taken away while {self.statuses[tenant]}"] += 1
        return Ask(f"taking away {things[0]}", takes=things)

    @rule(tenant=tenants, user=users, how=st.sampled_from(["remove", "deactivate", "strip", "leave"]))
    def take_from_member(self, tenant, user, how):
        below = {"groups": (), "scopes": {}} if tenant in self.divided else {}
        step, fields, ground = {
            "remove": ("delete_member", {"user": user}, "member"),
            "deactivate": ("patch_member", {"user": user, "active": False}, "active"),
            "strip": ("patch_member", {"user": user, "roles": [], **below}, "holds"),
            "leave": ("leave", {}, "member"),
        }[how]
        if admin := self.admin_of(tenant, ("member", user), other_than=user):
            ask = self.taking(tenant, (ground, user), ("may", user), ("administers", user))
            self.both(step, tenant, user if how == "leave" else admin, ask, **fields)

    @rule(tenant=tenants, role=roles, resource=st.sampled_from(RESOURCES))
    def take_row(self, tenant, role, resource):
        if admin := self.admin_of(tenant, ("role", role)):
            shown = wire.read_permissions(self.system.client(admin, tenant), role).ok
            body = {"expected_version": shown["version"], "overrides": shown["overrides"] | {resource: []}}
            ask = self.taking(tenant, ("grant", role, resource))
            self.both("save_permissions", tenant, admin, ask, role=role, **body)

    @rule(tenant=tenants, role=roles)
    def take_admin_flag(self, tenant, role):
        if admin := self.admin_of(tenant, ("admin", role), not_holding=role):
            self.both("patch_role", tenant, admin, self.taking(tenant, ("admin", role)), role=role, admin=False)

    @rule(tenant=tenants, role=roles)
    def take_role(self, tenant, role):
        # A role that has run out is in use until the sweep has recorded that.
        self.sweep_tenants()
        held = any(name == role for *_, name in matching([("holds",), ("assigned",)], self.watches[tenant].allowed))
        if admin := not held and self.admin_of(tenant, ("role", role)):
            self.both("delete_role", tenant, admin, self.taking(tenant, ("role", role)), role=role)


class LeaseTakingRules(TakingRules, LockRules):
    @rule(tenant=tenants, verb=st.sampled_from(["force_release", "force_release", "retire"]))
    def take_lease(self, tenant, verb):
        if admin := self.admin_of(tenant, ("lease",)):
            lease = matching([("lease",)], self.watches[tenant].allowed)[0]
            self.watches[tenant].declare(self.taking(tenant, lease))
            self.on_lock(verb, tenant, lease[1], admin)
