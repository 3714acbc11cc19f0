"""Previewing an invitation, and accepting it in one transaction with the membership that it gives."""

from typing import NamedTuple

from gatehouse.api import bounds
from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Code, Denied, Ended, Invalid, Refused, Text
from gatehouse.api.fields import Id, validator
from gatehouse.api.grants import EDIT, SEATS
from gatehouse.api.invitations import Acceptance, Accepted, InvitationPreview, InvitationToken, invitation_id
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import platform_role
from gatehouse.server.decisions.model import Member, Moment
from gatehouse.server.decisions.resolver import standing_denial
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView, member_in, open_tenant
from gatehouse.server.invitations import inviting, rules
from gatehouse.server.invitations.rules import Invitation, Void
from gatehouse.server.members import members
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys

_FOR_ANOTHER = Text(
    "The invitation is for another user. Sign in as that user.",
    "La invitación es para otro usuario. Inicia sesión con ese usuario.",
)
_FOR_ANOTHER_ADDRESS = Text(
    "The invitation is for one email address. Accept it in the application, signed in with that verified address.",
    "La invitación es para un correo concreto. Acéptala en la aplicación, con ese correo verificado.",
)
# Whoever is invited knows nothing of the plan, and cannot change it.
_NO_ROOM = Text(
    "The team has no room for another member. Ask whoever invited you to make room, and then try again.",
    "El equipo no tiene sitio para otro miembro. Pide a quien te invitó que haga sitio y vuelve a intentarlo.",
)


class _Offer(NamedTuple):
    view: TenantView
    invitation: Invitation
    made: Moment


def preview(runtime: Runtime, sent: InvitationToken) -> InvitationPreview:
    view, invitation, _ = _standing_offer(runtime, sent.token)
    author = view.subject(invitation.invited_by) if invitation.author_role is ActorRole.ADMIN else None
    offer = invitation.offer(view.now)
    return InvitationPreview(
        tenant=view.head.id,
        tenant_name=view.head.name,
        roles=[view.roles[name].label for name in offer.roles],
        inviter_name=author.name if author else None,
        expires_at=invitation.expires_at,
        bound=bool(invitation.for_user or invitation.require_email),
        groups=sorted(group.label for group in view.groups(offer.groups).values()),
        scopes=sorted(scope.label or scope.id for scope in view.scopes.find(offer.scopes).values()),
    )


def accept(runtime: Runtime, caller: Caller, sent: Acceptance) -> Accepted:
    view, invitation, made = _standing_offer(runtime, sent.token)
    tenant, user = view.head.id, caller.subject
    wanted = keys.members(tenant).key(user), keys.last_loss(tenant, user)
    held, loss = map(view.read(wanted).get, wanted)
    stored = member_in(held) if held else None
    before = stored and view.current(stored)
    vouched_for = (sent.email, sent.name) if caller.vouched else ()
    after = rules.joined(invitation, user, before, *vouched_for).at(view.now)
    lost_since = (loss and made.precedes(view.now, loss.rev)) or (before and before.lapsed_since(made.at))
    if lost_since and after.exceeds(before):
        raise _invalid(Void.OVERTAKEN)
    denials.enforce(standing_denial(view.standing, EDIT))
    _check(runtime, caller, after)
    _require_invitee(invitation, caller, sent.email)
    change = TenantChange(view, caller.acting_as(ActorRole.MEMBER, after.name))
    inviting.close(change, invitation, "accepted")
    stamp = held.rev if held and after == before else change.rev
    try:
        if after != before:
            change.set_member(user, stored, after)
        change.commit()
    except Refused as refusal:
        if refusal.extra.get("limit") == SEATS:
            refusal.text = _NO_ROOM
        raise
    return Accepted(tenant=tenant, member=members.reply(after, stamp))


def _standing_offer(runtime: Runtime, token: str) -> _Offer:
    token = token.strip()
    tenant = token.partition(".")[0]
    view = open_tenant(runtime, tenant) if validator(Id).isinstance_python(tenant) else None
    if view is None or (found := inviting.find_open(view, invitation_id(token))) is None:
        raise _invalid(Void.UNKNOWN)
    invitation, revision = found
    if void := inviting.void_of(view, invitation, revision):
        raise _invalid(void)
    return _Offer(view, invitation, Moment(invitation.created_at, revision))


def _require_invitee(invitation: Invitation, caller: Caller, email: str | None) -> None:
    """Only a backend can vouch for an address."""
    if invitation.for_user not in (None, caller.subject):
        raise Denied(Code.INVITATION_FOR_ANOTHER, _FOR_ANOTHER)
    if invitation.require_email and not (caller.vouched and rules.is_same_address(invitation.email, email)):
        raise Denied(Code.INVITATION_FOR_ANOTHER, _FOR_ANOTHER_ADDRESS)


def _check(runtime: Runtime, caller: Caller, after: Member) -> None:
    if platform_role(runtime, caller) is ActorRole.BACKEND:
        raise Invalid(
            "Gatehouse-User",
            "is required, or the backend itself would become the member.",
            "es obligatorio, o el propio backend pasaría a ser el miembro.",
        )
    if max(map(len, (after.roles, *(one.roles for one in after.scopes.values())))) > bounds.MAX_MEMBER_ROLES:
        raise Invalid(
            "token",
            f"you would hold more than {bounds.MAX_MEMBER_ROLES} roles. Ask an admin to remove some.",
            f"tendrías más de {bounds.MAX_MEMBER_ROLES} roles. Pide a un administrador que quite alguno.",
        )


def _invalid(void: Void) -> Ended:
    text = Text(f"{void.value.en} Ask for a new invitation.", f"{void.value.es} Pide una invitación nueva.")
    return Ended(Code.INVITATION_INVALID, text)
