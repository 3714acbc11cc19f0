"""Whether an invitation still stands, and what it makes of whoever accepts it."""

from dataclasses import replace
from enum import Enum
from math import inf

from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Text
from gatehouse.api.invitations import InvitationReply
from gatehouse.server.decisions.assignees import Assignment
from gatehouse.server.decisions.model import Member


class Invitation(InvitationReply):
    """Its id is the hash of its token, which is stored nowhere."""

    author_role: ActorRole

    def reply(self) -> InvitationReply:
        return InvitationReply(**dict(self))

    def offer(self, now: int) -> Member:
        """What it gives someone who has nothing."""
        scopes = {scope: Assignment(tuple(dict.fromkeys(roles))) for scope, roles in self.scopes.items() if roles}
        return Member("", self.roles, roles_until=self.roles_until, groups=self.groups, scopes=scopes).at(now)


class Void(Enum):
    UNKNOWN = Text(
        "The invitation is unknown, was used or withdrawn, or has expired.",
        "La invitación no existe, ya se usó, se retiró o ha caducado.",
    )
    AUTHOR_GONE = Text("Whoever sent the invitation is no longer an admin.", "Quien invitó ya no es administrador.")
    ROLE_GONE = Text("A role of the invitation has been deleted.", "Se ha eliminado un rol de la invitación.")
    SCOPE_GONE = Text(
        "A scope or a group of the invitation has been deleted.",
        "Se ha eliminado un ámbito o un grupo de la invitación.",
    )
    RUN_OUT = Text("The roles of the invitation have run out.", "Los roles de la invitación han caducado.")
    OVERTAKEN = Text(
        "Your access was taken away after the invitation was made.",
        "Se te retiró el acceso después de crearse la invitación.",
    )


def joined(
    invitation: Invitation, user: str, before: Member | None, verified: str | None = None, own_name: str | None = None
) -> Member:
    """An active member gains its roles, and holds each until the later of its two ends.

    One who was deactivated gets those alone, and not their old ones back.
    """
    member = before or Member(user, ())
    kept = member if member.active else member.holding(()).without(member.references)
    ends = {name: kept.roles_until.get(name, inf) for name in kept.roles}
    ends |= {name: max(invitation.roles_until.get(name, inf), ends.get(name, 0)) for name in invitation.roles}
    until = {name: int(end) for name, end in ends.items() if end < inf}
    name, email = member.name or own_name or invitation.name, member.email or verified or invitation.email
    given = invitation.offer(0)
    scopes = {**kept.scopes, **{scope: _joined_in(one, kept.scopes.get(scope)) for scope, one in given.scopes.items()}}
    groups = tuple(dict.fromkeys(kept.groups + given.groups))
    return replace(
        member, roles=tuple(ends), roles_until=until, groups=groups, scopes=scopes, active=True, name=name, email=email
    )


def is_same_address(one: str | None, other: str | None) -> bool:
    """Only ASCII letters are compared without case, since Unicode would make look-alikes equal."""
    return bool(one and other and one.strip().encode().lower() == other.strip().encode().lower())


def _joined_in(given: Assignment, held: Assignment | None) -> Assignment:
    """An assignment has one end. Roles that were to run out must not come to last, so then only the new ones stay."""
    return Assignment(tuple(dict.fromkeys(held.roles + given.roles))) if held and held.until is None else given
