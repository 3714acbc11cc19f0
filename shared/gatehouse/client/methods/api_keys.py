"""API keys, and the links to a directory. `verify_key` is the clients' own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.endpoints import Grants, call, listing
from gatehouse.client.ids import AnyId


class KeyCalls:
    @call(routes.CREATE_KEY)
    def create_key(
        self,
        tenant: AnyId,
        *,
        kind: str,
        name: str,
        roles: Sequence[str] = ...,
        scopes: Mapping[str, Sequence[str]] = ...,
        only: Grants | None = None,
        within: str | None = None,
        expires_in_days: int | None = None,
        user_id_from: str | None = None,
    ) -> api.api_keys.MadeKey:
        """Make a key. Its secret is given this once. A backend calls this through `as_user`."""

    @listing(routes.LIST_KEYS)
    def list_keys(
        self, tenant: AnyId, *, created_by: AnyId | None = None, limit: int = ...
    ) -> Iterator[api.api_keys.KeyReply]:
        """A tenant's keys or, for a member, their own."""

    @call(routes.READ_KEY)
    def read_key(self, tenant: AnyId, key: str) -> api.api_keys.KeyReply:
        """A key, without its secret."""

    @call(routes.REVOKE_KEY)
    def revoke_key(self, tenant: AnyId, key: str) -> None:
        """Revoke a key."""

    @call(routes.LINK_MEMBER)
    def link_member(
        self, tenant: AnyId, user: AnyId, *, user_name: str | None = None, external_id: str | None = None
    ) -> api.members.MemberReply:
        """Let the directory manage a member, whom it finds by these names. A backend calls this through `as_user`."""

    @call(routes.UNLINK_MEMBER)
    def unlink_member(self, tenant: AnyId, user: AnyId) -> None:
        """Take a member away from the directory."""

    @call(routes.LINK_GROUP)
    def link_group(
        self, tenant: AnyId, group: AnyId, *, display_name: str | None = None, external_id: str | None = None
    ) -> api.groups.GroupReply:
        """Let the directory manage a group, which it finds by these names. A backend calls this through `as_user`."""

    @call(routes.UNLINK_GROUP)
    def unlink_group(self, tenant: AnyId, group: AnyId) -> None:
        """Take a group away from the directory."""
