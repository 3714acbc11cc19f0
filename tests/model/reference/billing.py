"""A subscription, and what an event makes of it however late, tied or repeated it is."""

from dataclasses import dataclass, replace

DAY = 86_400_000
GRACE = 7 * DAY
_NEVER = float("inf")


@dataclass(frozen=True)
class Event:
    status: str = "ACTIVE"
    paid_until: int | None = None
    grace_until: int | None = None
    as_of: int | None = None
    reason: str | None = None

    @property
    def precedence(self):
        strength = ["GRACE", "ACTIVE", "SUSPENDED"].index(self.status)
        return self.as_of, strength, self.paid_until or _NEVER, -(self.grace_until or _NEVER), self.reason or ""


@dataclass(frozen=True)
class Subscription:
    # The event that counts, with its defaults filled in.
    terms: Event = Event(as_of=0)
    by_hand: bool = False
    # The foremost event that had an `as_of`, as it was sent.
    stamped: Event | None = None
    # The terms that the first event of this `as_of` met, and when. One that wins the tie takes its place.
    met: tuple | None = None
    # The subscription before the latest failed payments in a row, and those, each with the time that it arrived.
    failing_from: "Subscription | None" = None
    failures: tuple = ()

    def status(self, now):
        return _status(self.terms, now)

    def after(self, now, event):
        """None if the event is ignored."""
        if event.as_of is None:
            stamped = self.stamped if self.stamped and self.stamped.as_of <= now else None
            return Subscription(_filled(replace(event, as_of=now), self.terms, now), True, stamped)
        if event == self.stamped:
            return None if self.by_hand else self
        same_second = self.by_hand and event.as_of == self.terms.as_of // 1000 * 1000
        if event.as_of < self.terms.as_of and not same_second:
            return None
        if self.stamped and event.precedence < self.stamped.precedence:
            return None
        met = self.met if self.met and event.as_of == self.terms.as_of else (self.terms, now)
        failing = (self.failing_from or self, (*self.failures, (event, now))) if event.status == "GRACE" else ()
        return Subscription(_filled(event, *met), False, event, met, *failing)

    def after_late(self, now, event):
        """As if an event that was overtaken by failed payments had come in its turn."""
        if not self.failures or event in dict(self.failures):
            return self
        arrivals = dict(self.failures) | {event: now}
        result = self.failing_from
        for one in sorted(arrivals, key=lambda one: one.precedence):
            at = min(at for later, at in arrivals.items() if later.precedence >= one.precedence)
            result = result.after(at, one) or result
        same = (result.status(now), result.terms.grace_until) == (self.status(now), self.terms.grace_until)
        return replace(result, terms=self.terms) if same else result


def _status(terms, now):
    if terms.status == "ACTIVE" and now < (terms.paid_until or _NEVER):
        return "ACTIVE"
    return "GRACE" if terms.status != "SUSPENDED" and now < terms.grace_until else "SUSPENDED"


def _filled(event, before, now):
    if event.grace_until or event.status == "SUSPENDED":
        return event
    ends = [event.paid_until + GRACE] if event.paid_until else []
    if event.status == "ACTIVE":
        return replace(event, grace_until=min(ends, default=None))
    # A failed payment neither stretches a grace period nor reopens a suspended tenant.
    if _status(before, now) == "SUSPENDED":
        return replace(event, status="SUSPENDED", grace_until=min(*ends, before.grace_until or now, now))
    if _status(before, now) == "GRACE":
        ends.append(before.grace_until)
    return replace(event, grace_until=min(ends, default=now + GRACE))
