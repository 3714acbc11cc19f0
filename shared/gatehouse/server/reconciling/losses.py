"""What has been taken away from a tenant since some work was asked for, read from its audit trail."""

from collections.abc import Callable
from typing import NamedTuple

from pydantic_core import to_json

from gatehouse.api.audit import AuditEntry
from gatehouse.api.clock import DAY
from gatehouse.api.enums import ActorRole, Entity
from gatehouse.api.members import MemberState
from gatehouse.server import settings
from gatehouse.server.audit.search import entries_since
from gatehouse.server.decisions.model import Member
from gatehouse.server.reconciling.rules import Losses
from gatehouse.server.runtime import Runtime


class Asked(NamedTuple):
    """When, and at which revision of the tenant. Format 1 code recorded no revisions."""

    at: int
    revision: int | None = None

    def precedes(self, at: int, revision: int | None) -> bool:
        if self.revision is None or revision is None:
            return self.at <= at
        return self.revision < revision


def can_tell(runtime: Runtime, asked: Asked) -> bool:
    """An entry lasts as long as was set when it was written, so only the least that can be set is sure."""
    sure_since = runtime.clock.now() - settings.SHORTEST_RETENTION_DAYS * DAY
    return not runtime.settings.audit_days or asked.at - settings.AUDIT_SLACK_MILLISECONDS > sure_since


def since(runtime: Runtime, tenant: str, asked: Asked, is_older: Callable[[str], bool]) -> Losses:
    """`is_older` tells of a run whether it was asked for no later. What such a run did is not newer knowledge."""
    losses = Losses()
    for entry in entries_since(runtime, tenant, asked.at - settings.AUDIT_SLACK_MILLISECONDS):
        if asked.precedes(entry.at, entry.revision) and not (entry.run and is_older(entry.run)):
            # An expiry is recorded late, and its true time is on the member.
            by_hand = entry.entity is Entity.MEMBER and entry.actor_role is not ActorRole.SYSTEM
            before = _member(entry.before) if by_hand else None
            if before and before.exceeds(_member(entry.after)):
                losses.members.add(entry.entity_id)
            losses.roles.update(_roles_in(entry))
    return losses


def _member(side: object) -> Member | None:
    return Member(**dict(MemberState.model_validate_json(to_json(side)))) if side else None


def _roles_in(entry: AuditEntry) -> list[str]:
    before = entry.before if isinstance(entry.before, dict) else {}
    if entry.entity in (Entity.ROLE, Entity.PERMISSIONS):
        return list(before) if entry.entity_id == "*" else [entry.entity_id]
    return list(before.get("roles", ())) if entry.entity is Entity.PLAN else []
