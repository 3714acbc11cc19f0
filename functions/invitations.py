"""Invitations."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.invitations import (
    Acceptance,
    Accepted,
    InvitationInput,
    InvitationPreview,
    InvitationToken,
    Invited,
    OpenInvitation,
)
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.decisions.admission import MANAGERS_ALWAYS, MANAGERS_NARROW, MANAGERS_WRITE, Visit
from gatehouse.server.invitations import accepting, inviting
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_INVITATIONS, MANAGERS_ALWAYS)
def list_invitations(call: Call, visit: Visit, query: PageQuery) -> Page[OpenInvitation]:
    """List the invitations that are not yet accepted, withdrawn or expired."""
    return inviting.list_invitations(visit.view, query, call.language)


@handler.route(routes.READ_INVITATION, MANAGERS_ALWAYS)
def read_invitation(call: Call, visit: Visit, invitation: Id) -> OpenInvitation:
    """Read an open invitation."""
    return inviting.read_invitation(visit.view, invitation, call.language)


@handler.route(routes.INVITE, MANAGERS_WRITE)
def invite(call: Call, visit: Visit, body: InvitationInput) -> Invited:
    """Make an invitation. Only this reply has its token, which you send to the person."""
    return inviting.invite(visit, body, call.language)


@handler.route(routes.WITHDRAW_INVITATION, MANAGERS_NARROW)
def withdraw_invitation(visit: Visit, invitation: Id) -> None:
    """Withdraw an invitation."""
    inviting.withdraw(visit, invitation)


@handler.route(routes.ACCEPT_INVITATION, Callers.SIGNED_IN)
def accept_invitation(call: Call, body: Acceptance) -> Accepted:
    """Join the token's tenant. It works once; 410 `invitation_invalid` says why it does not."""
    return accepting.accept(call.runtime, call.caller, body)


@handler.route(routes.PREVIEW_INVITATION, Callers.SIGNED_IN)
def preview_invitation(runtime: Runtime, body: InvitationToken) -> InvitationPreview:
    """Say what a token offers, for the page that asks whether to accept it."""
    return accepting.preview(runtime, body)
