"""Members, roles, saves and subscriptions."""

from hypothesis import strategies as st
from hypothesis.stateful import rule

from tests.model.machine.base import SideBySide, grants, tenants, users
from tests.model.opening import ROLES

DAY = 86_400_000
actors = st.sampled_from(["ana", "operator", "ana", "operator", "ben", "cai", "eli"])
roles = st.sampled_from(ROLES)
spans = st.sampled_from([None, 60_000, DAY, 0, -DAY])


class AccessRules(SideBySide):
    @rule(tenant=tenants, actor=actors, user=users, held=st.lists(roles, max_size=2, unique=True), gone=st.booleans())
    def save_member(self, tenant, actor, user, held, gone):
        self.both("save_member", tenant, actor, user=user, roles=held, active=not gone)

    @rule(tenant=tenants, actor=actors, user=users)
    def delete_member(self, tenant, actor, user):
        self.both("delete_member", tenant, actor, user=user)

    @rule(tenant=tenants, actor=actors, role=roles, inherits=st.none() | roles, admin=st.booleans())
    def save_role(self, tenant, actor, role, inherits, admin):
        self.both("save_role", tenant, actor, role=role, inherits=inherits, admin=admin)

    @rule(tenant=tenants, actor=actors, role=roles)
    def delete_role(self, tenant, actor, role):
        self.both("delete_role", tenant, actor, role=role)

    @rule(tenant=tenants, actor=actors, role=roles, overrides=grants, off_by=st.sampled_from([0, 0, 0, 1]))
    def save_permissions(self, tenant, actor, role, overrides, off_by):
        known = self.tenants[tenant].roles.get(role)
        version = abs((known.version if known else 0) - off_by)
        self.both("save_permissions", tenant, actor, role=role, expected_version=version, overrides=overrides)

    @rule(tenant=tenants, actor=actors, role=roles, user=users)
    def look_around(self, tenant, actor, role, user):
        self.both("read_permissions", tenant, actor, role=role)
        self.both("me", tenant, user)
        self.both("list_members", tenant, "operator")

    @rule(
        tenant=tenants,
        status=st.sampled_from(["ACTIVE"] * 4 + ["GRACE", "SUSPENDED"]),
        paid=spans,
        grace=st.sampled_from([None, 0, DAY]),
        age=st.sampled_from([None, 0, 1, DAY]),
    )
    def subscribe(self, tenant, status, paid, grace, age):
        instants = {
            "paid_until": None if paid is None else self.now + paid,
            "grace_until": None if grace is None else self.now + (paid or 0) + grace,
            "as_of": None if age is None else self.now - age,
        }
        self.both("subscribe", tenant, "service", status=status, **instants)

    @rule()
    def record_lapses(self):
        self.system.invoke("grace_transitions")

    @rule(
        tenant=tenants,
        setting=st.sampled_from(["use_plan_templates", "writes_enabled", "workspace"]),
        on=st.booleans(),
    )
    def configure(self, tenant, setting, on):
        self.both("configure", tenant, "operator", **{setting: str(on) if setting == "workspace" else on})
