"""Which audit entries took access away, for `gatehouse audit --took-access`."""

from collections.abc import Mapping
from datetime import datetime
from math import inf

from gatehouse.api.audit import AuditEntry
from gatehouse.api.enums import Entity
from gatehouse.api.grants import ROOT

# How the actions end that remove something, whether or not anyone lost an action by it.
_REMOVALS = (
    ".deleted",
    "_deleted",
    "deletion_scheduled",
    "key_revoked",
    "invitation_withdrawn",
    "role_expired",
    "addon_expired",
    "hold_placed",
    "suspended",
    "person_erased",
    "retired",
)


def took_access(entry: AuditEntry) -> bool:
    if entry.lost or any(change.lost for change in entry.changes or ()) or entry.action.endswith(_REMOVALS):
        return True
    if entry.entity not in (Entity.MEMBER, Entity.ROLE):
        return False
    # `lost` has nothing of an earlier expiry, of being an admin, or of a role that another still makes up for.
    had, has = _held(entry.before), _held(entry.after)
    return any(has.get(what, -inf) < end for what, end in had.items())


def _held(side: object) -> dict[tuple[str, ...], float]:
    """What a member, a group or a role has, and until when."""
    if not isinstance(side, Mapping):
        return {}
    held: dict[tuple[str, ...], str | None] = {
        (flag,): None for flag in ("active", "admin", "everywhere") if side.get(flag)
    }
    held |= {("group", name): None for name in side.get("groups", ())}
    held |= {(ROOT, role): side.get("roles_until", {}).get(role) for role in side.get("roles", ())}
    for scope, terms in side.get("scopes", {}).items():
        held |= {(scope, role): terms["until"] for role in terms["roles"]}
    return {what: datetime.fromisoformat(end).timestamp() if end else inf for what, end in held.items()}
