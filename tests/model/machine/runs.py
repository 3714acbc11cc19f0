"""Starting, delivering and cancelling runs, single and bulk, while everything else changes."""

import json
from itertools import repeat

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model.machine.base import picks, recent, tenants, users
from tests.model.machine.locks import LockRules
from tests.model.reference.locks import RESOURCE
from tests.model.reference.replies import predict
from tests.model.reference.runs import TYPES, Run
from tests.model.watch.asks import Ask
from tests.support.running import provider

types = st.sampled_from(sorted(TYPES))


class RunRules(LockRules):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.runs, self.messages, self.under = {}, [], {}

    def dispatch(self, tenant, run, lease=None, **body):
        predicted = predict(run.dispatch, self.tenants[tenant], self.now)
        answer = self.system.client(run.actor, tenant).post("runs", {"type": run.type, **body})
        self.compare("start_run", predicted, answer)
        sent = self.system.messages()
        assert len(sent) == (answer.status == 202)
        if sent:
            self.runs[answer["id"]] = tenant, run
            self.messages += [(sent[0], answer["id"], run)]
            self.under[answer["id"]] = lease

    def relied_on(self, tenant, run, job):
        needs = TYPES[job["type"]]
        uses = [("may", job["initiator"], needs["resource"], needs["action"])] if job["initiator"] else []
        if lease := self.under[run]:
            # In read-only grace nobody saves, and work that only reads goes on.
            uses.append(("saves", *lease) if self.statuses[tenant] == "ACTIVE" else ("lease", *lease[1:]))
        return uses

    @rule(
        tenant=tenants,
        actor=users | st.sampled_from(["service", "service", "operator"]),
        kind=types,
        items=st.sampled_from([0, 0, 2]),
    )
    def start_run(self, tenant, actor, kind, items):
        run = Run(kind, actor, self.tenants[tenant].workspace, item_count=items)
        self.dispatch(tenant, run, items=list(range(items)) or None)

    @precondition(lambda self: self.leases)
    @rule(kind=types, by_service=st.booleans())
    def start_run_under_a_lease(self, kind, by_service):
        tenant, record, user, _, fence = recent(self.leases, 0)
        actor = "service" if by_service else user
        run = Run(kind, actor, self.tenants[tenant].workspace, (self.locks[tenant, record], fence))
        self.dispatch(tenant, run, (user, record, fence), lock={"resource": RESOURCE, "record": record, "fence": fence})

    @precondition(lambda self: self.messages)
    @rule(back=picks, again=st.booleans())
    def deliver(self, back=0, again=False):
        message, whole, run = waiting = recent(self.messages, back)
        if not again:
            self.messages = [other for other in self.messages if other is not waiting]
        tenant, parent = self.runs[whole]
        works = run.deliver(self.tenants[tenant], self.now)
        with provider(self.system.tap) as jobs:
            assert self.system.deliver(message) == []
        executed = [job["run_id"] for job in jobs]
        self.agree("an execution", executed != [json.loads(message)["run_id"]] * works)
        self.watches[tenant].declare(*(Ask("a run", uses=self.relied_on(tenant, whole, job)) for job in jobs))
        fanned_out = sorted(self.system.messages())
        self.messages += [(sent, whole, item) for sent, item in zip(fanned_out, run.items or repeat(run), strict=False)]
        self.compare("read_run", predict(parent.read), self.system.operator.get(f"/v1/runs/{whole}"))
        self.tally[f"deliver: {'executed' if works else run.reason or 'nothing to execute'}"] += 1

    @precondition(lambda self: self.runs)
    @rule(pick=picks)
    def cancel(self, pick):
        whole = list(self.runs)[pick % len(self.runs)]
        self.compare(
            "cancel", predict(self.runs[whole][1].cancel), self.system.operator.post(f"/v1/runs/{whole}/cancel")
        )

    @rule(tenant=tenants, valid=st.booleans())
    def connect(self, tenant, valid):
        self.both("connect", tenant, "service", valid=valid)
