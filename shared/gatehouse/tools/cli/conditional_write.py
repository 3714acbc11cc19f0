"""Writing only over what was read, and saying what someone else did if that is no longer there."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

from gatehouse.api.addons import AddOnReply
from gatehouse.api.audit import AuditEntry
from gatehouse.api.clock import rfc3339
from gatehouse.api.enums import Entity
from gatehouse.api.groups import GroupReply
from gatehouse.api.members import MemberReply
from gatehouse.api.roles import RoleReply
from gatehouse.api.scopes import ScopeReply
from gatehouse.api.tenants import Tenant
from gatehouse.client import Gatehouse
from gatehouse.client.endpoints import Conditions
from gatehouse.client.errors import GatehouseError, PreconditionFailed
from gatehouse.tools.cli import output, plan_diff
from gatehouse.tools.migration import conflicts, lookup
from gatehouse.tools.migration.json_diff import edits

T = TypeVar("T", Tenant, MemberReply, AddOnReply, RoleReply, ScopeReply, GroupReply)

_ENTRIES_SEARCHED = 100
# These move without anyone changing the thing itself.
_DERIVED = {"etag", "perm_version", "has_overrides"}


@dataclass(frozen=True, slots=True)
class Editable(Generic[T]):
    """`concerns` picks the audit entries that are about it."""

    client: Gatehouse
    tenant: str
    title: str
    read: Callable[[], T]
    concerns: Callable[[AuditEntry], bool]

    def find(self) -> T | None:
        return lookup.find(self.read)

    def write(
        self, before: T | None, send: Callable[[Conditions], object], is_done: Callable[[T | None], bool]
    ) -> None:
        try:
            send(conflicts.if_still(before.etag if before else None))
        except PreconditionFailed:
            # After a lost reply, the change that is in the way is this very one.
            if not is_done(now := self.find()):
                raise conflicts.conflict(f"{self.title} {_what(before, now)}.{self._who()} It was left so.") from None

    def set(self, before: T | None, wanted: Mapping[str, Any], send: Callable[[Conditions], T]) -> T:
        """`wanted` has fields as JSON spells them. If it has them already, nothing is sent."""
        if before and not differing(before, wanted):
            return before
        replies: list[T] = []
        self.write(
            before, lambda still: replies.append(send(still)), lambda now: not (now is None or differing(now, wanted))
        )
        return replies[0] if replies else self.read()

    def remove(self, send: Callable[[Conditions], None], as_json: bool) -> None:
        before = self.read()
        self.write(before, send, lambda now: now is None)
        output.result({"removed": before}, as_json, f"{self.title} was removed.")

    def _who(self) -> str:
        # A backend may not read the trail. A filter would go through an index, which may not have the entry yet.
        with suppress(GatehouseError):
            newest = islice(self.client.read_audit(self.tenant, limit=_ENTRIES_SEARCHED), _ENTRIES_SEARCHED)
            for entry in filter(self.concerns, newest):
                return f" The last change was by {entry.actor} at {rfc3339(entry.at)} ({entry.action})."
        return ""


def about(entity: Entity, name: str) -> Callable[[AuditEntry], bool]:
    return lambda entry: (entry.entity, entry.entity_id) == (entity, name)


def differing(thing: T, wanted: Mapping[str, Any]) -> dict[str, Any]:
    has = thing.model_dump(mode="json")
    return {name: value for name, value in wanted.items() if has[name] != value}


def changes(before: T, after: T) -> list[str]:
    """Such as `name: from Ana to Anna`."""
    old, new = [side.model_dump(mode="json", exclude=_DERIVED) for side in (before, after)]
    return [
        "{}: from {} to {}".format(edit.field, *map(plan_diff.spelled, (edit.before, edit.after)))
        for edit in edits(old, new)
    ]


def outcome(title: str, before: T | None, after: T) -> str:
    if before is None:
        return f"{title} was added."
    found = changes(before, after)
    return f"{title} was changed ({'; '.join(found)})." if found else f"{title} is so already. Nothing was changed."


def _what(before: T | None, now: T | None) -> str:
    if before is None or now is None:
        return "exists already" if before is None else "was removed meanwhile"
    return f"was changed meanwhile ({'; '.join(changes(before, now)) or 'and changed back'})"
