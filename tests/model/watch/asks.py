"""What a step's actor asked for and knew. A rule says no more than this, and never what should come of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Flag, auto


class Cause(Flag):
    # The tenant went to another plan or version in that step.
    MOVE = auto()
    EDIT = auto()
    ANY = MOVE | EDIT
    # An add-on ended. What a plan or an admin gives after that is a gift of its own.
    ADDON = auto()


@dataclass(frozen=True)
class Ask:
    what: str
    # Patterns of things: to be given, to be gone afterwards, and that the step's work relied on.
    wants: Sequence[tuple] = ()
    takes: Sequence[tuple] = ()
    uses: Sequence[tuple] = ()
    # The last step that the actor knew of. By default they have just looked.
    knew: float = math.inf
    # The losses that it must not undo unknowingly. An override outranks a plan's default whenever that changed.
    heeds: Cause = Cause.ANY
    # What queued work takes away is no news to work that was queued after it.
    queued: bool = False
    # The billing event that it sends.
    event: dict | None = None
    # The members, roles and scopes that its work relied on, as the actor knew them.
    names: Sequence[tuple] = ()
    # Whether it is a request that has been carried out before.
    repeats: bool = False
    # The users whom it reported as having gained, if it reports that.
    tells_of: Sequence[str] | None = None


def as_member(user, roles=(), active=True):
    return [("member", user), *[("active", user)] * active, *as_holder(user, *roles)]


def as_holder(user, *roles):
    return [(kind, user, role) for role in roles for kind in ("holds", "keeps")]


def as_row(role, resource, actions):
    """An action on any record includes it on one's own."""
    owned = [f"{action}:own" for action in actions if ":" not in action]
    return [("grant", role, resource, action) for action in (*actions, *owned)]


def as_assignee(holder, scope, roles, lasting=True):
    return [(kind, *holder, scope, role) for role in roles for kind in ("assigned", *["stays"] * lasting)]


def as_placed(user, groups=(), scopes=None, **_):
    """`scopes` has the roles in each, as an invitation does."""
    assigned = (as_assignee(("member", user), scope, roles) for scope, roles in (scopes or {}).items())
    return [*(("in", user, group) for group in groups), *(thing for things in assigned for thing in things)]
