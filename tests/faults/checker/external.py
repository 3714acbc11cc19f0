"""Each external run, judged from what its workers were told. `tenants` holds each "go on" against the gate."""

from tests.faults.checker.promises import Promise, Violation
from tests.model.reference.billing import DAY
from tests.model.reference.runs import EXTERNAL, SILENCE
from tests.model.wire import instant


def violations(history):
    for run_id, run in history.runs.items():
        if run["type"] != EXTERNAL:
            continue
        calls = [call for call in history.operations if call.arguments.get("run") == run_id]
        go_aheads = [call for call in calls if call.told_to_work]
        if len({call.arguments["worker"] for call in go_aheads}) > 1:
            yield Violation(Promise.AT_MOST_ONCE, f"two workers were told to work: {[*map(str, go_aheads)]}")
        for stop in filter(_stops, calls):
            for late in (call for call in go_aheads if call.began > stop.ended):
                yield Violation(Promise.STOPS, f"{stop}, and yet {late}")
        yield from _silence(run, calls, go_aheads)
        if not _has_a_cause(run, calls, go_aheads):
            yield Violation(Promise.RUN_ENDS, f"nothing made it end so: {run}")


def _stops(call):
    if call.step == "report" and call.succeeded:
        return not call.told_to_work
    return call.step in ("cancel", "finish") and call.succeeded


def _silence(run, calls, go_aheads):
    renewals = [call for call in calls if call.step in ("start_work", "report")]
    renewals = [call for call in renewals if call.told_to_work or call.indeterminate]
    for call in go_aheads:
        # A start that found the run queued follows no report.
        heard = [other.latest for other in renewals if other is not call and other.began < call.ended]
        began = instant(run["started_at"]) or 0
        if call.earliest >= max([began, *heard]) + SILENCE:
            yield Violation(Promise.SILENCE, f"it had been silent for too long before {call}")
    ended_at, code = instant(run["completed_at"]), run["failure"] and run["failure"]["code"]
    if code == "worker_silent" and any(ended_at < call.earliest + SILENCE for call in go_aheads):
        yield Violation(Promise.SILENCE, f"its worker had reported in time: {run}")


def _has_a_cause(run, calls, go_aheads):
    code = run["failure"] and run["failure"]["code"]
    if code == "never_started" or not run["started_at"]:
        overdue = code and instant(run["completed_at"]) >= instant(run["queued_at"]) + DAY
        return not go_aheads and (overdue or run["outcome"] == "blocked")
    if code == "worker_silent" or run["outcome"] == "blocked":
        return run["stopped"] == (run["outcome"] == "blocked")
    finishes = (call for call in calls if call.step == "finish" and (call.succeeded or call.indeterminate))
    return any((call.arguments["failure"] or {}).get("code") == code for call in finishes)
