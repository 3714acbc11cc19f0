"""Starting, delivering and cancelling runs, single and bulk, while everything else changes."""

import json
from contextlib import nullcontext
from itertools import repeat

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model import wire
from tests.model.machine.base import picks, recent, tenants, users
from tests.model.machine.locks import LockRules, as_asked, sole_scope
from tests.model.reference.locks import RESOURCE
from tests.model.reference.replies import predict
from tests.model.reference.runs import EXTERNAL, TYPES, Run
from tests.model.watch.asks import Ask
from tests.support.aws import error, operation
from tests.support.running import provider

types = st.sampled_from(sorted(TYPES.keys() - {EXTERNAL}))
# Of `limit_reached` and `lock_lost`, either may be given where both apply.
free_types = st.sampled_from([name for name in TYPES if "consumes" not in TYPES[name]])


class RunRules(LockRules):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.runs, self.messages, self.under, self.queued_in = {}, [], {}, {}

    @property
    def single_runs(self):
        return [key for key, (_, run) in self.runs.items() if not (run.item_count or run.lease or run.type == EXTERNAL)]

    def new_run(self, tenant, kind, actor, model=Run, **fields):
        found = self.tenants[tenant]
        return model(kind, actor, found.workspace, queued_at=self.now, place=len(found.trail), **fields)

    def dispatch(self, tenant, run, lease=None, **body):
        predicted = predict(run.dispatch, self.tenants[tenant], self.now)
        client = wire.saying(self.client(run.actor, tenant, bool(run.where.scopes)), run.where)
        answer = client.post("runs", {"type": run.type, **body})
        self.compare("start_run", predicted, answer)
        return self.note_queued(tenant, run, answer, lease)

    def note_queued(self, tenant, run, answer, lease=None):
        sent = self.system.messages()
        assert len(sent) == (answer.status == 202 and run.type != EXTERNAL)
        if answer.status == 202:
            self.runs[answer["id"]] = tenant, run
            self.messages += [(message, answer["id"], run) for message in sent]
            self.under[answer["id"]], self.queued_in[answer["id"]] = lease, self.watches[tenant].step
        return answer.status == 202

    def read_run(self, run_id):
        tenant, run = self.runs[run_id]
        self.compare("read_run", predict(run.read), wire.read_run(self.system.operator, run_id))
        if run.consumes:
            self.both("read_usage", tenant, "service")

    def relied_on(self, what, tenant, run_id):
        _, run = self.runs[run_id]
        needs = TYPES[run.type]
        uses = [("may", run.actor, needs["resource"], needs["action"], *as_asked(run.actor, run.where))] * (
            run.actor != "service"
        )
        if lease := self.under[run_id] and self.lease_of(tenant, *self.under[run_id]):
            # In read-only grace nobody saves, and work that only reads goes on.
            uses.append(("saves", *lease) if self.statuses[tenant] == "ACTIVE" else ("lease", *lease[1:3]))
        return Ask(what, uses=uses, knew=self.queued_in[run_id], names=[("member", run.actor), *sole_scope(run.where)])

    @rule(
        tenant=tenants,
        actor=users | st.sampled_from(["service", "service", "operator"]),
        kind=types,
        items=st.sampled_from([0, 0, 2]),
    )
    def start_run(self, tenant, actor, kind, items=0):
        self.dispatch(tenant, self.new_run(tenant, kind, actor, item_count=items), items=list(range(items)) or None)

    @precondition(lambda self: self.leases)
    @rule(kind=free_types, by_service=st.booleans())
    def start_run_under_a_lease(self, kind, by_service):
        tenant, record, user, _, fence = recent(self.leases, 0)
        actor = "service" if by_service else user
        run = self.new_run(tenant, kind, actor, lease=(self.locks[tenant, record], fence))
        self.dispatch(tenant, run, (record, user, fence), lock={"resource": RESOURCE, "record": record, "fence": fence})

    @precondition(lambda self: self.messages)
    @rule(back=picks, again=st.booleans(), throttled=st.sampled_from([False, False, True]))
    def deliver(self, back=0, again=False, throttled=False):
        message, whole, run = waiting = recent(self.messages, back)
        if not (again or throttled):
            self.messages = [other for other in self.messages if other is not waiting]
        tenant, tap = self.runs[whole][0], self.system.tap
        works = run.deliver(self.tenants[tenant], self.now, throttled)
        busy = tap.before(lambda _: error("TooManyRequestsException", 429), operation("Invoke"))
        with busy if throttled else nullcontext(), provider(tap) as jobs:
            assert self.system.deliver(message) == []
        executed = [job["run_id"] for job in jobs]
        self.agree("an execution", executed != [json.loads(message)["run_id"]] * works)
        self.watches[tenant].declare(*(self.relied_on("a run", tenant, whole) for _ in jobs))
        fanned_out = sorted(self.system.messages())
        self.messages += [(sent, whole, item) for sent, item in zip(fanned_out, run.items or repeat(run), strict=False)]
        self.read_run(whole)
        self.tally[f"deliver: {'executed' if works else run.reason or 'nothing to execute'}"] += 1

    @precondition(lambda self: self.runs)
    @rule(pick=picks)
    def cancel(self, pick=0):
        whole = list(self.runs)[pick % len(self.runs)]
        self.compare(
            "cancel", predict(self.runs[whole][1].cancel), self.system.operator.post(f"/v1/runs/{whole}/cancel")
        )

    @precondition(lambda self: self.single_runs)
    @rule(actor=users, back=picks)
    def retry(self, actor, back=0):
        """Whoever did not start the run does so as an admin."""
        run_id = recent(self.single_runs, back)
        tenant, run = self.runs[run_id]
        # The watch asks about records in scopes for two users alone.
        actor = "cai" if run.where.scopes else actor
        again, watch = self.new_run(tenant, run.type, actor), self.watches[tenant]
        predicted = predict(run.retry, self.tenants[tenant], self.now, again)
        answer = wire.retry(self.client(actor, tenant), run_id)
        self.compare("retry", predicted, answer)
        own = actor == run.actor and not watch.taken_since(("member", actor), self.queued_in[run_id])
        if self.note_queued(tenant, again, answer):
            watch.declare(Ask("a retry", knew=self.queued_in[run_id], names=sole_scope(run.where)))
        if answer.status == 202 and not own:
            watch.declare(Ask("a retry of another's run", uses=[("administers", actor)]))

    @rule(tenant=tenants, valid=st.booleans())
    def connect(self, tenant, valid):
        self.both("connect", tenant, "service", valid=valid)
