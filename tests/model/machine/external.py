"""External runs: workers that start, report and finish, in any order, or fall silent."""

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model import wire
from tests.model.machine.base import recent, tenants, users
from tests.model.machine.runs import RunRules
from tests.model.reference.external import ExternalRun
from tests.model.reference.replies import predict
from tests.model.reference.runs import EXTERNAL

backs = st.sampled_from([0, 0, 0, 1])
workers = st.sampled_from(["first"] * 4 + ["second"])
with_exports = precondition(lambda self: self.exports)


class ExternalRules(RunRules):
    @property
    def exports(self):
        return [run_id for run_id, (_, run) in self.runs.items() if run.type == EXTERNAL]

    def time_has_passed(self):
        super().time_has_passed()
        for run_id in self.exports:
            self.runs[run_id][1].catch_up(self.now)

    def as_worker(self, step, back, **body):
        run_id = recent(self.exports, back)
        tenant, run = self.runs[run_id]
        predicted = predict(getattr(run, step), self.tenants[tenant], self.now, **body)
        answer = getattr(wire, step)(self.system.service, run_id, **body)
        self.compare(step, predicted, answer)
        if "job" in answer.body or answer.body.get("continue"):
            self.watches[tenant].declare(self.relied_on("a worker's call", tenant, run_id))
        self.read_run(run_id)

    @rule(tenant=tenants, actor=users | st.just("service"), at_once=st.booleans())
    def queue_export(self, tenant, actor, at_once=False):
        if self.dispatch(tenant, self.new_run(tenant, EXTERNAL, actor, ExternalRun)) and at_once:
            self.start_work()

    @with_exports
    @rule(back=backs, worker=workers)
    def start_work(self, back=0, worker="first"):
        self.as_worker("start_work", back, worker=worker)

    @with_exports
    @rule(back=backs, worker=workers, done=st.integers(1, 3))
    def report(self, back=0, worker="first", done=1):
        self.as_worker("report", back, worker=worker, done=done)

    @with_exports
    @rule(back=backs, worker=workers, failure=st.sampled_from([None, {"code": "broke", "detail": "It broke."}]))
    def finish(self, back=0, worker="first", failure=None):
        self.as_worker("finish", back, worker=worker, failure=failure)

    @with_exports
    @rule(margin=st.sampled_from([0, 1]))
    def fall_silent(self, margin=0):
        run_id = recent(self.exports, 0)
        self.wait_until(self.runs[run_id][1].deadline - margin)
        self.read_run(run_id)
