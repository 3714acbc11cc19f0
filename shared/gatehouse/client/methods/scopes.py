"""Scopes, assignments and groups."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Unpack

from pydantic_core import ValidationError

from gatehouse import api
from gatehouse.api import bounds, routes
from gatehouse.api.validation import invalid_from
from gatehouse.client.drivers import Steps
from gatehouse.client.endpoints import Assignments, Conditions, Time, call, listing
from gatehouse.client.errors import invalid, raised_here
from gatehouse.client.ids import AnyId
from gatehouse.client.wire import Wire

# `parent`, `private` and perhaps `label`.
ScopeFields = Mapping[str, object]


class ScopeCalls:
    @listing(routes.LIST_SCOPES)
    def list_scopes(
        self, tenant: AnyId, *, q: str | None = None, parent: str | None = None, limit: int = ...
    ) -> Iterator[api.scopes.ScopeReply]:
        """A tenant's scopes or, for a member, those in which they have a role."""

    @call(routes.READ_SCOPE)
    def read_scope(self, tenant: AnyId, scope: str) -> api.scopes.ScopeReply:
        """A scope."""

    @call(routes.SAVE_SCOPE)
    def save_scope(
        self,
        tenant: AnyId,
        scope: str,
        *,
        parent: str,
        private: bool,
        label: str | None = ...,
        **conditions: Unpack[Conditions],
    ) -> api.scopes.ScopeReply:
        """Create or change a scope. `parent` is "tenant" at the top."""

    @call(routes.UPDATE_SCOPE)
    def update_scope(
        self,
        tenant: AnyId,
        scope: str,
        *,
        parent: str = ...,
        private: bool = ...,
        label: str | None = ...,
        **conditions: Unpack[Conditions],
    ) -> api.scopes.ScopeReply:
        """Change only what is given."""

    @call(routes.DELETE_SCOPE)
    def delete_scope(self, tenant: AnyId, scope: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a scope that has none below it, and its assignments."""

    @call(routes.REGISTER_SCOPES)
    def register_scopes(
        self, tenant: AnyId, *, scopes: Mapping[str, ScopeFields], open_private: bool = False
    ) -> api.scopes.Registered:
        """Create or change up to 20 scopes, all or none. `register_all_scopes` takes any number."""

    @listing(routes.LIST_SCOPE_ACCESS)
    def list_scope_access(
        self, tenant: AnyId, scope: str, *, of: str | None = None, limit: int = ...
    ) -> Iterator[api.assignments.ScopeAccess]:
        """Every member who has a role in a scope, and through what. `of="keys"` lists service keys instead."""

    @call(routes.FIND_CANDIDATES)
    def find_candidates(self, tenant: AnyId, scope: str, *, q: str | None = None) -> api.scopes.Candidates:
        """Members, groups and roles to choose from, for an assignment."""

    @listing(routes.LIST_ASSIGNED_MEMBERS)
    def list_assigned_members(
        self, tenant: AnyId, scope: str, *, limit: int = ...
    ) -> Iterator[api.assignments.AssignmentReply]:
        """The members who have an assignment in this very scope."""

    @call(routes.ASSIGN_MEMBER)
    def assign_member(
        self,
        tenant: AnyId,
        scope: str,
        user: AnyId,
        *,
        roles: Sequence[str],
        until: Time | None = ...,
        **conditions: Unpack[Conditions],
    ) -> api.assignments.AssignmentReply:
        """Set a member's roles in a scope."""

    @call(routes.UNASSIGN_MEMBER)
    def unassign_member(self, tenant: AnyId, scope: str, user: AnyId, **conditions: Unpack[Conditions]) -> None:
        """Take away a member's assignment."""

    @listing(routes.LIST_ASSIGNED_GROUPS)
    def list_assigned_groups(
        self, tenant: AnyId, scope: str, *, limit: int = ...
    ) -> Iterator[api.assignments.AssignmentReply]:
        """The groups that have an assignment in this very scope."""

    @call(routes.ASSIGN_GROUP)
    def assign_group(
        self,
        tenant: AnyId,
        scope: str,
        group: AnyId,
        *,
        roles: Sequence[str],
        until: Time | None = ...,
        **conditions: Unpack[Conditions],
    ) -> api.assignments.AssignmentReply:
        """Set a group's roles in a scope."""

    @call(routes.UNASSIGN_GROUP)
    def unassign_group(self, tenant: AnyId, scope: str, group: AnyId, **conditions: Unpack[Conditions]) -> None:
        """Take away a group's assignment."""

    @call(routes.READ_HOLDINGS)
    def read_holdings(self, tenant: AnyId, user: AnyId) -> api.assignments.MemberHoldings:
        """Each role that a member holds, where and through what, and what it allows."""

    @listing(routes.LIST_GROUPS)
    def list_groups(self, tenant: AnyId, *, q: str | None = None, limit: int = ...) -> Iterator[api.groups.GroupReply]:
        """A tenant's groups, or those that match."""

    @call(routes.READ_GROUP)
    def read_group(self, tenant: AnyId, group: AnyId) -> api.groups.GroupReply:
        """A group."""

    @call(routes.SAVE_GROUP)
    def save_group(
        self,
        tenant: AnyId,
        group: AnyId,
        *,
        label: str | None = None,
        roles: Sequence[str] = ...,
        scopes: Assignments = ...,
        **conditions: Unpack[Conditions],
    ) -> api.groups.GroupReply:
        """Create a group, or change what is given."""

    @call(routes.DELETE_GROUP)
    def delete_group(self, tenant: AnyId, group: AnyId, **conditions: Unpack[Conditions]) -> None:
        """Delete a group."""

    @listing(routes.LIST_GROUP_MEMBERS)
    def list_group_members(self, tenant: AnyId, group: AnyId, *, limit: int = ...) -> Iterator[api.members.MemberReply]:
        """A group's members."""

    @call(routes.ADD_TO_GROUP)
    def add_to_group(self, tenant: AnyId, group: AnyId, user: AnyId) -> api.members.MemberReply:
        """Put a member in a group."""

    @call(routes.REMOVE_FROM_GROUP)
    def remove_from_group(self, tenant: AnyId, group: AnyId, user: AnyId) -> None:
        """Take a member out of a group."""


def register_all(
    wire: Wire, tenant: AnyId, scopes: Mapping[str, ScopeFields], open_private: bool
) -> Steps[api.scopes.Registered]:
    """Everything that can be is checked before the first request."""
    parents = {name: [_checked(name, fields).parent] for name, fields in scopes.items()}
    try:
        ordered = [name for name in TopologicalSorter(parents).static_order() if name in scopes]
    except CycleError as cycle:
        raise invalid("scopes", f"`{cycle.args[1][0]}` cannot be below itself.") from None
    totals = Counter(created=0, updated=0, unchanged=0)
    for start in range(0, len(ordered), bounds.SCOPES_PER_TRANSACTION):
        batch = {name: scopes[name] for name in ordered[start : start + bounds.SCOPES_PER_TRANSACTION]}
        totals.update(
            dict((yield from ScopeCalls.register_scopes.steps(wire, tenant, scopes=batch, open_private=open_private)))
        )
    return api.scopes.Registered(**totals)


def _checked(name: str, fields: ScopeFields) -> api.scopes.ScopeInput:
    try:
        return api.scopes.ScopeBatch.model_validate({"scopes": {name: fields}}).scopes[name]
    except ValidationError as error:
        raise raised_here(invalid_from(error)) from None
