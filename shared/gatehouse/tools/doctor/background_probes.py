"""What happens in its own time: the workers, the forwarder and the sweeps. Each is known by what it leaves behind."""

from collections.abc import Callable
from typing import NamedTuple

from gatehouse.api.clock import SECOND
from gatehouse.api.rollouts import RolloutStatus
from gatehouse.api.runs import Outcome, RunReply, RunStatus
from gatehouse.client import InvalidRequest
from gatehouse.server.background.queues import UNSENT
from gatehouse.tools.doctor import api_probes
from gatehouse.tools.doctor.api_probes import BAIT
from gatehouse.tools.doctor.findings import Fault, LikelyCause, NotTried, Part, expect
from gatehouse.tools.doctor.probe_context import Probes, Trial
from gatehouse.tools.doctor.throwaway_tenant import LABEL, Artifact, TrialRun

_QUEUE_SECONDS = 60
# A new rule and a new queue's policy each take a while to have effect.
_EVENT_SECONDS = 120
_CHANGE_EVERY_MILLISECONDS = 15 * SECOND
# A minute to the next firing, a minute within which the scheduler makes it, and the sweep itself.
_SWEEP_SECONDS = 150
_LONGEST_LEASE_SECONDS = 600


class Watch(NamedTuple):
    """`look` says what it saw, or None if there is nothing yet. Told that it is the last look, it must decide."""

    look: Callable[[bool], str | None]
    due: int
    seconds: int

    @property
    def deadline(self) -> int:
        return self.due + self.seconds * SECOND


WATCHES = Probes[Watch]()


@WATCHES.of(Part.RUN_WORKER, Part.RUNS)
def _run_worker(trial: Trial) -> Watch:
    def look(last: bool) -> str | None:
        run = _ended(trial, TrialRun.BACKUP, last)
        if run and run.failure:
            why = f"Its role, or the bucket's policy or key, may deny s3:PutObject. Search the logs for {run.id}."
            raise Fault(LikelyCause.IAM, f"The backup failed ({run.failure.code}). {why}")
        return "Took the run from its queue, and wrote the backup." if run else None

    return Watch(look, trial.now(), _QUEUE_SECONDS)


@WATCHES.of(Part.ROLLOUT_WORKER, Part.APPLY)
def _rollout_worker(trial: Trial) -> Watch:
    def look(last: bool) -> str | None:
        rollout = trial.client.read_rollout(trial.rollout)
        if rollout.status is RolloutStatus.QUEUED:
            return _nothing_yet(last, _unconsumed("rollout", "RolloutWorkerTrigger", Part.APPLY))
        expect(not rollout.failures, f"It could not move the tenant. Read /v1/rollouts/{rollout.id}.")
        return "Took the rollout from its queue."

    return Watch(look, trial.now(), _QUEUE_SECONDS)


@WATCHES.of(Part.EXECUTOR, Part.RUNS)
def _executor(trial: Trial) -> Watch:
    if not (name := trial.wishes.executor):
        raise NotTried("Give --executor with a function that may be sent an empty job, such as the example.")
    try:
        api_probes.start(trial, TrialRun.EXECUTOR, function=name)
    except InvalidRequest as refusal:
        raise Fault(LikelyCause.EXECUTOR, refusal.detail.removeprefix("executor: ")) from None

    def look(last: bool) -> str | None:
        run = _ended(trial, TrialRun.EXECUTOR, last)
        if run and run.failure:
            raise Fault(LikelyCause.EXECUTOR, f"{run.failure.code}: {run.failure.detail}")
        return f"{name} did a job." if run else None

    return Watch(look, trial.now(), _QUEUE_SECONDS)


@WATCHES.of(Part.FORWARDER, Part.TENANTS)
def _forwarder(trial: Trial) -> Watch:
    if not (bus := trial.wishes.bus):
        raise NotTried("Give --event-bus with the output EventBusName. It makes a rule and a queue with your AWS keys.")
    trial.made.things |= {Artifact.RULE, Artifact.QUEUE}
    bus.listen(trial.id)
    changes: list[int] = []
    silent = Fault(
        LikelyCause.FORWARDER,
        f"No event reached the bus {bus.name} in {_EVENT_SECONDS} seconds. That must be the output EventBusName, and "
        "EventForwarderTrigger must be enabled. Search the logs for `records will be delivered again`.",
    )

    def look(last: bool) -> str | None:
        # An event from before the rule took effect is lost to it, so there is a new one now and then.
        if not changes or trial.now() >= changes[-1] + _CHANGE_EVERY_MILLISECONDS:
            changes.append(trial.now())
            trial.client.update_tenant(trial.id, name=f"{LABEL} ({len(changes)})")
        return f"Put the tenant's events on {bus.name}." if bus.has_heard(trial.id) else _nothing_yet(last, silent)

    return Watch(look, trial.now(), _EVENT_SECONDS)


