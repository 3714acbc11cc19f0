"""Invitations, each known by its `email`."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from tests.model.reference.access import MANAGERS, PLATFORM, Member
from tests.model.reference.billing import DAY
from tests.model.reference.changes import without
from tests.model.reference.replies import Refusal
from tests.model.reference.staff import Staff


class Ticket(NamedTuple):
    """What the maker of an invitation was given."""

    email: str
    id: str
    token: str


@dataclass(frozen=True)
class Invitation:
    roles: list
    author: str
    made_at: int
    # Its place in the trail.
    place: int
    expires_at: int


class Inviting(Staff):
    def invite(self, now, actor, email, roles, expires_in_days):
        self.admit(now, actor, MANAGERS, "edit")
        if not set(roles) <= set(self.roles):
            raise Refusal(400, "invalid_request")
        made = Invitation(roles, actor, now, len(self.trail), now + expires_in_days * DAY)
        self._become(now, "tenant.invitation_created", invitations=self.invitations | {email: made})
        return {"roles": roles, "invited_by": actor}

    def withdraw(self, now, actor, ticket):
        self.admit(now, actor, MANAGERS)
        if not self._open(now, ticket):
            raise Refusal(404, "not_found")
        self._become(now, "tenant.invitation_withdrawn", invitations=without(self.invitations, ticket.email))

    def accept(self, now, actor, ticket):
        invitation, before = self._open(now, ticket), self.members.get(actor)
        if not invitation or not self._stands(invitation):
            raise Refusal(410, "invitation_invalid")
        after = _joined(before or Member([]), invitation.roles).at(now)
        lapsed = before and any(at > invitation.made_at for at in before.lapsed.values())
        lost = lapsed or self.losses.get(actor, 0) > invitation.place
        if lost and after.exceeds(before):
            raise Refusal(410, "invitation_invalid")
        self.require_standing(now, actor)
        joining = [f"member.{'updated' if before else 'created'}"] * (after != before)
        values = {"members": self.members | {actor: after}, "invitations": without(self.invitations, ticket.email)}
        self._become(now, "tenant.invitation_accepted", *joining, **values)
        return {"member.id": actor, "member.roles": after.roles, "member.active": True}

    def _open(self, now, ticket):
        invitation = self.invitations.get(ticket.email)
        return invitation if invitation and now < invitation.expires_at else None

    def _stands(self, invitation):
        author = invitation.author
        backed = author in PLATFORM or (author in self.members and self.is_admin(author))
        return backed and set(invitation.roles) <= set(self.roles)


def _joined(member, roles):
    kept = member.roles if member.active else []
    until = {name: at for name, at in member.until.items() if name in kept and name not in roles}
    return replace(member, roles=list(dict.fromkeys(kept + roles)), active=True, until=until)
