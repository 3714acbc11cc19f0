"""Each record's leases, judged from the locks that replies showed."""

import heapq
from collections import Counter, defaultdict
from typing import NamedTuple

from tests.faults.checker.promises import Promise, Violation
from tests.faults.history import Operation
from tests.model.wire import instant


class Sighting(NamedTuple):
    by: Operation
    fence: int
    holder: str | None
    expires_at: int | None

    @property
    def verb(self):
        """What was done, if the request succeeded."""
        return self.by.succeeded and self.by.arguments.get("verb")

    @property
    def granted(self):
        return self.verb in ("claim", "force_claim", "heartbeat")


def violations(history):
    yield from _audited(history)
    sightings, requests = defaultdict(list), defaultdict(list)
    for operation in history.of("lock", "list_locks"):
        requests[operation.tenant, operation.arguments.get("record")].append(operation)
        for lock in _locks_in(operation):
            lease = (lock["holder"]["id"], instant(lock["expires_at"])) if lock["holder"] else (None, None)
            sightings[operation.tenant, lock["record"]].append(Sighting(operation, lock["fence"], *lease))
    for record, seen in sightings.items():
        yield from _one_owner_for_each_fence(seen)
        yield from _only_forward(seen)
        yield from _leases_last(seen, requests[record])


def _audited(history):
    """An override may go without its entry. Retiring and restoring may not, and no entry is there twice."""
    requests = {request.id: request for request in history.of("lock")}
    last_seen = {(request.tenant, request.arguments["record"]): request for request in requests.values()}
    for (tenant, record), look in last_seen.items():
        entries = [e for e in history.trails[tenant] if e["entity"] == "lock" and e["after"]["record"] == record]
        actions = Counter(entry["action"] for entry in entries)
        if look.succeeded and actions["lock.retired"] - actions["lock.restored"] != (look.answer["state"] == "retired"):
            yield Violation(Promise.AUDITED, f"{actions} are audited, but {look}")
        causes = Counter(e["before"]["fence"] if e["action"] == "lock.expired" else e["user_agent"] for e in entries)
        for cause, count in causes.items():
            refused = cause in requests and not (requests[cause].succeeded or requests[cause].indeterminate)
            if count > 1 or refused:
                yield Violation(Promise.AUDITED, f"{count} entries of {record} for {requests.get(cause, cause)}")


def _locks_in(operation):
    if operation.indeterminate:
        return []
    body = operation.answer.body
    if operation.succeeded:
        return body.get("items", [body])
    # Someone outside a lock's scopes is not told who holds it.
    return [body["lock"]] if "lock" in body and (body["lock"]["holder"] or body["lock"]["state"] != "held") else []


def _tab(operation):
    return operation.actor, operation.arguments.get("client_id")


def _one_owner_for_each_fence(seen):
    holders, tabs = {}, {}
    for sighting in seen:
        by, fence = sighting.by, sighting.fence
        if sighting.holder and holders.setdefault(fence, sighting.holder) != sighting.holder:
            yield Violation(Promise.ONE_HOLDER, f"fence {fence} is {holders[fence]}'s, but {by}")
        if sighting.granted or sighting.verb == "verify":
            owner = tabs.setdefault(by.arguments.get("fence", fence), _tab(by))
            if owner != _tab(by) or by.arguments.get("fence", fence) != fence:
                yield Violation(Promise.ONE_HOLDER, f"the lease is not this tab's: {by}")
        elif sighting.holder and by.arguments.get("fence") == fence and tabs.get(fence) == _tab(by) and not by.revoked:
            yield Violation(Promise.LEASE_KEPT, f"the holder of an active lease was refused: {by}")


def _only_forward(seen):
    """What one reply showed binds every request that began after it."""
    known, fence, ended = [], 0, False
    for sighting in sorted(seen, key=lambda sighting: sighting.by.began):
        while known and known[0][0] < sighting.by.began:
            fence, ended = max((fence, ended), heapq.heappop(known)[1])
        if sighting.fence < fence:
            yield Violation(Promise.FENCE_GROWS, f"the fence had reached {fence} before {sighting.by}")
        if sighting.fence == fence and ended and sighting.holder:
            yield Violation(Promise.LEASE_STAYS_ENDED, f"lease {fence} had been ended before {sighting.by}")
        gave_up = sighting.verb == "release" and sighting.by.arguments["fence"] == sighting.fence
        ends = gave_up or sighting.verb in ("force_release", "retire")
        heapq.heappush(known, (sighting.by.ended, (sighting.fence, ends)))


def _leases_last(seen, requests):
    """Until the time that a holder was promised, nobody may find the record free or another's without a cause."""
    by_end = sorted(seen, key=lambda sighting: sighting.by.ended)
    for grant in (sighting for sighting in seen if sighting.granted and sighting.holder):
        for other in (other for other in by_end if other.by.latest < grant.expires_at):
            taken = other.fence > grant.fence
            freed = other.fence == grant.fence and not other.holder and other.by.began > grant.by.ended
            if not (taken or freed):
                continue
            between = (r for r in requests if r.began < other.by.ended and r.settled > grant.by.began)
            if not any(_could_end(request, grant) for request in between):
                promise = Promise.ONE_HOLDER if taken else Promise.LEASE_KEPT
                yield Violation(promise, f"{grant.by}, and yet {other.by}")
            break


def _could_end(request, grant):
    """An indeterminate request may have, and so may one that was refused on a retry after its reply was lost."""
    verb, own = request.arguments["verb"], request.actor == grant.holder
    if not request.indeterminate and request.answer.status in (403, 404):
        return False
    if verb == "release":
        return own and request.arguments["fence"] == grant.fence
    if verb == "claim":
        return own and request.arguments["take_over"] and _tab(request) != _tab(grant.by)
    if verb not in ("force_release", "force_claim", "retire"):
        return False
    fence_left = grant.fence + (verb == "force_claim")
    return request.indeterminate or (request.succeeded and request.answer["fence"] == fence_left)
