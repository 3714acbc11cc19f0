"""A tenant's effective access at the instant of its dump, as the `access` lines spell it.

The command works it out from the dump's lines, and the stack from what it has stored. As for a filter, the resolver is
asked once for each role. A member may then do whatever one of their roles in that scope may.
"""

import copy
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from math import inf

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from gatehouse.api import bounds
from gatehouse.api.clock import SystemClock
from gatehouse.api.errors import Invalid
from gatehouse.api.grants import ROOT, listed
from gatehouse.server import settings
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import Member, Subject
from gatehouse.server.decisions.scopes import Scope, ScopeTree
from gatehouse.server.decisions.tenant_view import TenantView, find_version
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.cache import Cache
from gatehouse.server.storage.retry import LostRace

MEMBER_ACCESS = "member:"
_WHOLE_TENANT = "tenant"


class _StoppedClock(SystemClock):
    def __init__(self, at: int) -> None:
        self._at = at

    def now(self) -> int:
        return self._at


class DumpedAccess(TenantView):
    """A view of a tenant that nobody is shown, and that nothing changes."""

    def __init__(self, runtime: Runtime, head: Head, at: int, scopes: Iterable[Scope]) -> None:
        # A cache of its own: if this load is discarded, the next may bring other items under the same versions.
        runtime = copy.copy(runtime)
        runtime.clock, runtime.cache = _StoppedClock(at), Cache(settings.CACHE_BYTES)
        super().__init__(runtime, head)
        self._tree = _tree_of(scopes)
        if not all(find_version(runtime, pin) for pin in (head.pin, head.deciding_pin)):
            raise Invalid("pin", "names a plan version that is missing.", "nombra una versión del plan que falta.")

    def confirm(self) -> None:
        """Nothing can have changed."""

    def names(self, groups: Iterable[str]) -> list[str]:
        """The ids of its lines, but for its members'."""
        with _whole():
            named = {"role": self.roles, "scope": self._tree.scopes, "group": groups}
        return [_WHOLE_TENANT, *(f"{kind}:{name}" for kind, names in named.items() for name in names)]

    def described(self, ids: Collection[str]) -> dict[str, JsonValue]:
        """None for what the tenant lacks."""
        members = self.members(one.removeprefix(MEMBER_ACCESS) for one in ids if one.startswith(MEMBER_ACCESS))
        found = {MEMBER_ACCESS + user: self.of_member(member) if member else None for user, member in members.items()}
        with _whole():
            return found | {
                one: to_jsonable_python(self._of(*one.partition(":")[::2])) for one in ids if one not in found
            }

    def of_member(self, member: Member) -> JsonValue:
        with _whole():
            return self._held(self.subject_of(member), member.scopes)

    def _of(self, kind: str, name: str) -> object:
        if kind == _WHOLE_TENANT:
            scoped = sorted(entry.id for entry in self.plan.entitled.values() if entry.scoped)
            return {"status": self.status, "scoped_resources": scoped, "reaches": self._reached_from(ROOT)}
        if kind == "role" and name in self.roles:
            role = self.role_grants(name)
            allowed = {
                resource: actions
                for resource, actions in listed(resolver.effective(self.plan, role)).items()
                if actions
            }
            return {"admin": role.admin, "everywhere": role.everywhere, "allows": allowed}
        if kind == "scope" and name in self._tree.scopes:
            return {"reaches": self._reached_from(name)}
        if kind == "group" and (group := self.groups([name]).get(name)):
            return self._held(self.subject_of(Member("", (), groups=(name,))), group.scopes)
        return None

    def _held(self, subject: Subject, scopes: Iterable[str]) -> JsonValue:
        """Its roles at the root, and in the scopes that it names itself. Those of its groups are in their own lines."""
        paths = {name: path for name in (ROOT, *scopes) if (path := self._tree.path(name)) is not None}
        held: JsonValue = to_jsonable_python(
            {
                "active": resolver.membership_denial(subject) is None,
                "admin": subject.admin,
                "groups": sorted(group.id for group in subject.assignees[1:]),
                "roles": {name: sorted({role.id for role in subject.roles_in(path)}) for name, path in paths.items()},
                "until": None if subject.good_until == inf else subject.good_until,
            }
        )
        return held

    def _reached_from(self, name: str) -> list[str]:
        return sorted(self._tree.reached_from([name]))


def _tree_of(scopes: Iterable[Scope]) -> ScopeTree:
    """A loop of parents would never end."""
    unplaced, tree = {scope.id: scope for scope in scopes}, ScopeTree(0, is_whole=True)
    for _ in range(bounds.MAX_SCOPE_DEPTH):
        level = [name for name, scope in unplaced.items() if scope.parent == ROOT or scope.parent in tree.nodes]
        tree.nodes.update({name: unplaced.pop(name) for name in level})
    for name in unplaced:
        raise Invalid(
            "parent",
            f"`{name}` is too deep, or not below the root.",
            f"`{name}` es muy profundo o no cuelga de la raíz.",
        )
    return tree


@contextmanager
def _whole() -> Iterator[None]:
    try:
        yield
    except (KeyError, LostRace):
        raise Invalid(
            "line",
            "needs a role, a set of grants or an add-on that is missing.",
            "necesita un rol, un conjunto de permisos o un complemento que falta.",
        ) from None
