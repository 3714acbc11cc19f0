"""Making, listing and withdrawing invitations."""

import secrets

from gatehouse.api.clock import DAY, SECOND
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Missing
from gatehouse.api.invitations import InvitationInput, InvitationReply, Invited
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.invitations.rules import Invitation
from gatehouse.server.members import members
from gatehouse.server.storage import keys
from gatehouse.server.storage.item import digest
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored


def invite(visit: Visit, sent: InvitationInput) -> Invited:
    view = visit.view
    members.check_roles("roles", sent.roles, view.roles)
    token = f"{visit.tenant}.{secrets.token_urlsafe(32)}"
    invitation = Invitation(
        id=id_of(token),
        roles=tuple(dict.fromkeys(sent.roles)),
        email=sent.email,
        name=sent.name,
        invited_by=visit.actor.subject,
        author_role=visit.actor.role,
        created_at=view.now,
        expires_at=view.now + sent.expires_in_days * DAY,
    )
    change = TenantChange(view, visit.actor)
    key = keys.invitations(visit.tenant).key(invitation.id)
    change.set_item(key, invitation, ttl=invitation.expires_at // SECOND + 1)
    change.audit(Entity.TENANT, invitation.id, "invitation_created", None, invitation.reply())
    change.commit()
    return Invited(**dict(invitation), token=token)


def read_invitation(view: TenantView, name: str) -> Invitation:
    key = keys.invitations(view.head.id).key(name)
    invitation = open_in(view, view.read([key]).get(key))
    if invitation is None:
        raise Missing("This tenant has no such open invitation.", "Esta organización no tiene esa invitación abierta.")
    return invitation


def list_invitations(view: TenantView, query: PageQuery) -> Page[InvitationReply]:
    def pick(stored: Stored) -> InvitationReply | None:
        invitation = open_in(view, stored)
        return invitation.reply() if invitation else None

    return page(view.runtime.table, keys.invitations(view.head.id), query, pick)


def withdraw(visit: Visit, name: str) -> None:
    change = TenantChange(visit.view, visit.actor)
    close(change, read_invitation(visit.view, name), "withdrawn")
    change.commit()


def close(change: TenantChange, invitation: Invitation, verb: str) -> None:
    change.set_item(keys.invitations(change.head.id).key(invitation.id), None)
    change.audit(Entity.TENANT, invitation.id, f"invitation_{verb}", invitation.reply(), None)


def open_in(view: TenantView, stored: Stored | None) -> Invitation | None:
    # DynamoDB deletes expired items days late.
    invitation = Invitation.model_validate_json(stored.doc) if stored else None
    return invitation if invitation and view.now < invitation.expires_at else None


def id_of(token: str) -> str:
    return digest(token.encode())
