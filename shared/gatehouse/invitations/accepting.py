"""Accepting an invitation, in one transaction with the membership that it gives."""

from typing import Annotated

from gatehouse import settings
from gatehouse.access import denials, members
from gatehouse.access.admission import platform_role
from gatehouse.access.change import TenantChange
from gatehouse.access.members import MemberReply
from gatehouse.access.resolver import tenant_step
from gatehouse.access.values import EDIT, Member
from gatehouse.access.view import TenantView, member_in, open_tenant
from gatehouse.audit.actors import ActorRole, Caller
from gatehouse.errors import Code, Gone, Invalid, Text
from gatehouse.invitations import inviting, rules
from gatehouse.invitations.rules import Invitation, Void
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Id, printable, validator
from gatehouse.schema.models import Input, Value
from gatehouse.storage import keys


class Acceptance(Input):
    token: Annotated[str, printable(2048)]


class Accepted(Value):
    tenant: str
    member: MemberReply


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
    denials.enforce(tenant_step(view.standing, EDIT))


def _check(runtime: Runtime, caller: Caller, after: Member) -> None:
    if platform_role(runtime, caller) is ActorRole.BACKEND:
        raise Invalid(
            "Gatehouse-User",
            "is required, or the backend itself would become the member.",
            "es obligatorio, o el propio backend pasaría a ser el miembro.",
        )
    if len(after.roles) > settings.MAX_MEMBER_ROLES:
        raise Invalid(
            "token",
            f"you would hold more than {settings.MAX_MEMBER_ROLES} roles. Ask an admin to remove some.",
            f"tendrías más de {settings.MAX_MEMBER_ROLES} roles. Pide a un administrador que quite alguno.",
        )


def _invalid(void: Void) -> Gone:
    text = Text(f"{void.value.en} Ask for a new invitation.", f"{void.value.es} Pide una invitación nueva.")
    return Gone(Code.INVITATION_INVALID, text)
