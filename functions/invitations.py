"""Invitations."""

from gatehouse.access.admission import MANAGERS_ALWAYS, MANAGERS_NARROW, MANAGERS_WRITE, Visit
from gatehouse.invitations import accepting, inviting
from gatehouse.invitations.accepting import Acceptance, Accepted
from gatehouse.invitations.inviting import InvitationInput, Invited
from gatehouse.invitations.rules import InvitationReply
from gatehouse.schema.fields import Id
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/invitations", MANAGERS_ALWAYS)
def list_invitations(visit: Visit, query: PageQuery) -> Page[InvitationReply]:
    """List the invitations that are not yet accepted, withdrawn or expired."""
    return inviting.list_invitations(visit.view, query)


@handler.route("GET /v1/tenants/{tenant}/invitations/{invitation}", MANAGERS_ALWAYS)
def read_invitation(visit: Visit, invitation: Id) -> InvitationReply:
    """Read an open invitation."""
    return inviting.read_invitation(visit.view, invitation).reply()


@handler.route("POST /v1/tenants/{tenant}/invitations", MANAGERS_WRITE, 201)
def invite(visit: Visit, body: InvitationInput) -> Invited:
    """Make an invitation. Its token is shown this once, and you send it on."""
    return inviting.invite(visit, body)


@handler.route("DELETE /v1/tenants/{tenant}/invitations/{invitation}", MANAGERS_NARROW, 204)
def withdraw_invitation(visit: Visit, invitation: Id) -> None:
    """Withdraw an invitation."""
    inviting.withdraw(visit, invitation)


@handler.route("POST /v1/invitations/accept", Callers.SIGNED_IN)
def accept_invitation(call: Call, body: Acceptance) -> Accepted:
    """Join the token's tenant. It works once; 410 `invitation_invalid` says why it does not."""
    return accepting.accept(call.runtime, call.caller, body)
