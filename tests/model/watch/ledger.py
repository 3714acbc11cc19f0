"""What the sender of a billing event can have known: only its `as_of` tells."""

import math

from tests.model.watch.asks import Ask


class Ledger:
    def __init__(self):
        # The step at which each event arrived, the event, and the instant that it speaks of.
        self._heard = []

    def note(self, step, event, now):
        if not event.get("as_of"):
            # A change by hand declares stamps in the future to have been mistakes.
            self._heard = [entry for entry in self._heard if entry[2] <= now]
        self._heard.append((step, event, event.get("as_of") or now))

    def has_news_since(self, instant):
        return any(at >= instant for _, _, at in self._heard)

    def ask(self, event, now):
        # A failed payment that overtook the event gives what it would have given in its turn.
        unknown = [
            step for step, other, at in self._heard if not (_knows(event, other, at) or _failed_after(event, other))
        ]
        wants = [("paid", action) for action in self._pays_for(event, now)]
        return Ask(f"the billing event {event}", wants, knew=min(unknown, default=math.inf) - 1, event=event)

    def _pays_for(self, event, now):
        if event["status"] == "ACTIVE":
            return ["view", "edit"] if now < _paid(event) else ["view"]
        # A failed payment asks for nothing, unless it names an end of grace or corrects the period of its twin.
        twins = [other for _, other, _ in self._heard if other.get("as_of") and other["as_of"] == event.get("as_of")]
        corrects = any(_paid(other) < _paid(event) for other in twins)
        return ["view"] if event["status"] == "GRACE" and (event.get("grace_until") or corrects) else []


def _knows(event, other, at):
    as_of = event.get("as_of")
    if not as_of:
        return True
    if not other.get("as_of"):
        return as_of >= at // 1000 * 1000
    # Of two with one stamp either may be the later. That is no ground to overrule a suspension, or to repeat oneself.
    return as_of > at or (as_of == at and other["status"] != "SUSPENDED" and event != other)


def _failed_after(event, other):
    return other["status"] == "GRACE" and (other.get("as_of") or 0) > event["as_of"]


def _paid(event):
    return event.get("paid_until") or math.inf
