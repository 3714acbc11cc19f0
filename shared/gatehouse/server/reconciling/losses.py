"""What has been taken away from a tenant since some work was asked for, read from its audit trail."""

from collections.abc import Callable

from pydantic_core import to_json

from gatehouse.api.audit import AuditEntry
from gatehouse.api.enums import ActorRole, Entity
from gatehouse.api.groups import GroupState
from gatehouse.api.members import MemberState
from gatehouse.server import settings
from gatehouse.server.audit.search import entries_since
from gatehouse.server.decisions.assignees import Assignee, Group
from gatehouse.server.decisions.model import Member, Moment
from gatehouse.server.reconciling.rules import Losses
from gatehouse.server.runtime import Runtime


def since(runtime: Runtime, tenant: str, asked: Moment, is_older: Callable[[str], bool]) -> Losses:
    """`is_older` tells of a run whether it was asked for no later. What such a run did is not newer knowledge."""
    losses = Losses()
    for entry in entries_since(runtime, tenant, asked.at - settings.AUDIT_SLACK_MILLISECONDS):
        if asked.precedes(entry.at, entry.revision) and not (entry.run and is_older(entry.run)):
            # An expiry is recorded late, and its true time is on the member.
            by_hand = entry.actor_role is not ActorRole.SYSTEM
            if by_hand and entry.entity is Entity.MEMBER and _is_loss(entry, MemberState, Member):
                losses.members.add(entry.entity_id)
            if by_hand and entry.action.startswith("role.group_") and _is_loss(entry, GroupState, Group):
                name = entry.entity_id.removeprefix("group:")
                losses.groups.add(name)
                losses.deleted_groups.update([] if entry.after else [name])
            losses.roles.update(_roles_in(entry))
            if entry.action == "role.deleted":
                losses.deleted_roles.add(entry.entity_id)
    return losses


def _is_loss(entry: AuditEntry, state: type[MemberState | GroupState], shape: type[Assignee]) -> bool:
    def parsed(side: object) -> Assignee | None:
        return shape.from_json(to_json(state.model_validate_json(to_json(side)).model_dump())) if side else None

    before = parsed(entry.before)
    return before is not None and before.exceeds(parsed(entry.after))


def _roles_in(entry: AuditEntry) -> list[str]:
    before = entry.before if isinstance(entry.before, dict) else {}
    if entry.entity in (Entity.ROLE, Entity.PERMISSIONS):
        return list(before) if entry.entity_id == "*" else [entry.entity_id]
    return list(before.get("roles", ())) if entry.entity is Entity.PLAN else []
