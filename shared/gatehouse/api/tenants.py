"""Tenants."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.billing import HoldState, SubscriptionState
from gatehouse.api.enums import Status
from gatehouse.api.fields import Email, Flag, Id, Label, UserId
from gatehouse.api.marks import Since
from gatehouse.api.models import BillingTime, Input, Patch, Timestamp, Value
from gatehouse.api.search import SearchQuery


class NewTenant(Input):
    id: Id
    name: Label
    plan: Id
    admin: UserId | None = Field(description="With null it has no members, and the first to join must be an admin.")
    workspace: Label | None = None
    admin_name: Label | None = None
    admin_email: Email | None = None
    paid_until: BillingTime | None = Field(None, description="The end of a trial, which grace then follows.")


class TenantPatch(Patch):
    clearable = ("workspace",)

    name: Label | None = None
    plan: Id | None = None
    workspace: Label | None = None
    use_plan_templates: Flag | None = None
    writes_enabled: Flag | None = None


class TenantQuery(SearchQuery):
    plan: Id | None = None
    status: Status | None = None
    deleted: Annotated[bool, Since(4)] = Field(False, description="List only those that can be undeleted.")


class DeletionQuery(Input):
    keep_days: Annotated[int, Field(ge=1, le=bounds.MAX_KEEP_DAYS)] | None = Field(
        None, description="For how many days from its deletion it can be undeleted. Without it, it is deleted for good."
    )


class Tenant(Value):
    id: str
    name: str
    plan: str
    version: int
    workspace: str | None
    status: Status
    subscription: SubscriptionState
    hold: HoldState | None = Field(
        description="While there is one, `status` is SUSPENDED whatever the subscription's is."
    )
    use_plan_templates: bool
    writes_enabled: bool
    has_overrides: bool
    perm_version: int
    created_at: Timestamp
    scope_count: int = 0
    group_count: int = 0
    deleted_at: Timestamp | None = None
    kept_until: Timestamp | None = Field(None, description="While it is deleted: until when it can be undeleted.")
    etag: str = Field(description="Changes with the tenant and its subscription, and not with its members or roles.")
