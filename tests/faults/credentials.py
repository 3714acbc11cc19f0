"""Scripts with keys and a directory, beside admins. The trail's replay knows neither, so they have a checker here."""

from collections import Counter
from types import SimpleNamespace

from tests.faults.checker.promises import Promise, Violation
from tests.faults.projects import Projects
from tests.model import wire
from tests.support.directory import Directory

MIX = Counter(make_key=4, revoke_key=2, use_key=7, run_for_key=5, deliver=6, readd=1, switch=5, overrule=1, ask=5)
_RESOURCE, _OWNER, _LEAVER = "sales.invoices", "dee", "cai"


class Credentials(Projects):
    """For one tenant. dee makes the personal keys, and the directory manages cai."""

    def __init__(self, recorder, chance, mix, tenants):
        super().__init__(recorder, chance, mix, tenants)
        self._request, system = recorder.request, recorder.system
        directory = Directory.of(system.client("ana", tenants[0]), system)
        self._secret, self._scim_id, self._made = directory.secret, directory.add_user(_LEAVER).ok["id"], []

    def make_key(self, tenant):
        maker, terms = self._pick((_OWNER, {"kind": "personal"}), ("ana", {"kind": "service", "roles": ["editor"]}))
        made = self._request("make_key", tenant, maker, wire.make_key, **terms)
        self._made += [made.answer] * made.succeeded

    def revoke_key(self, tenant):
        for key in self._a_key():
            self._request("revoke_key", tenant, "ana", wire.revoke_key, key=key["id"])

    def use_key(self, tenant):
        for key in self._a_key():
            self._request("verify_key", tenant, "service", _verify, key=key["id"], secret=key["secret"])
            asked = {"key": key["id"], "resource": _RESOURCE, "actions": ["edit"]}
            self._request("check_key", tenant, "service", wire.check_key, **asked)

    def run_for_key(self, tenant):
        for key in self._a_key():
            self._request("start_run", tenant, "backend", wire.start_run_for_key, key=key["id"])

    def readd(self, tenant):
        self._request("delete_member", tenant, "ana", wire.delete_member, user=_OWNER)
        self._request("save_member", tenant, "ana", wire.save_member, user=_OWNER, roles=["editor"])

    def switch(self, tenant):
        self._pick(self._as_admin, self._as_directory)(tenant, self._pick(True, True, True, False))

    def overrule(self, tenant):
        self._as_directory(tenant, False)
        self._as_admin(tenant, False)
        self._as_directory(tenant, True)
        self.ask(tenant)

    def ask(self, tenant):
        self._request("check_leaver", tenant, "service", wire.check, questions=[(_LEAVER, _RESOURCE, "edit")])

    def _a_key(self):
        return [self._pick(*self._made[-3:])] if self._made else []

    def _as_admin(self, tenant, active):
        self._request("patch_member", tenant, "ana", wire.patch_member, user=_LEAVER, active=active)

    def _as_directory(self, tenant, active):
        def send(client, active):
            return Directory(SimpleNamespace(send=client._send), self._secret).set_active(self._scim_id, active)

        self._request("set_active", tenant, None, send, active=active)


WORK = {"mix": MIX, "tenants": ["acme"], "clients": Credentials}


def _verify(client, key, secret):
    return wire.verify_key(client, secret)


def violations(history):
    crashes = [operation for operation in history.operations if operation.answer and operation.answer.status == 500]
    return [
        *(Violation(Promise.NO_CRASH, str(crash)) for crash in (*history.errors, *crashes)),
        *(found for made in history.of("make_key") if made.succeeded for found in _of_key(history, made)),
        *_of_leaver(history),
    ]


def _of_key(history, made):
    def about(*steps):
        return [operation for operation in history.of(*steps) if operation.arguments["key"] == made.answer["id"]]

    revocations = about("revoke_key")
    removals = history.of("delete_member") * (made.actor == _OWNER)
    sure = [end for end in (*revocations, *removals) if end.succeeded and end.began > made.ended]
    possible = [end for end in (*revocations, *removals) if end.settled > made.began and _may_have_landed(end)]
    for use in about("verify_key", "check_key", "execute"):
        if _allows(use) and any(end.ended < use.began for end in sure):
            yield Violation(
                Promise.GATED if use.step == "execute" else Promise.TRUE_ANSWER, f"A dead key worked: {use}"
            )
        if not (_allows(use) or use.indeterminate or any(end.began < use.ended for end in possible)):
            yield Violation(Promise.TRUE_ANSWER, f"A key that nobody had ended did not work: {use}")
    trail = history.trails[made.tenant]
    entries = Counter(entry["action"] for entry in trail if entry["entity_id"] == f"key:{made.answer['id']}")
    least, most = any(end.succeeded for end in revocations), any(map(_may_have_landed, revocations))
    if entries["permissions.key_created"] != 1 or not least <= entries["permissions.key_revoked"] <= most:
        yield Violation(Promise.AUDITED, f"The trail has {entries} for {made}")


def _of_leaver(history):
    """An admin and the directory each undo only their own deactivation."""
    for side in ("patch_member", "set_active"):
        ons = [on for on in history.of(side) if on.arguments["active"] and _may_have_landed(on)]
        offs = [off for off in history.of(side) if not off.arguments["active"] and off.succeeded]
        for check in filter(_allows, history.of("check_leaver")):
            off = max((off for off in offs if off.ended < check.began), key=lambda off: off.began, default=None)
            if off and not any(on.settled > off.began and on.began < check.ended for on in ons):
                yield Violation(Promise.TRUE_ANSWER, f"{check} after {off}")


def _may_have_landed(operation):
    return operation.indeterminate or operation.succeeded


def _allows(use):
    if use.step == "execute":
        return True
    return use.succeeded and (use.step == "verify_key" or use.answer["evaluations"][0]["decision"])
