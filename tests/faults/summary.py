"""What a history had in it, and what the checker said, for people to read."""

from collections import Counter

from tests.faults.model import BUILTINS

_NOTABLE = (
    "expired",
    "accepted",
    "requeued",
    "published",
    "imported",
    "switched",
    "rolled_back",
    "tenant.deleted",
    "scope_deleted",
    "group_deleted",
)


def summary(history, fired):
    requests = [operation for operation in history.operations if operation.actor and operation.step != "execute"]
    tally = Counter({"operations": len(history.operations) - len(history.of("execute")), "histories": 1})
    tally.update(f"request: {operation.answer.status if operation.answer else 'killed'}" for operation in requests)
    tally.update(f"operation: {operation.arguments.get('verb', operation.step)}" for operation in history.operations)
    tally.update(f"run: {run['outcome']}" for run in history.runs.values())
    audited = [entry["user_agent"] for trail in history.trails.values() for entry in trail]
    tally["audit entries"] = len(audited)
    tally["indeterminate requests that took effect"] = len({r.id for r in requests if r.indeterminate} & set(audited))
    tally["checks that shared a read"] = sum(op.succeeded and not op.read_a_head for op in history.of("decide"))
    tally["requests through the backend"] = sum(bool(request.via) for request in requests)
    tally["resent requests that took effect"] = len({r.id for r in requests if r.resent} & set(audited))
    tally["events"] = len(history.events)
    tally.update(f"refused: {r.answer['code']}" for r in requests if r.answer and r.answer.status in (409, 410))
    tally.update(f"run: {run['failure']['code']}" for run in history.runs.values() if run["failure"])
    tally["run: stopped"] = sum(run["stopped"] for run in history.runs.values())
    actions = (entry["action"] for trail in (*history.trails.values(), history.platform_trail) for entry in trail)
    tally.update(f"audited: {action}" for action in actions if action.endswith(_NOTABLE))
    tally.update({f"fault: {fault}": count for fault, count in fired.items()})
    tally[f"histories with clocks up to {history.skew} ms apart"] = 1
    tally.update(f"{run['type']}: {run['outcome']}" for run in history.runs.values() if run["type"] in BUILTINS)
    results = [run["result"] for run in history.runs.values() if run["type"] in BUILTINS and run["result"]]
    tally["syncs and restores that left something out"] = sum(
        bool(result.get("left_out") or result.get("roles_left_out")) for result in results
    )
    tally.update(f"scheduled run: {run['outcome']}" for run in history.runs.values() if run["schedule"])
    return tally


def objections(violations):
    return "\n".join(f"{promise}: {evidence}" for promise, evidence in violations[:5])
