"""Members, invitations, roles and permissions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Unpack

from gatehouse.access.me import Identity, Me, MemberPermissions
from gatehouse.access.members import MemberReply
from gatehouse.access.permissions import RolePermissions
from gatehouse.access.roles import RoleReply
from gatehouse.client.describing import Conditions, Grants, Time, call, listing
from gatehouse.invitations.accepting import Accepted
from gatehouse.invitations.inviting import Invited
from gatehouse.invitations.rules import InvitationReply


class PeopleCalls:
    @listing("GET /v1/me")
    def identify(self, *, limit: int = ...) -> Iterator[Identity]:
        """Who the caller is, with a page of their tenants at a time."""

    @call("GET /v1/tenants/{tenant}/me")
    def read_me(self, tenant: str) -> Me:
        """The caller's status, menu and permissions."""

    @listing("GET /v1/tenants/{tenant}/members")
    def list_members(
        self,
        tenant: str,
        *,
        q: str | None = None,
        role: str | None = None,
        active: bool | None = None,
        resource: str | None = None,
        action: str | None = None,
        limit: int = ...,
    ) -> Iterator[MemberReply]:
        """A tenant's members, or those who match. `q` is part of a name or id."""

    @call("GET /v1/tenants/{tenant}/members/{user}")
    def read_member(self, tenant: str, user: str) -> MemberReply:
        """A member."""

    @call("PUT /v1/tenants/{tenant}/members/{user}")
    def save_member(
        self,
        tenant: str,
        user: str,
        *,
        roles: Sequence[str],
        name: str | None = ...,
        active: bool = True,
        roles_until: Mapping[str, Time] = ...,
        **conditions: Unpack[Conditions],
    ) -> MemberReply:
        """Add or replace a member, who becomes active unless `active` says otherwise."""

    @call("PATCH /v1/tenants/{tenant}/members/{user}")
    def update_member(
        self,
        tenant: str,
        user: str,
        *,
        roles: Sequence[str] = ...,
        name: str | None = ...,
        active: bool = ...,
        roles_until: Mapping[str, Time] = ...,
        **conditions: Unpack[Conditions],
    ) -> MemberReply:
        """Change only what is given."""

    @call("DELETE /v1/tenants/{tenant}/members/{user}")
    def delete_member(self, tenant: str, user: str, **conditions: Unpack[Conditions]) -> None:
        """Remove a member."""

    @call("GET /v1/tenants/{tenant}/members/{user}/permissions")
    def read_member_permissions(self, tenant: str, user: str) -> MemberPermissions:
        """Everything that a member may do right now."""

    @call("POST /v1/tenants/{tenant}/invitations")
    def invite(
        self,
        tenant: str,
        *,
        roles: Sequence[str],
        email: str | None = None,
        name: str | None = None,
        expires_in_days: int = ...,
    ) -> Invited:
        """Make an invitation. Its token is given this once."""

    @listing("GET /v1/tenants/{tenant}/invitations")
    def list_invitations(self, tenant: str, *, limit: int = ...) -> Iterator[InvitationReply]:
        """The invitations that are still open."""

    @call("GET /v1/tenants/{tenant}/invitations/{invitation}")
    def read_invitation(self, tenant: str, invitation: str) -> InvitationReply:
        """An open invitation."""

    @call("DELETE /v1/tenants/{tenant}/invitations/{invitation}")
    def withdraw_invitation(self, tenant: str, invitation: str) -> None:
        """Withdraw an invitation."""

    @call("POST /v1/invitations/accept")
    def accept_invitation(self, token: str) -> Accepted:
        """Make the caller a member. A backend calls this through `as_user`."""

    @listing("GET /v1/tenants/{tenant}/roles")
    def list_roles(self, tenant: str, *, limit: int = ...) -> Iterator[RoleReply]:
        """A tenant's roles."""

    @call("GET /v1/tenants/{tenant}/roles/{role}")
    def read_role(self, tenant: str, role: str) -> RoleReply:
        """A role."""

    @call("PUT /v1/tenants/{tenant}/roles/{role}")
    def save_role(
        self,
        tenant: str,
        role: str,
        *,
        label: str | None = None,
        inherits: str | None = None,
        admin: bool = False,
        **conditions: Unpack[Conditions],
    ) -> RoleReply:
        """Create or redefine a role. Its permissions are kept."""

    @call("PATCH /v1/tenants/{tenant}/roles/{role}")
    def update_role(
        self,
        tenant: str,
        role: str,
        *,
        label: str = ...,
        inherits: str | None = ...,
        admin: bool = ...,
        **conditions: Unpack[Conditions],
    ) -> RoleReply:
        """Change only what is given."""

    @call("DELETE /v1/tenants/{tenant}/roles/{role}")
    def delete_role(self, tenant: str, role: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a role that nobody holds."""

    @call("GET /v1/tenants/{tenant}/roles/{role}/permissions")
    def read_permissions(self, tenant: str, role: str) -> RolePermissions:
        """A role's permissions, each with its source."""

    @call("PUT /v1/tenants/{tenant}/roles/{role}/permissions")
    def save_permissions(
        self, tenant: str, role: str, *, overrides: Grants, expected_version: int, **conditions: Unpack[Conditions]
    ) -> RolePermissions:
        """Replace a role's overrides."""
