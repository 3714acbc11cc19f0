"""One tenant, step by step: what came back, and whether someone who knew that it was gone asked for it."""

import math
from enum import StrEnum
from typing import NamedTuple

from tests.model.watch.asks import Cause
from tests.model.watch.ledger import Ledger
from tests.model.watch.things import grounds_of, lasting_powers, matching, owners_of, permission_behind


class Flaw(StrEnum):
    UNASKED = "came without being asked for"
    STALE = "was given back by someone who did not know that it had been taken away"
    OLD_LEASE = "outlasts its holder's permission"
    USED = "was used though it is denied"
    KEPT = "could not be taken away"
    ANOTHER = "was meant for something that has been deleted, and went to its namesake"
    TWICE = "was changed by a request that had been carried out already"
    UNTOLD = "gained something, and the result does not say so"


class BrokenPromise(AssertionError):
    def __init__(self, findings, asks):
        self.flaws = {flaw for _, flaw in findings}
        lines = (f"{thing} {flaw}" for thing, flaw in findings)
        super().__init__("\n".join([f"Promise 8, after {[ask.what for ask in asks] or 'a step'}:", *lines]))


class Loss(NamedTuple):
    step: int
    cause: Cause
    # When it was queued, if queued work did it.
    queued_at: float


class Watch:
    def __init__(self, allowed, pin):
        self.step, self.allowed, self.pin, self.ledger = 1, allowed, pin, Ledger()
        self._asks, self._losses = [], {}

    def declare(self, *asks):
        self._asks += asks

    def taken_since(self, thing, step):
        return thing in self._losses and self._losses[thing].step > step

    def judge(self, allowed, pin, now):
        """Ends a step. Gives the things that had been taken away and have rightly come back."""
        gained = allowed - self.allowed
        findings = [
            *((thing, flaw) for thing in sorted(gained) if (flaw := self._flaw_of(thing, gained, allowed))),
            *((t, Flaw.OLD_LEASE) for t in matching([("saves",)], allowed) if permission_behind(t) not in allowed),
            *(finding for ask in self._asks for finding in self._flaws_in(ask, allowed)),
        ]
        if findings:
            raise BrokenPromise(findings, self._asks)
        self._remember(allowed, pin, now)
        return gained & self._losses.keys()

    def _flaws_in(self, ask, allowed):
        yield from ((thing, Flaw.USED) for thing in ask.uses if thing not in self.allowed)
        yield from ((thing, Flaw.KEPT) for thing in matching(ask.takes, allowed))
        yield from ((thing, Flaw.ANOTHER) for thing in ask.names if self._is_another(thing, ask))
        yield from ((thing, Flaw.TWICE) for thing in sorted(allowed ^ self.allowed) if ask.repeats)
        for member in matching([("member",)], allowed) if ask.tells_of is not None else ():
            user = member[1]
            if user not in ask.tells_of and lasting_powers(user, allowed) - lasting_powers(user, self.allowed):
                yield member, Flaw.UNTOLD

    def _flaw_of(self, thing, gained, allowed):
        if thing[0] == "saves" and any(thing in ask.wants for ask in self._asks):
            # A claim said that the record has moved.
            return None
        if grounds := grounds_of(thing, allowed):
            # Each ground that turned is judged by itself.
            return None if gained.intersection(grounds) else Flaw.UNASKED
        if thing[0] == "grant" and ("role", thing[1]) in gained:
            # It came with its role, which is judged instead.
            return None
        askers = [ask for ask in self._asks if matching(ask.wants, [thing])]
        if not askers:
            return Flaw.UNASKED
        loss = self._losses.get(thing)
        if loss and not any(_knew_of(ask, loss) for ask in askers):
            return Flaw.STALE
        return None if any(self._means(ask, thing) for ask in askers) else Flaw.ANOTHER

    def _means(self, ask, thing):
        """Whether it asked this for the things that bear those names now."""
        patterns = (pattern for pattern in ask.wants if matching([pattern], [thing]))
        return any(not any(self._is_another(owner, ask) for owner in owners_of(pattern)) for pattern in patterns)

    def _is_another(self, owner, ask):
        return owner in self.allowed and owner in self._losses and not _knew_of(ask, self._losses[owner])

    def _remember(self, allowed, pin, now):
        queued_at = min((ask.knew for ask in self._asks if ask.queued), default=math.inf)
        loss = Loss(self.step, Cause.EDIT if pin == self.pin else Cause.MOVE, queued_at)
        lost = self.allowed - allowed
        self._losses |= dict.fromkeys(lost, loss)
        if matching([("addon",)], lost):
            self._losses |= dict.fromkeys(matching([("grant",)], lost), loss._replace(cause=Cause.ADDON))
        for ask in self._asks:
            if ask.event:
                self.ledger.note(self.step, ask.event, now)
        self.step, self.allowed, self.pin, self._asks = self.step + 1, allowed, pin, []


def _knew_of(ask, loss):
    return loss.step <= ask.knew or loss.cause not in ask.heeds or (ask.queued and loss.queued_at <= ask.knew)
