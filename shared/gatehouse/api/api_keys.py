"""API keys, for a customer's scripts and for their directory."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.assignments import Roles, RolesByScope
from gatehouse.api.enums import KeyKind, UserIdFrom
from gatehouse.api.fields import Label, ScopeId, UserId, between
from gatehouse.api.models import GrantsInput, Input, PageQuery, Timestamp, Value


class KeyInput(Input):
    kind: KeyKind
    name: Label
    roles: Roles = Field([], description="What a service key holds at the root, or a SCIM key gives to new members.")
    scopes: RolesByScope = Field({}, description="What a service key holds in each scope.")
    only: GrantsInput | None = Field(None, description="It may take no other actions. Empty, it allows nothing.")
    within: ScopeId | None = Field(None, description="It works only in this scope and those below it.")
    expires_in_days: Annotated[int, between(1, bounds.MAX_KEY_DAYS)] | None = None
    user_id_from: UserIdFrom | None = Field(None, description="For a SCIM key. By default `userName`.")


class KeyTerms(Value):
    id: str
    kind: KeyKind
    name: str
    roles: tuple[str, ...]
    scopes: dict[str, tuple[str, ...]]
    only: dict[str, list[str]] | None
    within: str | None
    user_id_from: UserIdFrom | None
    created_by: str
    created_at: Timestamp
    expires_at: Timestamp | None


class KeyReply(KeyTerms):
    valid: bool = Field(description="False once it has expired, or while its member is inactive or removed.")
    maker_removed: bool = Field(description="Whoever made it is no longer a member.")
    last_used_at: Timestamp | None = Field(description="To within an hour.")


class MadeKey(KeyReply):
    secret: str = Field(description="Shown this once.")


class KeyQuery(PageQuery):
    created_by: UserId | None = None


class KeySecret(Input):
    secret: str
