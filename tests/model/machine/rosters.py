"""Syncs and restores that wait in the queue, or are retried, while everything else changes."""

from dataclasses import replace
from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model import opening
from tests.model.machine.base import SideBySide, picks, recent, tenants, users
from tests.model.watch.asks import Ask, Cause, as_member, as_placed
from tests.model.watch.things import matching
from tests.support.running import TYPES


class Job(NamedTuple):
    tenant: str
    run: str
    message: str
    ask: Ask


class RosterRules(SideBySide):
    # The reference model has no syncs or restores, so promise 8 alone judges these histories.
    with_model = False

    def __init__(self, *arguments):
        super().__init__(*arguments)
        for name in ("backup", "restore", "sync"):
            needs = {"resource": "sales", "action": "view"}
            self.system.operator.put(f"/v1/operation-types/{name}", TYPES[name] | needs).ok
        self.backups, self.jobs = [], []

    def enqueue(self, tenant, ask, path, body=None):
        answer = self.system.client("ana", tenant).post(path, body)
        self.jobs += [Job(tenant, answer["id"], message, ask) for message in self.system.messages()]
        self.a_moment_passes()

    def queue(self, tenant, kind, payload, wants):
        knew, wants = self.watches[tenant].step, [] if payload.get("dry_run") else wants
        ask = Ask(f"a {kind} queued at step {knew}", wants, knew=knew, heeds=Cause.EDIT, queued=True)
        self.enqueue(tenant, ask, "runs", {"type": kind, "payload": payload})

    @rule(tenant=tenants, left_off=st.none() | users, dry_run=st.sampled_from([False, False, False, True]))
    def queue_sync(self, tenant, left_off=None, dry_run=False, placed=None):
        """`placed` has cai's groups, and the roles in each scope."""
        roster = {user: [role] for user, role in {"ana": "admin", **opening.STAFF}.items() if user != left_off}
        payload = {"members": [{"id": user, "roles": held} for user, held in roster.items()], "dry_run": dry_run}
        wants = [thing for entry in roster.items() for thing in as_member(*entry)]
        for entry in (entry for entry in payload["members"] if placed and entry["id"] == "cai"):
            entry |= placed | {"scopes": {scope: {"roles": held} for scope, held in placed["scopes"].items()}}
            wants += as_placed("cai", **placed)
        self.queue(tenant, "sync", payload, wants)

    @rule(tenant=tenants)
    def back_up(self, tenant):
        started = self.system.client("ana", tenant).post("runs", {"type": "backup"})
        if started.status == 202:
            assert self.system.deliver(*self.system.messages()) == []
            result = self.system.operator.get(f"/v1/runs/{started['id']}").ok["result"]
            self.backups.append((tenant, result, self.watches[tenant].allowed, self.watches[tenant].step))

    @precondition(lambda self: self.backups)
    @rule(back=picks, option=st.sampled_from([None, None, None, "leave_out_removed", "dry_run"]))
    def queue_restore(self, back=0, option=None):
        tenant, backup, then, step = recent(self.backups, back)
        people = [] if option == "leave_out_removed" else [("member",), ("active",)]
        wants = matching(
            [*people, ("holds",), ("keeps",), ("role",), ("admin",), ("everywhere",), ("group",), ("in",)], then
        )
        # A backup has no scopes, so it means those that the tenant had then.
        assigned = matching([("assigned",), ("stays",)], then)
        wants += [thing for thing in assigned if not self.watches[tenant].taken_since(("scope", thing[3]), step)]
        # A backup holds overrides, and what those come to depends on today's plan.
        wants += [("grant", role) for _, role in matching([("role",)], then)]
        self.queue(tenant, "restore", backup | ({option: True} if option else {}), wants)

    @precondition(lambda self: self.jobs)
    @rule(back=picks)
    def retry_job(self, back=0):
        """The retry sends what the first request did, and knows no more than it."""
        job = recent(self.jobs, back)
        self.system.operator.post(f"/v1/runs/{job.run}/cancel")
        self.enqueue(job.tenant, job.ask, f"/v1/runs/{job.run}/retry")

    @precondition(lambda self: self.jobs)
    @rule(back=picks)
    def work(self, back=0):
        job = recent(self.jobs, back)
        assert self.system.deliver(job.message) == []
        run = self.system.operator.get(f"/v1/runs/{job.run}").ok
        # A run that failed halfway has no result.
        self.watches[job.tenant].declare(replace(job.ask, tells_of=run["result"] and run["result"]["gained"]))
        spared = run["result"] and (run["result"]["left_out"] or run["result"].get("roles_left_out"))
        self.tally[f"{run['type']}: {'left something out' if spared else run['outcome']}"] += 1
