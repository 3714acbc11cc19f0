"""Making, listing and withdrawing invitations."""

import secrets
from typing import Annotated

from pydantic import Field

from gatehouse import settings
from gatehouse.access import members
from gatehouse.access.admission import Visit
from gatehouse.access.change import TenantChange
from gatehouse.access.view import TenantView
from gatehouse.audit.entries import Entity
from gatehouse.clock import DAY, SECOND
from gatehouse.errors import NotFound
from gatehouse.invitations.rules import Invitation, InvitationReply
from gatehouse.schema.fields import Label, between, printable
from gatehouse.schema.models import Input, Page, PageQuery
from gatehouse.storage import keys
from gatehouse.storage.item import digest
from gatehouse.storage.paging import page
from gatehouse.storage.table import Stored


class InvitationInput(Input):
    roles: members.Roles
    email: Annotated[str, printable(254)] | None = Field(None, description="For your own records. It is not checked.")
    name: Label | None = None
    expires_in_days: Annotated[int, between(1, settings.MAX_INVITATION_DAYS)] = settings.INVITATION_DAYS


class Invited(InvitationReply):
    token: str = Field(description="Shown this once. Whoever has it can join.")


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
        raise NotFound("This tenant has no such open invitation.", "Esta organización no tiene esa invitación abierta.")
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
