"""What reached the bus, held against each tenant's audit trail."""

from tests.faults.checker.promises import Promise, Violation


def violations(history):
    for name, trail in history.trails.items():
        events = [event for event in history.events if event["detail"]["tenant"] == name]
        entries = {entry["id"]: entry for entry in trail}
        unique = {event["detail"]["id"]: event["detail"] for event in events}
        for missing in entries.keys() - unique.keys():
            yield Violation(Promise.DELIVERED, f"no event for {entries[missing]}")
        for event in events:
            entry = entries.get(event["detail"]["id"])
            if not entry or event != {"type": entry["action"], "detail": entry | {"truncated": False}}:
                yield Violation(Promise.DEDUPLICATED, f"{event} is not the entry of its id, {entry}")
        if unique.keys() == entries.keys() and not _can_be_ordered(unique.values(), trail):
            yield Violation(Promise.ORDERED, f"the events of {name} do not sort into the order of its changes")


def _can_be_ordered(details, trail):
    """The trail's order is the true one, for the model has been replayed in it."""
    changes = [detail for detail in details if detail["entity"] not in ("lock", "run")]
    if not all(detail["revision"] for detail in changes):
        return False
    ordered = sorted(changes, key=lambda detail: (detail["revision"], detail["id"]))
    return [d["id"] for d in ordered] == [e["id"] for e in reversed(trail) if e["entity"] not in ("lock", "run")]
