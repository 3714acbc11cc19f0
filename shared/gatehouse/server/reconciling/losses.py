"""What has been taken away from a tenant since some work was asked for, read from its audit trail."""

from collections.abc import Callable

from pydantic_core import to_json

from gatehouse.api.audit import AuditEntry
from gatehouse.api.enums import ActorRole, Entity
from gatehouse.api.members import MemberState
from gatehouse.server import settings
from gatehouse.server.audit.search import entries_since
from gatehouse.server.decisions.model import Member, Moment
from gatehouse.server.reconciling.rules import Losses
from gatehouse.server.runtime import Runtime


def since(runtime: Runtime, tenant: str, asked: Moment, is_older: Callable[[str], bool]) -> Losses:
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
            if entry.action == "role.deleted":
                losses.deleted_roles.add(entry.entity_id)
    return losses


def _member(side: object) -> Member | None:
    return Member(**dict(MemberState.model_validate_json(to_json(side)))) if side else None


def _roles_in(entry: AuditEntry) -> list[str]:
    before = entry.before if isinstance(entry.before, dict) else {}
    if entry.entity in (Entity.ROLE, Entity.PERMISSIONS):
        return list(before) if entry.entity_id == "*" else [entry.entity_id]
    return list(before.get("roles", ())) if entry.entity is Entity.PLAN else []
