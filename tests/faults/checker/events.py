"""What reached the bus, held against each tenant's audit trail."""

from tests.faults.checker.promises import Promise, Violation

_DELETIONS = ("tenant.deleted", "tenant.deletion_scheduled", "tenant.undeleted")


def violations(history):
    for name, trail in (history.trails | {None: history.platform_trail}).items():
        events = [event for event in history.events if event["detail"]["tenant"] == name]
        # The platform's trail has a copy of each deletion, and only the tenant's own entry is an event.
        entries = {entry["id"]: entry for entry in trail if name or entry["action"] not in _DELETIONS}
        unique = {event["detail"]["id"]: event["detail"] for event in events}
        for missing in entries.keys() - unique.keys():
            yield Violation(Promise.DELIVERED, f"no event for {entries[missing]}")
        for event in events:
            entry = entries.get(event["detail"]["id"])
            if not entry or event != {"type": entry["action"], "detail": entry | {"truncated": False}}:
                yield Violation(Promise.DEDUPLICATED, f"{event} is not the entry of its id, {entry}")
        if name and unique.keys() == entries.keys() and not _can_be_ordered(unique.values(), trail, history.skew):
            yield Violation(Promise.ORDERED, f"the events of {name} do not sort into the order of its changes")


def _can_be_ordered(details, trail, skew):
    """The model has been replayed in the order of the revisions. Under one clock the trail is listed in it too."""
    changes = [detail for detail in details if detail["entity"] not in ("lock", "run")]
    if not all(detail["revision"] for detail in changes):
        return False
    ordered = sorted(changes, key=lambda detail: (detail["revision"], detail["id"]))
    listed = [entry["id"] for entry in reversed(trail) if entry["entity"] not in ("lock", "run")]
    return skew > 0 or [detail["id"] for detail in ordered] == listed
