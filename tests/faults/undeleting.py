"""A tenant that is deleted and undeleted while people work in it. It has a checker of its own, as keys have."""

from collections import Counter

from tests.faults.checker.promises import Promise, Violation
from tests.faults.projects import Projects
from tests.model import wire

MIX = Counter(delete=2, undelete=4, ask=5, take_lease=4, keep_lease=5, queue=4, deliver=4, readd=1, remove=1, sweep=1)
_RESOURCE, _EDITOR, _LEAVER = "sales.invoices", "ana", "dee"


class Undeleting(Projects):
    """For one tenant. The host adds and removes dee."""

    def __init__(self, recorder, chance, mix, tenants):
        super().__init__(recorder, chance, mix, tenants)
        self._request, self._fences = recorder.request, []

    def delete(self, tenant):
        self._request("delete", tenant, "operator", lambda client: client.delete("", keep_days=30), keyed=True)

    def undelete(self, tenant):
        self._request("undelete", tenant, "operator", lambda client: client.post("undelete"), keyed=True)

    def ask(self, tenant):
        self._request("ask", tenant, "service", wire.check, questions=[(_LEAVER, _RESOURCE, "edit")])

    def take_lease(self, tenant):
        claim = self._request("take_lease", tenant, _EDITOR, _lock, verb="claim", client_id="tab")
        self._fences += [claim.answer["fence"]] if claim.succeeded else []

    def keep_lease(self, tenant):
        for fence in self._fences[-1:]:
            self._request("keep_lease", tenant, _EDITOR, _lock, verb=self._pick("heartbeat", "verify"), fence=fence)

    def queue(self, tenant):
        self._request("start_run", tenant, _EDITOR, lambda client: client.post("runs", {"type": "invoice"}))

    def readd(self, tenant):
        self._request("readd", tenant, "backend", wire.save_member, user=_LEAVER, roles=["editor"])

    def remove(self, tenant):
        self._request("remove", tenant, "backend", wire.delete_member, user=_LEAVER)


WORK = {"mix": MIX, "tenants": ["acme"], "clients": Undeleting}


def _lock(client, verb, **fields):
    return client.lock(verb, "kept", **fields)


def violations(history):
    crashes = [operation for operation in history.operations if operation.answer and operation.answer.status == 500]
    [trail] = history.trails.values()
    by_id = {operation.id: operation for operation in history.operations}
    turns = [entry for entry in trail if entry["action"] in ("tenant.deletion_scheduled", "tenant.undeleted")]
    # The trail says which requests took effect, and in what order.
    turns = [by_id[entry["user_agent"]] for entry in sorted(turns, key=lambda entry: entry["revision"])]
    return [
        *(Violation(Promise.NO_CRASH, str(crash)) for crash in (*history.errors, *crashes)),
        *_of_turns(turns),
        *_of_work(history, turns[::2]),
        *_of_leaver(history),
        *_while_deleted(history, turns),
    ]


def _of_turns(turns):
    steps = [turn.step for turn in turns]
    if len({turn.id for turn in turns}) < len(turns) or "undelete" in steps[::2] or "delete" in steps[1::2]:
        yield Violation(Promise.SERIAL_CHANGES, f"A request acted twice, or out of turn: {list(map(str, turns))}")


def _while_deleted(history, turns):
    for deletion, undeletion in zip(turns[::2], [*turns[1::2], None], strict=False):
        for use in history.of("ask", "take_lease", "keep_lease", "start_run", "readd", "execute"):
            inside = deletion.settled < use.began and (undeletion is None or use.ended < undeletion.began)
            # Saving a member as they are changes nothing.
            if inside and (use.succeeded or use.step == "execute") and not _changed_nothing(history, use):
                yield Violation(Promise.GONE, f"{use} after {deletion}")


def _changed_nothing(history, use):
    return use.step == "readd" and all(entry["user_agent"] != use.id for entry in history.trails[use.tenant])


def _of_work(history, deletions):
    def parted(first, use):
        return any(first.ended < deletion.began and deletion.settled < use.began for deletion in deletions)

    for claim in (claim for claim in history.of("take_lease") if claim.succeeded):
        for use in (use for use in history.of("take_lease", "keep_lease") if use.succeeded):
            if use.answer["fence"] == claim.answer["fence"] and parted(claim, use):
                yield Violation(Promise.GONE, f"The lease of {claim} came back: {use}")
    queued = {start.answer["id"]: start for start in history.of("start_run") if start.succeeded}
    for work in history.of("execute"):
        if (start := queued.get(work.arguments["run_id"])) and parted(start, work):
            yield Violation(Promise.GATED, f"The run of {start} came back")


def _of_leaver(history):
    """A 404 is no excuse: the host takes it to mean that they are gone."""
    returns = [back for back in history.of("readd") if back.indeterminate or back.succeeded]
    allowed = [ask for ask in history.of("ask") if ask.succeeded and ask.answer["evaluations"][0]["decision"]]
    for removal in (removal for removal in history.of("remove") if not removal.indeterminate):
        for ask in (ask for ask in allowed if removal.ended < ask.began):
            if not any(back.settled > removal.began and back.began < ask.ended for back in returns):
                yield Violation(Promise.TRUE_ANSWER, f"{ask} after {removal}")
