"""Scopes: the parts of a tenant, such as projects and teams."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.fields import Flag, Label, ScopeId, ScopeOrRoot
from gatehouse.api.models import Input, Patch, Put, Value
from gatehouse.api.search import SearchQuery


class ScopeInput(Put):
    parent: ScopeOrRoot = Field(description="`tenant` at the top.")
    private: Flag = Field(description="Roles from above stop at it, unless they are `everywhere`.")
    label: Label | None = Field(None, description="Left out, it stays as it is.")


class ScopePatch(Patch):
    clearable = ("label",)

    parent: ScopeOrRoot | None = None
    private: Flag | None = None
    label: Label | None = None


class ScopeBatch(Input):
    scopes: Annotated[dict[ScopeId, ScopeInput], Field(max_length=bounds.SCOPES_PER_TRANSACTION)] = Field(
        description="A new parent comes before the scopes below it."
    )
    open_private: Flag = Field(False, description="Without it, a batch that would open a private scope is refused.")


class Registered(Value):
    created: int
    updated: int
    unchanged: int


class ScopeQuery(SearchQuery):
    parent: ScopeOrRoot | None = Field(None, description="Only those directly below it.")


class ScopeReply(Value):
    id: str
    parent: str | None = Field(description="Null if the caller is a member who does not reach it.")
    private: bool
    label: str | None
    admin: bool = Field(description="Whether the caller administers it.")
    etag: str = Field(description="Changes with the scope, and not with its assignments.")


class Candidate(Value):
    id: str
    name: str | None


class Candidates(Value):
    """Whom a scope's admin can assign, and as what: the first members and groups that match, and every role."""

    members: list[Candidate]
    groups: list[Candidate]
    roles: list[Candidate]
