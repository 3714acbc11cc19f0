"""Accepting an invitation, in one transaction with the membership that it gives."""

from gatehouse.api import bounds
from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Code, Ended, Invalid, Text
from gatehouse.api.fields import Id, validator
from gatehouse.api.grants import EDIT
from gatehouse.api.invitations import Acceptance, Accepted
from gatehouse.server.audit.actors import Caller
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import platform_role
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.resolver import standing_denial
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView, member_in, open_tenant
from gatehouse.server.invitations import inviting, rules
from gatehouse.server.invitations.rules import Invitation, Void
from gatehouse.server.members import members
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys


def accept(runtime: Runtime, caller: Caller, sent: Acceptance) -> Accepted:
    token, user = sent.token.strip(), caller.subject
    tenant = token.partition(".")[0]
    view = open_tenant(runtime, tenant) if validator(Id).isinstance_python(tenant) else None
    if view is None:
        raise _invalid(Void.UNKNOWN)
    wanted = (
        keys.invitations(tenant).key(inviting.id_of(token)),
        keys.members(tenant).key(user),
        keys.last_loss(tenant, user),
    )
    offer, held, loss = map(view.read(wanted).get, wanted)
    invitation = inviting.open_in(view, offer)
    if offer is None or invitation is None:
        raise _invalid(Void.UNKNOWN)
    stored = member_in(held) if held else None
    before = stored and stored.at(view.now)
    after = rules.joined(invitation, user, before)
    lost_since = (loss and loss.rev > offer.rev) or (before and before.lapsed_since(invitation.created_at))
    if lost_since and after.exceeds(before):
        raise _invalid(Void.OVERTAKEN)
    _authorize(view, invitation)
    _check(runtime, caller, after)
    change = TenantChange(view, caller.acting_as(ActorRole.MEMBER, after.name))
    inviting.close(change, invitation, "accepted")
    stamp = held.rev if held and after == before else change.rev
    if after != before:
        change.set_member(user, stored, after)
    change.commit()
    return Accepted(tenant=tenant, member=members.reply(after, stamp))


def _authorize(view: TenantView, invitation: Invitation) -> None:
    """As if its author were adding the member now."""
    if invitation.author_role is ActorRole.ADMIN:
        author = view.subject(invitation.invited_by)
        if not (author and author.admin):
            raise _invalid(Void.AUTHOR_GONE)
    if not view.roles.keys() >= set(invitation.roles):
        raise _invalid(Void.ROLE_GONE)
    denials.enforce(standing_denial(view.standing, EDIT))


def _check(runtime: Runtime, caller: Caller, after: Member) -> None:
    if platform_role(runtime, caller) is ActorRole.BACKEND:
        raise Invalid(
            "Gatehouse-User",
            "is required, or the backend itself would become the member.",
            "es obligatorio, o el propio backend pasaría a ser el miembro.",
        )
    if len(after.roles) > bounds.MAX_MEMBER_ROLES:
        raise Invalid(
            "token",
            f"you would hold more than {bounds.MAX_MEMBER_ROLES} roles. Ask an admin to remove some.",
            f"tendrías más de {bounds.MAX_MEMBER_ROLES} roles. Pide a un administrador que quite alguno.",
        )


def _invalid(void: Void) -> Ended:
    text = Text(f"{void.value.en} Ask for a new invitation.", f"{void.value.es} Pide una invitación nueva.")
    return Ended(Code.INVITATION_INVALID, text)
