"""A tenant's roles, and their permissions."""

from typing import Annotated

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from gatehouse.api.enums import Source
from gatehouse.api.fields import Count, Flag, Id, Label
from gatehouse.api.marks import Since
from gatehouse.api.models import GrantsInput, Input, Patch, Put, Value


class RoleInput(Put):
    reset_if_left_out = ("inherits", "admin")

    label: Label | None = None
    inherits: Id | None = None
    admin: Flag = False
    everywhere: Annotated[Flag, Since(3)] = Field(
        False, description="Held at the root, it reaches private scopes too. Left out, it stays as it is."
    )


class RolePatch(Patch):
    clearable = ("inherits",)

    label: Label | None = None
    inherits: Id | None = None
    admin: Flag | None = None
    everywhere: Flag | None = None


class RoleReply(Value):
    id: str
    label: str
    inherits: str | None
    admin: bool
    everywhere: bool = False
    version: int
    has_overrides: bool
    members: int
    etag: str = Field(description="Changes with the role and its permissions, and not with who holds it.")


class WholeRole(RoleInput):
    """A role with its permissions spelled out."""

    label: Label
    overrides: GrantsInput = {}
    local: GrantsInput = {}

    # With a return type, the OpenAPI document would show that instead of the fields.
    @model_serializer(mode="wrap")
    def _without_unset(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """The released SDK refuses a field that it does not know."""
        unset = "everywhere" not in self.model_fields_set
        return {name: value for name, value in serialize(self).items() if not (name == "everywhere" and unset)}


class Reassignment(Input):
    to: Id


class Reassigned(Value):
    more: bool = Field(description="Time ran out. Send it again for the remaining holders.")
    keys: int = Field(description="How many API keys hold the role. A key cannot be changed, so revoke those.")


class PermissionsInput(Input):
    expected_version: Count
    overrides: GrantsInput = Field(description="Replaces them all. `[]` denies; a missing resource inherits.")


class PermissionsProposal(Input):
    overrides: GrantsInput | None = Field(None, description="As a save would send them.")
    to: Id | None = Field(None, description="In the place of `overrides`: the role that a reassignment would give.")


class Affected(Value):
    people: int = Field(description="How many would gain, or lose, each of these actions on each of these resources.")
    actions: list[str]
    resources: list[str]


class RoleImpact(Value):
    holders: int = Field(description="The active members who hold the role: directly, through a group or in a scope.")
    keys: int = Field(description="The service keys that hold it.")
    groups: int = Field(0, description="The groups that hold it.")
    gained: list[Affected]
    lost: list[Affected]
    complete: bool = Field(description="False if time ran out, so that only some of the members were counted.")


class Setting(Value):
    actions: list[str]
    source: Source


class RolePermissions(Value):
    version: int
    perm_version: int
    overrides: dict[str, list[str]] = Field(description="The local permissions, while plan templates are off.")
    permissions: dict[str, Setting] = Field(description="Each resource of the plan, whatever the tenant's status.")
    inherited: dict[str, Setting] = Field(description="What each overridden resource of the plan falls back to.")
    dormant: list[str] = Field(description="Overridden resources that the plan does not include.")
    etag: str = Field(description="The role's.")