@WATCHES.of(Part.GRACE, Part.ADD_ONS, Part.AUDIT)
def _grace_transitions(trial: Trial) -> Watch:
    def look(last: bool) -> str | None:
        if trial.has_audited("tenant.addon_expired", BAIT):
            return "Recorded that an add-on ran out."
        return _nothing_yet(last, _unswept("An add-on that ran out was not recorded"))

    return _sweep(trial, Part.GRACE, look)


@WATCHES.of(Part.RUN_SWEEP, Part.RUN_SETUP, Part.RUNS)
def _run_sweep(trial: Trial) -> Watch:
    fired: list[str] = []

    def look(last: bool) -> str | None:
        if not fired:
            if not (run := trial.client.read_schedule(trial.id, BAIT).last_run):
                return _nothing_yet(last, _unswept("A schedule that was due started no run"))
            fired.append(run)
        if trial.client.read_run(fired[0]).status is not RunStatus.QUEUED:
            # Or it would write another backup each minute.
            trial.client.delete_schedule(trial.id, BAIT)
            return "Started a scheduled run, which reached the worker."
        if last and Part.RUN_WORKER not in trial.passed:
            return "Started a scheduled run."
        why = f"Its role may deny sqs:SendMessage. Search the logs for `{UNSENT}`."
        return _nothing_yet(last, Fault(LikelyCause.IAM, f"It started a run that never reached the worker. {why}"))

    return _sweep(trial, Part.RUN_SWEEP, look)


@WATCHES.of(Part.LOCK_EXPIRY, Part.CLAIM, Part.AUDIT)
def _lock_expiry(trial: Trial) -> Watch:
    def look(last: bool) -> str | None:
        if trial.has_audited("lock.expired", f"{trial.id}/{BAIT}"):
            return "Recorded that a lease ran out."
        return _nothing_yet(last, _unswept("A lease that ran out was not recorded"))

    watch = _sweep(trial, Part.LOCK_EXPIRY, look)
    if watch.due > trial.now() + _LONGEST_LEASE_SECONDS * SECOND:
        raise NotTried(f"With LeaseSeconds over {_LONGEST_LEASE_SECONDS} it is too long a wait. See LockExpiryAlarm.")
    return watch


def _sweep(trial: Trial, part: Part, look: Callable[[bool], str | None]) -> Watch:
    if not trial.wishes.schedules:
        raise NotTried("Leave out --no-wait.")
    if part not in trial.due:
        raise NotTried("The stack was too slow to be left any work for it. Try again.")
    return Watch(look, trial.due[part], _SWEEP_SECONDS)


def _ended(trial: Trial, work: TrialRun, last: bool) -> RunReply | None:
    run = trial.client.read_run(trial.runs[work])
    if run.status is RunStatus.COMPLETED:
        expect(run.outcome is not Outcome.BLOCKED, f"The gate blocked the run: {run.decision and run.decision.reason}.")
        return run
    if last and run.status is RunStatus.RUNNING:
        raise Fault(LikelyCause.UNEXPECTED, f"The run started and did not end. Search the logs for {run.id}.")
    _nothing_yet(last, _unconsumed("run", "RunWorkerTrigger", Part.RUN_START))
    return None


def _nothing_yet(last: bool, fault: Fault) -> str | None:
    if last:
        raise fault
    return None


def _unconsumed(what: str, trigger: str, sender: Part) -> Fault:
    return Fault(
        LikelyCause.QUEUE,
        f"The {what} was still queued after {_QUEUE_SECONDS} seconds. {trigger} may be disabled, or the worker "
        "throttled, behind with other work or denied a call. In the logs, `message will be delivered again` says why "
        f"the worker fails, and `{UNSENT}` why {sender} does.",
    )


def _unswept(what: str) -> Fault:
    return Fault(
        LikelyCause.SCHEDULE,
        f"{what} within {_SWEEP_SECONDS} seconds. If the function has no invocations, its schedule is disabled or may "
        "not invoke it, or it is throttled. If it has, search the logs for `left for the next sweep`, and look at "
        "its errors: its role may deny a call.",
    )
