"""Making, listing and withdrawing invitations."""

import secrets
from collections.abc import Iterator

from gatehouse.api.clock import DAY, SECOND
from gatehouse.api.enums import ActorRole, Entity
from gatehouse.api.errors import Invalid, Language, Missing, Text
from gatehouse.api.grants import SEATS
from gatehouse.api.invitations import InvitationInput, Invited, OpenInvitation, invitation_id
from gatehouse.api.models import Page, PageQuery
from gatehouse.server.decisions import births, references
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.model import Moment
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.invitations.rules import Invitation, Void, is_same_address
from gatehouse.server.members import members
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk


def invite(visit: Visit, sent: InvitationInput, language: Language) -> Invited:
    view = visit.view
    _check(view, sent)
    token = f"{visit.tenant}.{secrets.token_urlsafe(32)}"
    invitation = Invitation(
        **dict(sent) | {"roles": tuple(dict.fromkeys(sent.roles)), "groups": tuple(dict.fromkeys(sent.groups))},
        id=invitation_id(token),
        invited_by=visit.actor.subject,
        author_role=visit.actor.role,
        created_at=view.now,
        expires_at=view.now + sent.expires_in_days * DAY,
    )
    members.check_held_roles(offer := invitation.offer(view.now), view.roles)
    references.check(view, offer)
    warnings = [text.say(language) for text in _warnings(view)]
    change = TenantChange(view, visit.actor)
    for earlier in _open_for(view, sent.email) if sent.replace else ():
        close(change, earlier, "withdrawn")
    key = keys.invitations(visit.tenant).key(invitation.id)
    change.set_item(key, invitation, ttl=invitation.expires_at // SECOND + 1)
    change.audit(Entity.TENANT, invitation.id, "invitation_created", None, invitation.reply())
    change.commit()
    return Invited(**dict(invitation), token=token, warnings=warnings)


def read_invitation(view: TenantView, name: str, language: Language) -> OpenInvitation:
    return _described(view, *_find(view, name), language)


def list_invitations(view: TenantView, query: PageQuery, language: Language) -> Page[OpenInvitation]:
    def pick(stored: Stored) -> OpenInvitation | None:
        invitation = open_in(view, stored)
        return _described(view, invitation, stored.rev, language) if invitation else None

    return page(view.runtime.table, keys.invitations(view.head.id), query, pick)


def void_of(view: TenantView, invitation: Invitation, revision: int) -> Void | None:
    """It is judged as if its author were adding the member now. `revision` is the one that made it."""
    made, whole, left = Moment(invitation.created_at, revision), invitation.offer(0), invitation.offer(view.now)
    if invitation.author_role is ActorRole.ADMIN:
        author = view.subject(invitation.invited_by)
        if not (author and author.admin and births.is_same_member(view, invitation.invited_by, made)):
            return Void.AUTHOR_GONE
    if not all(births.is_same_role(view, name, made) for name in {*whole.roles, *whole.assigned_roles}):
        return Void.ROLE_GONE
    if references.outlived(view, whole, revision):
        return Void.SCOPE_GONE
    return Void.RUN_OUT if whole.roles and not (left.roles or left.references) else None


def withdraw(visit: Visit, name: str) -> None:
    change = TenantChange(visit.view, visit.actor)
    close(change, _find(visit.view, name)[0], "withdrawn")
    change.commit()


def close(change: TenantChange, invitation: Invitation, verb: str) -> None:
    change.set_item(keys.invitations(change.head.id).key(invitation.id), None)
    change.audit(Entity.TENANT, invitation.id, f"invitation_{verb}", invitation.reply(), None)


def open_in(view: TenantView, stored: Stored | None) -> Invitation | None:
    # DynamoDB deletes expired items days late.
    invitation = Invitation.model_validate_json(stored.doc) if stored else None
    return invitation if invitation and view.now < invitation.expires_at else None


def find_open(view: TenantView, name: str) -> tuple[Invitation, int] | None:
    """The invitation, and the revision that made it."""
    stored = view.get(keys.invitations(view.head.id).key(name))
    invitation = open_in(view, stored)
    return (invitation, stored.rev) if stored and invitation else None


def _find(view: TenantView, name: str) -> tuple[Invitation, int]:
    found = find_open(view, name)
    if found is None:
        raise Missing("This tenant has no such open invitation.", "Esta organización no tiene esa invitación abierta.")
    return found


def _described(view: TenantView, invitation: Invitation, revision: int, language: Language) -> OpenInvitation:
    void = void_of(view, invitation, revision)
    return OpenInvitation(**dict(invitation), void=void.value.say(language) if void else None)


def _check(view: TenantView, sent: InvitationInput) -> None:
    for name, until in sent.roles_until.items():
        if name not in sent.roles or until <= view.now:
            raise Invalid(
                "roles_until",
                f"`{name}` must be among the roles, with a time in the future.",
                f"`{name}` debe estar entre los roles, con una fecha futura.",
            )
    if (sent.require_email or sent.replace) and not sent.email:
        raise Invalid("email", "is required with `require_email` or `replace`.", "es obligatorio con esa opción.")


def _open_for(view: TenantView, email: str | None) -> list[Invitation]:
    """An invitation that is made meanwhile moves the head, so the change that withdraws these starts again."""
    found = (open_in(view, stored) for stored in walk(view.runtime.table, keys.invitations(view.head.id)))
    return [one for one in found if one and is_same_address(one.email, email)]


def _warnings(view: TenantView) -> Iterator[Text]:
    most = view.plan.limit(SEATS).max
    if most is not None and view.seats >= most:
        yield Text(
            f"All {most} seat(s) are taken. A new member cannot accept until one is freed, or the plan has more.",
            f"Las {most} plaza(s) están ocupadas. Un miembro nuevo no podrá aceptar hasta que haya una libre.",
        )
