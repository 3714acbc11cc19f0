"""The stack's side of a migration."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.enums import Status
from gatehouse.api.fields import Count, Flag, Id, Label, UserId, VersionNumber
from gatehouse.api.grants import Difference
from gatehouse.api.members import MemberInput
from gatehouse.api.models import Input, Timestamp, Value
from gatehouse.api.roles import WholeRole


class Terms(Input):
    name: Label
    plan: Id
    version: VersionNumber


class Billing(Input):
    status: Status
    grace_until: Timestamp | None = None


class Piece(Input):
    """What it does not name stays as it is. A tenant's first piece needs `terms` and an active admin."""

    terms: Terms | None = None
    subscription: Billing | None = None
    roles: Annotated[dict[Id, WholeRole], Field(max_length=bounds.MAX_TENANT_ROLES)] = {}
    drop_roles: Annotated[list[Id], Field(max_length=bounds.MEMBERS_PER_TRANSACTION)] = []
    members: Annotated[
        dict[UserId, MemberInput | None],
        Field(max_length=bounds.MEMBERS_PER_TRANSACTION, description="Null removes the member."),
    ] = {}
    more: Flag = Field(False, description="More pieces follow. The tenant cannot be switched before the last.")


class Taken(Value):
    changed: bool
    excess_seats: int = Field(0, description="Active members beyond the plan's seats. An import leaves nobody out.")
    etag: str = Field("", description="Changes with every change to the tenant, its roles or its members.")


class MigratedTenant(Value):
    id: str
    name: str
    plan: str
    version: int = Field(description="The version whose entitlements count while plan templates are off.")
    use_plan_templates: bool
    status: Status
    grace_until: Timestamp | None


class ImportState(MigratedTenant):
    unfinished: bool = Field(description="True if the last piece said that more would follow.")
    now: Timestamp
    excess_seats: int = Field(0, description="Active members beyond the plan's seats. An import leaves nobody out.")
    etag: str = Field("", description="Changes with every change to the tenant, its roles or its members.")


class ImportedRole(Value):
    id: str
    role: WholeRole


class Access(Value):
    """The subscription is set aside, so that a suspended tenant shows what it would get back."""

    active: bool
    admin: bool
    templates_off: dict[str, list[str]]
    templates_on: dict[str, list[str]]


class MemberAccess(Value):
    user: str
    like: str = Field(description="The first member on this page with the same roles and state.")
    access: Access | None = Field(description="Given for that first member only.")


class SwitchInput(Input):
    dry_run: Flag = False


class RollbackInput(SwitchInput):
    expected_perm_version: Count | None = Field(None, description="Drop only the edits that were reviewed.")


class Switched(Value):
    tenant: str
    changed: bool
    overrides: int = 0


class RolledBack(Value):
    tenant: str
    changed: bool
    perm_version: int
    edit_count: int = 0
    edits: list[Difference] = Field(
        [], description="The first 10,000: what each role gains and loses. Neither, for a dormant override."
    )
