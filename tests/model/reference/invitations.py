"""Invitations, each known by its `name`."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.model.reference.access import MANAGERS, PLATFORM, Member
from tests.model.reference.billing import DAY
from tests.model.reference.changes import without
from tests.model.reference.places import Assignment
from tests.model.reference.replies import Refusal
from tests.model.reference.staff import Staff


class Ticket(NamedTuple):
    """What the maker of an invitation was given."""

    name: str
    id: str
    token: str


@dataclass(frozen=True)
class Invitation:
    name: str
    roles: list
    author: str
    made_at: int
    # Its place in the trail.
    place: int
    expires_at: int
    email: str | None = None
    roles_until: dict = field(default_factory=dict)
    for_user: str | None = None
    require_email: bool = False
    groups: tuple = ()
    scopes: dict = field(default_factory=dict)

    @property
    def offer(self):
        scopes = {scope: Assignment(tuple(roles)) for scope, roles in self.scopes.items()}
        return Member(self.roles, until=self.roles_until, groups=tuple(self.groups), scopes=scopes)

    def is_to(self, email):
        return bool(email and self.email) and email.lower() == self.email.lower()


class Inviting(Staff):
    def invite(self, now, actor, name, roles, expires_in_days, replace=False, **terms):
        self.admit(now, actor, MANAGERS, "edit")
        made = Invitation(name, roles, actor, now, len(self.trail), now + expires_in_days * DAY, **terms)
        needs_an_address = (replace or made.require_email) and not made.email
        if needs_an_address or not self._has_all_of(made) or made.offer.at(now).roles != roles:
            raise Refusal(400, "invalid_request")
        replaced = [key for key, old in self.invitations.items() if replace and old.is_to(made.email)]
        withdrawals = ["tenant.invitation_withdrawn" for key in replaced if self._open(now, key)]
        kept = {key: old for key, old in self.invitations.items() if key not in replaced}
        self._become(now, *withdrawals, "tenant.invitation_created", invitations=kept | {name: made})
        return {"roles": roles, "invited_by": actor}

    def withdraw(self, now, actor, ticket):
        self.admit(now, actor, MANAGERS)
        if not self._open(now, ticket.name):
            raise Refusal(404, "not_found")
        self._become(now, "tenant.invitation_withdrawn", invitations=without(self.invitations, ticket.name))

    def accept(self, now, actor, ticket, email=None, vouched=False):
        """`vouched` says that the backend sent it."""
        invitation, before = self._open(now, ticket.name), self.members.get(actor)
        if not invitation or not self._stands(now, invitation):
            raise Refusal(410, "invitation_invalid")
        after = _joined(before or Member([]), invitation, email if vouched else None).at(now)
        lapsed = before and any(at > invitation.made_at for at in before.lapsed.values())
        lost = lapsed or self.losses.get(actor, 0) > invitation.place
        if lost and after.exceeds(before):
            raise Refusal(410, "invitation_invalid")
        self.require_standing(now, actor)
        has_the_address = not invitation.require_email or (vouched and invitation.is_to(email))
        if invitation.for_user not in (None, actor) or not has_the_address:
            raise Refusal(403, "invitation_for_another")
        joining = [f"member.{'updated' if before else 'created'}"] * (after != before)
        values = {"members": self.members | {actor: after}, "invitations": without(self.invitations, ticket.name)}
        self._become(now, "tenant.invitation_accepted", *joining, **values)
        return {"member.id": actor, "member.roles": after.roles, "member.active": True, "member.email": after.email}

    def _open(self, now, name):
        invitation = self.invitations.get(name)
        return invitation if invitation and now < invitation.expires_at else None

    def _stands(self, now, invitation):
        author, place = invitation.author, invitation.place
        backed = author in PLATFORM or (self.still_has(("member", author), place) and self.is_admin(author))
        run_out = invitation.roles and invitation.offer.at(now) == Member([])
        return backed and not run_out and self._has_all_of(invitation)

    def _has_all_of(self, invitation):
        named = {"role": invitation.offer.all_roles, "group": invitation.groups, "scope": invitation.scopes}
        return all(self.still_has((kind, name), invitation.place) for kind in named for name in named[kind])


def _joined(member, invitation, verified):
    """Each role is held until the later of its two ends. In a scope, the invitation's roles replace a loan."""
    sides = [member, invitation.offer] if member.active else [invitation.offer]
    ends = {name: max(one.end_of(name) for one in sides) for side in sides for name in side.roles}
    until = {name: end for name, end in ends.items() if end < math.inf}
    name, email = member.name or invitation.name, member.email or verified or invitation.email
    scopes, groups = dict(sides[0].scopes), tuple(dict.fromkeys(sides[0].groups + sides[-1].groups))
    for scope, offered in invitation.offer.scopes.items():
        lasting = scopes[scope].roles if scope in scopes and scopes[scope].until == math.inf else ()
        scopes[scope] = Assignment(tuple(dict.fromkeys(lasting + offered.roles)))
    held = {"roles": list(ends), "until": until, "groups": groups, "scopes": scopes}
    return dataclasses.replace(member, active=True, name=name, email=email, **held)
