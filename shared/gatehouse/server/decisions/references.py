"""References to scopes and groups, and the pointers that lead back from those.

A member's or a group's item holds its references, and only it decides anything. Each reference also has a pointer under
its scope or group, so that lists and the sweep need not read every member. A pointer may outlive its reference.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gatehouse.api import bounds
from gatehouse.api.errors import Code, Invalid, Refused, Text
from gatehouse.server import settings
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import Assignee, Group
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Key, Pointing
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk
from gatehouse.server.storage.writes import Write


class Pointer(NamedTuple):
    kind: Pointing
    name: str

    @classmethod
    def of(cls, stored: Stored) -> "Pointer":
        kind, name = json.loads(stored.doc)
        return cls(Pointing(kind), name)

    def key(self, tenant: str, target: str) -> Key:
        return keys.pointer(tenant, target, *self)

    def put(self, tenant: str, target: str) -> Write:
        return writes.put(self.key(tenant, target), self)


@dataclass(frozen=True, slots=True)
class Ending:
    """A scope or a group was deleted, and the sweep has got this far through its pointers."""

    target: str
    after: str | None = None
    least_format = 3


def pointer_changes(tenant: str, stored: Assignee | None, after: Assignee | None) -> tuple[list[Write], list[Write]]:
    """The pointers to put, and those to delete."""
    either = stored or after
    if either is None:
        return [], []
    pointer = Pointer(Pointing.GROUP if isinstance(either, Group) else Pointing.MEMBER, either.id)
    had, has = (_pointers_to(tenant, pointer, one) if one else set() for one in (stored, after))
    return [writes.put(key, pointer) for key in sorted(has - had)], [writes.delete(key) for key in sorted(had - has)]


def check(view: TenantView, assignee: Assignee, before: Assignee | None = None) -> None:
    """It keeps to the limits, and the scopes and groups that it did not name before exist."""
    check_limits(assignee)
    new = assignee.without(before.references) if before else assignee
    for name in sorted(new.references - view.births(new).keys()):
        field = "groups" if name in new.groups else "scopes"
        raise Invalid(field, f"this tenant has no `{name}`. Create it first.", f"no existe `{name}`. Créalo primero.")


def check_limits(assignee: Assignee) -> None:
    for field, count, most in (
        ("groups", len(assignee.groups), bounds.MAX_MEMBER_GROUPS),
        ("scopes", len(assignee.scopes), bounds.MAX_ASSIGNMENTS),
    ):
        if count > most:
            raise Invalid(
                field,
                f"`{assignee.id}` would have more than {most}. Remove one first.",
                f"`{assignee.id}` tendría más de {most}. Quita uno primero.",
            )


def outlived(view: TenantView, assignee: Assignee, revision: int) -> set[str]:
    """Of its scopes and groups, those that are not what their ids meant at that revision."""
    born = view.births(assignee)
    return {name for name in assignee.references if name not in born or born[name] > revision}


def require_unassigned(view: TenantView, roles: Iterable[str], changed: Iterable[tuple[Assignee | None, ...]]) -> None:
    """The census also counts assignments in deleted scopes, until they are swept. So it can only rule a role out."""
    doubtful, rewritten = set(roles), {(type(one), one.id) for sides in changed for one in sides if one}
    for stored in _everyone(view) if doubtful else ():
        if (type(stored), stored.id) in rewritten or doubtful.isdisjoint(counted_roles(stored)):
            continue
        for name in sorted(doubtful & counted_roles(view.live(stored))):
            holder = stored.name if isinstance(stored, ApiKey) else stored.id
            text = Text(
                f"`{holder}` holds the role `{name}`, in a scope, as a group or as a key. Take it away there first.",
                f"`{holder}` tiene el rol `{name}`, en un ámbito, como grupo o como clave. Quítaselo primero.",
            )
            raise Refused(Code.ROLE_IN_USE, text)


def counted_roles(assignee: Assignee) -> frozenset[str]:
    """The roles that the census counts as assigned: those in scopes, and all of a group's or a key's."""
    return assignee.assigned_roles.union(() if isinstance(assignee, Member) else assignee.roles)


def all_groups(view: TenantView) -> Iterator[Group]:
    """As they are stored."""
    found = walk(view.runtime.table, keys.groups(view.head.id)) if view.head.group_count else ()
    return (Group.from_json(stored.doc, stored.notes) for stored in found)


def all_keys(view: TenantView) -> Iterator[ApiKey]:
    found = walk(view.runtime.table, keys.api_keys(view.head.id)) if view.head.key_version else ()
    return (ApiKey.from_json(stored.doc, stored.notes) for stored in found)


def _pointers_to(tenant: str, pointer: Pointer, assignee: Assignee) -> set[Key]:
    lookups = assignee.link.lookups if assignee.link else ()
    of_link = {keys.link_pointer(tenant, pointer.kind, *lookup) for lookup in lookups}
    return of_link | {pointer.key(tenant, target) for target in assignee.references}


def _everyone(view: TenantView) -> Iterator[Assignee]:
    yield from all_groups(view)
    yield from all_keys(view)
    yield from map(member_in, walk(view.runtime.table, keys.members(view.head.id), settings.SEARCH_BATCH))
