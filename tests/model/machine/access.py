"""Members, roles, saves and the tenant's settings, each by someone who has just looked."""

from hypothesis import strategies as st
from hypothesis.stateful import rule

from tests.model import wire
from tests.model.machine.base import SideBySide, admins, grants, operators, roles, tenants, users
from tests.model.reference.access import ACTIONS, PLATFORM, RESOURCES
from tests.model.watch.asks import Ask, as_member, as_row


class AccessRules(SideBySide):
    @rule(tenant=tenants, actor=admins, user=users, held=st.lists(roles, max_size=2, unique=True), gone=st.booleans())
    def save_member(self, tenant, actor, user, held, gone=False):
        ask = Ask("a member's save", as_member(user, held, not gone))
        self.both("save_member", tenant, actor, ask, user=user, roles=held, active=not gone)

    @rule(tenant=tenants, actor=admins, user=users)
    def delete_member(self, tenant, actor, user):
        self.both("delete_member", tenant, actor, user=user)

    @rule(tenant=tenants, user=users)
    def leave(self, tenant, user):
        self.both("leave", tenant, user)

    @rule(tenant=tenants, actor=admins, role=roles, inherits=st.none() | roles, admin=st.booleans())
    def save_role(self, tenant, actor, role, inherits, admin):
        ask = Ask("a role's definition", [("role", role), ("grant", role), *[("admin", role)] * admin])
        self.both("save_role", tenant, actor, ask, role=role, inherits=inherits, admin=admin)

    @rule(tenant=tenants, actor=admins, role=roles)
    def delete_role(self, tenant, actor, role):
        self.both("delete_role", tenant, actor, role=role)

    @rule(tenant=tenants, actor=admins, role=roles, overrides=grants, off_by=st.sampled_from([0, 0, 0, 1]))
    def save_permissions(self, tenant, actor, role, overrides, off_by=0):
        version = abs(wire.read_permissions(self.system.operator.at(tenant), role).body.get("version", 0) - off_by)
        # A row that is left out asks for whatever the role inherits.
        ask = Ask("a save", [thing for name in RESOURCES for thing in as_row(role, name, overrides.get(name, ACTIONS))])
        self.both("save_permissions", tenant, actor, ask, role=role, expected_version=version, overrides=overrides)

    @rule(tenant=tenants, actor=admins, role=roles, user=users | st.just("operator"))
    def look_around(self, tenant, actor, role, user):
        self.both("read_permissions", tenant, actor, role=role)
        self.both("me", tenant, user)
        self.both("list_members", tenant, "operator")

    @rule(on=st.booleans())
    def call_through_the_backend(self, on=True):
        """The model is not told: such a request has exactly the user's rights."""
        self.through_backend = on

    @rule(tenant=tenants, caller=st.sampled_from(["backend", *PLATFORM, "ana"]), user=st.sampled_from(PLATFORM))
    def borrow_a_platform_name(self, tenant, caller, user):
        """Asks for nothing, so the watch objects if it gives anything."""
        problem = (404, "not_found") if caller == "backend" else (403, "backend_required")
        answer = wire.patch_member(self.system.client(caller, tenant).acting_for(user), "cai", roles=["admin"])
        self.compare("acting for the platform", {"problem": problem}, answer)

    @rule(tenant=tenants, actor=operators, on=st.booleans())
    def turn_templates(self, tenant, actor, on):
        self.both("configure", tenant, actor, use_plan_templates=on)

    @rule(tenant=tenants, setting=st.sampled_from(["writes_enabled", "workspace"]), on=st.booleans())
    def configure(self, tenant, setting, on):
        self.both("configure", tenant, "operator", **{setting: str(on) if setting == "workspace" else on})
