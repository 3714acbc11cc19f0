"""What the clients do. Few users, roles and records, so that they keep getting in each other's way."""

import itertools
import threading
from collections import Counter

from tests.faults import requests
from tests.model import wire
from tests.model.opening import RECORDS, ROLES, STAFF, VERSIONS
from tests.model.reference.access import ACTIONS, QUESTIONS, RESOURCES, USERS
from tests.model.reference.changes import TENANT, subject_of
from tests.model.reference.runs import EXTERNAL, TYPES

TENANTS = ["acme", "zeta"]
LEASE_SECONDS = 10
_TEXTS = {"member": "name", "role": "label", "tenant": "reason"}
_KEYED = (
    *("save_member", "patch_member", "delete_member", "leave", "save_role", "patch_role", "delete_role", "set_hold"),
    *("save_scope", "delete_scope", "assign", "unassign"),
    *("save_group", "delete_group", "add_to_group", "remove_from_group"),
)

# How often each method of Workload is chosen.
ACCESS = Counter(check=8, look=6, change_member=8, change_role=3, save=8, edit_what_was_seen=6)
REMAKING = Counter(remake_member=1, remake_role=1)
LOCKS = Counter(claim=12, use_lease=14, override=3, follow_the_host=2, list_locks=1, sweep_leases=1, wait=9)
RUNS = Counter(start_run=9, deliver=12, watch_run=3, cancel=1)
PLATFORM = Counter(subscribe=2, hold=2, configure=1, move=2, roll_out=1, watch_rollout=1, sweep=3)
CORE = ACCESS + REMAKING + LOCKS + RUNS + PLATFORM


