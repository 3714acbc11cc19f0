"""Members, invitations, roles and permissions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Unpack

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.drivers import Steps
from gatehouse.client.endpoints import Assignments, Conditions, Grants, Time, call, listing
from gatehouse.client.ids import AnyId
from gatehouse.client.wire import Wire


def _until_done(
    exchange: Callable[..., Steps[api.people.Erasure]],
    wire: Wire,
    /,
    *arguments: object,
    wait: bool = True,
    **named: object,
) -> Steps[api.people.Erasure]:
    while True:
        erasure = yield from exchange(wire, *arguments, **named)
        if erasure.done or not wait:
            return erasure


class PeopleCalls:
    @listing(routes.IDENTIFY)
    def identify(self, *, limit: int = ...) -> Iterator[api.me.Identity]:
        """Who the caller is, with a page of their tenants at a time."""

    @listing(routes.FIND_PEOPLE)
    def find_people(self, q: str, *, limit: int = ...) -> Iterator[api.people.FoundPerson]:
        """A person's memberships in every tenant, by their exact id or email address."""

    @call(routes.ERASE_PERSON, _until_done)
    def erase_person(self, user: AnyId, *, emails: Sequence[str] = (), wait: bool = True) -> api.people.Erasure:
        """Erase someone who is a member nowhere. It may take long. Without `wait`, call it until `done` is true."""

    @call(routes.READ_ME)
    def read_me(self, tenant: AnyId) -> api.me.Me:
        """The caller's status, menu and permissions."""

    @listing(routes.LIST_MEMBERS)
    def list_members(
        self,
        tenant: AnyId,
        *,
        q: str | None = None,
        role: str | None = None,
        active: bool | None = None,
        resource: str | None = None,
        action: str | None = None,
        scope: str | None = None,
        order: str | None = None,
        limit: int = ...,
    ) -> Iterator[api.members.MemberReply]:
        """A tenant's members, or those who match. `q` is part of a name, an email address or an id."""

    @call(routes.READ_MEMBER)
    def read_member(self, tenant: AnyId, user: AnyId) -> api.members.MemberReply:
        """A member."""

    @listing(routes.LIST_MEMBER_HISTORY)
    def list_member_history(self, tenant: AnyId, user: AnyId, *, limit: int = ...) -> Iterator[api.audit.AuditEntry]:
        """The changes to a member, and those to their roles, groups and plan that reached them. Newest first."""

    @call(routes.SAVE_MEMBER)
    def save_member(
        self,
        tenant: AnyId,
        user: AnyId,
        *,
        roles: Sequence[str],
        name: str | None = ...,
        active: bool = True,
        roles_until: Mapping[str, Time] = ...,
        email: str | None = ...,
        groups: Sequence[str] = ...,
        scopes: Assignments = ...,
        **conditions: Unpack[Conditions],
    ) -> api.members.MemberReply:
        """Add or replace a member, who becomes active unless `active` says otherwise."""

    @call(routes.UPDATE_MEMBER)
    def update_member(
        self,
        tenant: AnyId,
        user: AnyId,
        *,
        roles: Sequence[str] = ...,
        name: str | None = ...,
        active: bool = ...,
        roles_until: Mapping[str, Time] = ...,
        email: str | None = ...,
        groups: Sequence[str] = ...,
        scopes: Assignments = ...,
        **conditions: Unpack[Conditions],
    ) -> api.members.MemberReply:
        """Change only what is given."""

    @call(routes.DELETE_MEMBER)
    def delete_member(self, tenant: AnyId, user: AnyId, **conditions: Unpack[Conditions]) -> None:
        """Remove a member."""

    @call(routes.LEAVE)
    def leave(self, tenant: AnyId) -> None:
        """Remove the caller. A backend calls this through `as_user`."""

    @call(routes.READ_MEMBER_PERMISSIONS)
    def read_member_permissions(self, tenant: AnyId, user: AnyId) -> api.me.MemberPermissions:
        """Everything that a member may do right now."""

    @call(routes.INVITE)
    def invite(
        self,
        tenant: AnyId,
        *,
        roles: Sequence[str],
        email: str | None = None,
        name: str | None = None,
        expires_in_days: int = ...,
        roles_until: Mapping[str, Time] = ...,
        for_user: AnyId | None = None,
        require_email: bool = False,
        replace: bool = False,
        groups: Sequence[str] = ...,
        scopes: Mapping[str, Sequence[str]] = ...,
    ) -> api.invitations.Invited:
        """Make an invitation. Its token is given this once."""

    @listing(routes.LIST_INVITATIONS)
    def list_invitations(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.invitations.OpenInvitation]:
        """The invitations that are still open."""

    @call(routes.READ_INVITATION)
    def read_invitation(self, tenant: AnyId, invitation: str) -> api.invitations.OpenInvitation:
        """An open invitation."""

    @call(routes.WITHDRAW_INVITATION)
    def withdraw_invitation(self, tenant: AnyId, invitation: str) -> None:
        """Withdraw an invitation."""

    @call(routes.ACCEPT_INVITATION)
    def accept_invitation(
        self, token: str, *, email: str | None = None, name: str | None = ...
    ) -> api.invitations.Accepted:
        """Make the caller a member. A backend calls this through `as_user`."""

    @call(routes.PREVIEW_INVITATION)
    def preview_invitation(self, token: str) -> api.invitations.InvitationPreview:
        """The tenant, the roles and the inviter behind a token."""

    @listing(routes.LIST_ROLES)
    def list_roles(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.roles.RoleReply]:
        """A tenant's roles."""

    @call(routes.READ_ROLE)
    def read_role(self, tenant: AnyId, role: str) -> api.roles.RoleReply:
        """A role."""

    @call(routes.SAVE_ROLE)
    def save_role(
        self,
        tenant: AnyId,
        role: str,
        *,
        label: str | None = None,
        inherits: str | None = None,
        admin: bool = False,
        everywhere: bool = ...,
        **conditions: Unpack[Conditions],
    ) -> api.roles.RoleReply:
        """Create or redefine a role. Its permissions are kept."""

    @call(routes.UPDATE_ROLE)
    def update_role(
        self,
        tenant: AnyId,
        role: str,
        *,
        label: str = ...,
        inherits: str | None = ...,
        admin: bool = ...,
        everywhere: bool = ...,
        **conditions: Unpack[Conditions],
    ) -> api.roles.RoleReply:
        """Change only what is given."""

    @call(routes.DELETE_ROLE)
    def delete_role(self, tenant: AnyId, role: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a role that nobody holds."""

    @call(routes.REASSIGN_ROLE)
    def reassign_role(self, tenant: AnyId, role: str, *, to: str) -> api.roles.Reassigned:
        """Give a role's holders another in its place. Call it again while the reply says `more`."""

    @call(routes.READ_PERMISSIONS)
    def read_permissions(self, tenant: AnyId, role: str) -> api.roles.RolePermissions:
        """A role's permissions, each with its source."""

    @call(routes.PREVIEW_PERMISSIONS)
    def preview_permissions(
        self, tenant: AnyId, role: str, *, overrides: Grants = ..., to: str = ...
    ) -> api.roles.RoleImpact:
        """How many members would gain and lose each action, by these overrides, or by the role `to` in its place."""

    @call(routes.SAVE_PERMISSIONS)
    def save_permissions(
        self, tenant: AnyId, role: str, *, overrides: Grants, expected_version: int, **conditions: Unpack[Conditions]
    ) -> api.roles.RolePermissions:
        """Replace a role's overrides."""
