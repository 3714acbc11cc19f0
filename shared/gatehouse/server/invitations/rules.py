"""Whether an invitation still stands, and what it makes of whoever accepts it."""

from dataclasses import replace
from enum import Enum

from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Text
from gatehouse.api.invitations import InvitationReply
from gatehouse.server.decisions.model import Member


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
    member = before or Member(user, ())
    member = member.holding((member.roles if member.active else ()) + invitation.roles)
    until = {name: at for name, at in member.roles_until.items() if name not in invitation.roles}
    return replace(member, name=member.name or invitation.name, active=True, roles_until=until)
