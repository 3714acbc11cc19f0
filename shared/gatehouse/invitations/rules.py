"""Whether an invitation still stands, and what it makes of whoever accepts it."""

from enum import Enum

from gatehouse.access.values import Member
from gatehouse.audit.actors import ActorRole
from gatehouse.errors import Text
from gatehouse.schema.models import Timestamp, Value


class InvitationReply(Value):
    id: str
    roles: tuple[str, ...]
    email: str | None
    name: str | None
    invited_by: str
    created_at: Timestamp
    expires_at: Timestamp


class Invitation(InvitationReply):
    """Its id is the hash of its token, which is stored nowhere."""

    author_role: ActorRole

    def reply(self) -> InvitationReply:
        return InvitationReply(**dict(self))


class Void(Enum):
    UNKNOWN = Text(
        "The invitation is unknown, was used or withdrawn, or has expired.",
        "La invitación no existe, ya se usó, se retiró o ha caducado.",
    )
    AUTHOR_GONE = Text("Whoever sent the invitation is no longer an admin.", "Quien invitó ya no es administrador.")
    ROLE_GONE = Text("A role of the invitation has been deleted.", "Se ha eliminado un rol de la invitación.")
    OVERTAKEN = Text(
        "Your access was taken away after the invitation was made.",
        "Se te retiró el acceso después de crearse la invitación.",
    )


def joined(invitation: Invitation, user: str, before: Member | None) -> Member:
    """An active member gains its roles. One who was deactivated gets those alone, and not their old ones back."""
    kept = before.roles if before and before.active else ()
    until = {
        name: at for name, at in (before.roles_until if before else {}).items() if name in {*kept} - {*invitation.roles}
    }
    return Member(
        user, tuple(dict.fromkeys(kept + invitation.roles)), (before and before.name) or invitation.name, True, until
    )
