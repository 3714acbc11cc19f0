"""Whether an invitation still stands, and what it makes of whoever accepts it."""

from dataclasses import replace
from enum import Enum
from math import inf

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
    RUN_OUT = Text("The roles of the invitation have run out.", "Los roles de la invitación han caducado.")
    OVERTAKEN = Text(
        "Your access was taken away after the invitation was made.",
        "Se te retiró el acceso después de crearse la invitación.",
    )


def joined(invitation: Invitation, user: str, before: Member | None) -> Member:
    """An active member gains its roles, and holds each until the later of its two ends.

    One who was deactivated gets those alone, and not their old ones back.
    """
    member = before or Member(user, ())
    kept = member.holding(member.roles if member.active else ())
    ends = {name: kept.roles_until.get(name, inf) for name in kept.roles}
    ends |= {name: max(invitation.roles_until.get(name, inf), ends.get(name, 0)) for name in invitation.roles}
    until = {name: int(end) for name, end in ends.items() if end < inf}
    name, email = member.name or invitation.name, member.email or invitation.email
    return replace(member, roles=tuple(ends), roles_until=until, active=True, name=name, email=email)


def is_same_address(one: str | None, other: str | None) -> bool:
    """Only ASCII letters are compared without case, since Unicode would make look-alikes equal."""
    return bool(one and other and one.strip().encode().lower() == other.strip().encode().lower())
