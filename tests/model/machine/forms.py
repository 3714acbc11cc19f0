"""Forms that are filled in at one step, and sent at any later ones, any number of times."""

from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model import wire
from tests.model.machine.base import SideBySide, picks, recent, roles, tenants, users
from tests.model.reference.access import ACTIONS, RESOURCES
from tests.model.reference.changes import ABSENT, TENANT, subject_of
from tests.model.watch.asks import Ask, Cause, as_holder, as_member, as_row

# The field that is edited. One that goes alone is a PATCH with no ETag.
MEMBER_EDITS = ["name", "name alone", "email alone", "active", "roles"]
ROLE_EDITS = ["label", "label alone", "admin", "inherits"]
TENANT_EDITS = ["reason", "status", "hold"]


class Form(NamedTuple):
    tenant: str
    step: str
    arguments: dict
    ask: Ask


class FormRules(SideBySide):
    """A form goes with its ETag, or as a PATCH of a field that grants nothing: the two ways that are safe."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.forms = []

    def read(self, tenant, path, thing):
        """What the form shows, if there is such a thing, and the condition to send it with."""
        answer = self.system.operator.at(tenant).get(path)
        shown = answer.body if answer.status == 200 else None
        return shown, (self.tenants[tenant].tag(self.now, thing), shown["etag"] if shown else ABSENT)

    def fill(self, tenant, step, wants=(), **arguments):
        """It asks for what was edited, and not for the rest of what it sends."""
        opened, event = self.watches[tenant].step, arguments if step == "subscribe" else None
        what = f"a form opened at step {opened}: {step} {arguments}"
        heeds = Cause.EDIT if "role" in arguments else Cause.ANY
        self.forms.append(Form(tenant, step, arguments, Ask(what, wants, knew=opened, heeds=heeds, event=event)))

    @rule(tenant=tenants, user=users, role=roles, edit=st.sampled_from(MEMBER_EDITS))
    def open_member(self, tenant, user, edit, role="editor"):
        shown, seen = self.read(tenant, f"members/{user}", ("member", user))
        if not shown:
            self.fill(tenant, "save_member", as_member(user, [role]), user=user, seen=seen, roles=[role])
        elif edit == "name":
            whole = {"roles": shown["roles"], "active": shown["active"], "name": self.novel()}
            until = {name: wire.instant(at) for name, at in shown["roles_until"].items()}
            self.fill(tenant, "save_member", user=user, seen=seen, roles_until=until, **whole)
        elif edit == "name alone":
            self.fill(tenant, "patch_member", user=user, name=self.novel())
        elif edit == "email alone":
            self.fill(tenant, "patch_member", user=user, email=self.novel())
        elif edit == "active":
            self.fill(tenant, "patch_member", [("active", user)], user=user, seen=seen, active=True)
        else:
            held = sorted({*shown["roles"], role})
            self.fill(tenant, "patch_member", as_holder(user, role), user=user, seen=seen, roles=held)

    @rule(tenant=tenants, role=roles, edit=st.sampled_from(ROLE_EDITS))
    def open_role(self, tenant, role, edit):
        shown, seen = self.read(tenant, f"roles/{role}", ("role", role))
        if edit == "label alone" or not shown:
            self.fill(tenant, "patch_role", role=role, label=self.novel())
        elif edit == "label":
            whole = {"inherits": shown["inherits"], "admin": shown["admin"], "label": self.novel()}
            self.fill(tenant, "save_role", role=role, seen=seen, **whole)
        elif edit == "admin":
            self.fill(tenant, "patch_role", [("admin", role)], role=role, seen=seen, admin=True)
        else:
            self.fill(tenant, "patch_role", [("grant", role)], role=role, seen=seen, inherits="editor")

    @rule(tenant=tenants, role=roles, resource=st.sampled_from(RESOURCES), row=st.sampled_from([[], ["view"], ACTIONS]))
    def open_permissions(self, tenant, role, resource, row):
        """One row is edited, and all are sent. A row that is only emptied goes by `expected_version` alone."""
        shown, seen = self.read(tenant, f"roles/{role}/permissions", ("role", role))
        if shown:
            body = {"expected_version": shown["version"], "overrides": shown["overrides"] | {resource: row}}
            wants = as_row(role, resource, row)
            self.fill(tenant, "save_permissions", wants, role=role, seen=seen if row else None, **body)

    @rule(tenant=tenants, edit=st.sampled_from(TENANT_EDITS))
    def open_tenant(self, tenant, edit):
        shown, seen = self.read(tenant, "", TENANT)
        if edit == "reason":
            times = {name: wire.instant(shown["subscription"][name]) for name in ("paid_until", "grace_until")}
            whole = {"status": shown["subscription"]["status"], "reason": self.novel(), **times}
            self.fill(tenant, "subscribe", seen=seen, **whole)
        elif edit == "status":
            self.fill(tenant, "subscribe", [("paid",)], seen=seen, status="ACTIVE", reason=self.novel())
        else:
            self.fill(tenant, "set_hold", [("no hold",)], seen=seen, reason=None)

    @precondition(lambda self: self.forms)
    @rule(back=picks, actor=st.sampled_from(["operator", "operator", "ana"]))
    def send_form(self, back=0, actor="operator"):
        form = recent(self.forms, back)
        if not self.cannot_tell(form):
            self.both(form.step, form.tenant, actor, form.ask, **form.arguments)

    def cannot_tell(self, form):
        """`If-None-Match: *` says nothing of a deletion since, and promises nothing."""
        _, etag = form.arguments.get("seen") or (None, None)
        return etag == ABSENT and self.watches[form.tenant].taken_since(subject_of(form.arguments), form.ask.knew)
