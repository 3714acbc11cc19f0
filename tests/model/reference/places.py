"""Where a record is, and the tree of scopes."""

import math
from typing import NamedTuple

ROOT = "tenant"
TEAM, OPEN, SECRET = SCOPES = "team:a", "project:open", "project:secret"
GROUPS = ["support", "owners"]
# Among what has lapsed for a member, it stands for any assignment or group.
BELOW = "*"


class Scope(NamedTuple):
    parent: str
    private: bool
    label: str | None = None


class MembersScope(Scope):
    """A scope's admin made it with their own token."""


class Assignment(NamedTuple):
    roles: tuple
    until: float = math.inf

    def exceeds(self, other):
        return not other or self.until > other.until or not {*self.roles} <= {*other.roles}


class Place(NamedTuple):
    """A record's scopes, and whether the user owns it."""

    scopes: tuple = ()
    owner: bool = False
    # How long the tenant's trail was when a lease or a run was told of them.
    since: float = math.inf


AT_ROOT = Place()
TREE = {TEAM: Scope(ROOT, False), OPEN: Scope(TEAM, False), SECRET: Scope(TEAM, True)}


def path_to(scope, scopes):
    return [] if scope == ROOT else [*path_to(scopes[scope].parent, scopes), scope]