class Workload:
    def __init__(self, recorder, random, mix, tenants):
        self._recorder, self._random, self._mix, self._tenants = recorder, random, mix, tenants
        self._clock, self._ticking, self._keys = recorder.system.clock, threading.Lock(), itertools.count()
        # What clients have learnt from replies, and may be out of date.
        self._versions, self._leases, self._runs, self._rollouts = Counter(), [], [], []
        self._seen, self._offered = [], VERSIONS[1:]

    def act(self):
        [name] = self._random.choices(list(self._mix), list(self._mix.values()))
        getattr(self, name)(self._pick(*self._tenants[:1] * 3, *self._tenants))

    def check(self, tenant):
        self._send("check", tenant, "service", questions=QUESTIONS)

    def look(self, tenant):
        if self._pick(True, False):
            self._send("me", tenant, self._pick(*USERS))
        else:
            self._send("read_permissions", tenant, self._admin(), role=self._pick(*ROLES))

    def change_member(self, tenant):
        user, roles = self._pick(*USERS), self._pick(["admin"], ["admin"], ["editor"], ["reader"], ["editor", "extra"])
        if self._random.random() < 0.12:
            self._remove(tenant, user)
        else:
            self._change("save_member", tenant, user=user, roles=roles, active=self._random.random() < 0.9)

    def remake_member(self, tenant):
        user = self._pick(*STAFF)
        self._remove(tenant, user)
        self._change("save_member", tenant, user=user, roles=[STAFF[user]])

    def remake_role(self, tenant):
        role = self._pick("reader", "extra")
        self._send("delete_role", tenant, self._admin(), role=role)
        self._change("save_role", tenant, role=role, inherits=self._pick("editor", "reader"), admin=False)

    def change_role(self, tenant):
        if self._random.random() < 0.3:
            self._send("delete_role", tenant, self._admin(), role="extra")
        else:
            definition = {"inherits": self._pick("editor", "reader", None), "admin": self._pick(True, False)}
            self._change("save_role", tenant, role=self._pick("extra", "reader"), **definition)

    def save(self, tenant):
        role = self._pick(*ROLES[:3])
        rows = ACTIONS, ACTIONS, ["view"], [], ["view", "edit:own"]
        overrides = {name: self._pick(*rows) for name in self._random.sample(RESOURCES, 2)}
        body = {"expected_version": self._versions[tenant, role], "overrides": overrides}
        saved = self._send("save_permissions", tenant, self._admin(), role=role, **body)
        if not saved.indeterminate and "version" in saved.answer.body:
            self._versions[tenant, role] = saved.answer["version"]

    def edit_what_was_seen(self, _tenant):
        """Several clients may send the same ETag, and one may send it again."""
        if not self._seen:
            return
        tenant, (kind, *name), seen = self._pick(*self._seen[-3:])
        if kind == "member":
            fields = self._pick({}, {"active": True}, {"active": False}, {"roles": ["admin"]})
            self._change("patch_member", tenant, user=name[0], seen=seen, **fields)
        elif kind == "role":
            self._change("patch_role", tenant, role=name[0], seen=seen)
        elif self._pick(True, False):
            self._change("subscribe", tenant, status="ACTIVE", seen=seen)
        else:
            self._send("set_hold", tenant, "operator", reason=None, seen=seen)

    def hold(self, tenant):
        if self._random.random() < 0.15:
            self._change("set_hold", tenant)
        else:
            self._send("set_hold", tenant, "operator", reason=None)

    def subscribe(self, tenant):
        now, soon = self._clock.now(), self._soon()
        lapsing = {"status": "ACTIVE", "paid_until": soon, "grace_until": soon + 3000}
        if self._random.random() < 0.3:
            status = self._pick("ACTIVE", "ACTIVE", "GRACE", "SUSPENDED")
            self._send("subscribe", tenant, "service", status=status, as_of=now - self._pick(0, 5000))
        else:
            self._change("subscribe", tenant, **self._pick(*[{"status": "ACTIVE"}] * 8, lapsing))

    def configure(self, tenant):
        on = self._random.random() < 0.85
        if setting := self._pick("use_plan_templates", "writes_enabled", None):
            self._send("configure", tenant, "operator", **{setting: on})
        else:
            self._send("connect", tenant, "service", valid=on)

    def move(self, tenant):
        if self._pick(True, False):
            self._send("change_plan", tenant, "operator", latest=self._pick(VERSIONS[0], *VERSIONS[-1:] * 3))
        else:
            self._send("apply", tenant, "operator", **self._target())

    def roll_out(self, _tenant):
        if (started := self._send("roll_out", None, "operator", **self._target())).succeeded:
            self._rollouts.append(started.answer["rollout"])

    def watch_rollout(self, _tenant):
        for rollout in self._rollouts[-1:]:
            self._send("read_rollout", None, "operator", rollout=rollout)

    def claim(self, tenant):
        self._lock(
            "claim", tenant, self._pick(*USERS[:4]), client_id=self._tab(), take_over=self._random.random() < 0.2
        )

    def use_lease(self, _tenant):
        if self._leases:
            tenant, user, lease = self._pick(*self._leases[-3:], self._leases[-1])
            self._lock(self._pick("heartbeat", "heartbeat", "heartbeat", "release", "verify"), tenant, user, **lease)

    def override(self, tenant):
        if self._pick(True, False):
            self._lock("force_release", tenant, self._admin())
        else:
            self._lock("force_claim", tenant, self._pick("ana", "ben"), client_id=self._tab())

    def follow_the_host(self, tenant):
        self._lock(self._pick("retire", *["restore"] * 8, "read", "read"), tenant, "service")

    def list_locks(self, tenant):
        self._send("list_locks", tenant, "operator")

    def start_run(self, tenant):
        kind = self._pick(*(name for name in TYPES if name != EXTERNAL))
        self._queue(tenant, type=kind, items=self._pick(None, None, None, [1, 2, 3]))

    def watch_run(self, _tenant):
        if self._runs:
            self._send("read_run", None, "operator", run=self._pick(*self._runs[-5:]))

    def cancel(self, _tenant):
        if self._runs:
            self._send("cancel", None, "operator", run=self._runs[-1])

    def deliver(self, _tenant):
        self._recorder.deliver()

    def sweep_leases(self, _tenant):
        self._recorder.sweep("lock_expiry")

    def sweep(self, _tenant):
        self._recorder.sweep(self._pick("run_sweep", "grace_transitions"))

    def wait(self, _tenant):
        with self._ticking:
            self._clock.advance(60 if self._random.random() < 0.02 else self._pick(1, 1, 2, 4))

    def _send(self, step, tenant, actor, **arguments):
        via = self._pick(None, None, "backend") if actor in USERS else None
        # Only a backend says where a record is.
        via = "backend" if "said" in arguments else via
        send = getattr(requests, step, None) or getattr(wire, step)
        keyed = step in _KEYED and self._pick(True, False)
        return self._recorder.request(step, tenant, actor, send, via, keyed, **arguments)

    def _remove(self, tenant, user):
        if self._pick(True, True, False):
            self._send("delete_member", tenant, self._admin(), user=user)
        else:
            self._send("leave", tenant, user)

    def _queue(self, tenant, actor=None, **body):
        key, actor = f"key{next(self._keys)}", actor or self._pick(*USERS[:4], "service")
        started = self._send("start_run", tenant, actor, key=key, **body)
        if started.indeterminate and self._pick(True, False):
            started = self._send("start_run", tenant, actor, key=key, **body)
        if started.succeeded:
            self._runs.append(started.answer["id"])
        return started.succeeded and started.answer["id"]

    def _change(self, step, tenant, **arguments):
        """A new text makes it a change, and so its ETag names a place in the trail."""
        thing = subject_of(arguments)
        text = {_TEXTS[thing[0]]: self._text()}
        done = self._send(step, tenant, "operator" if thing == TENANT else self._admin(), **arguments, **text)
        if done.succeeded and not done.resent:
            self._seen.append((tenant, thing, done.answer["etag"]))

    def _lock(self, verb, tenant, actor, **fields):
        done = self._send("lock", tenant, actor, verb=verb, **{"record": self._pick(*RECORDS)} | fields)
        if done.succeeded and verb.endswith("claim"):
            lease = {"record": done.answer["record"], "fence": done.answer["fence"], "client_id": fields["client_id"]}
            self._leases.append((tenant, actor, lease))

    def _target(self):
        return {"version": self._pick(*self._offered[-3:]), "strategy": self._pick("merge", "reset")}

    def _text(self):
        return f"text {next(self._keys)}"

    def _soon(self):
        """Where clocks differ, it has passed by some of them."""
        return self._clock.now() + self._pick(1000, 2000, 8000) + self._pick(0, self._recorder.history.skew)

    def _admin(self):
        return self._pick("operator", "operator", "ana", "ben")

    def _tab(self):
        return self._pick("left", "right")

    def _pick(self, *choices):
        return self._random.choice(choices)
