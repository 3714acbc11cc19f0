"""What tenants would gain and lose under another version or plan."""

from typing import Annotated, Literal

from pydantic import Field

from gatehouse.api.choices import Choice
from gatehouse.api.enums import Period
from gatehouse.api.fields import Id, matching
from gatehouse.api.grants import Difference
from gatehouse.api.models import Page, PageQuery, Timestamp, Value
from gatehouse.api.search import SearchQuery


class DetailQuery(PageQuery):
    consequences: bool = Field(False, description="Also count the members who lose, and name the work that is blocked.")


class PreviewQuery(SearchQuery, DetailQuery):
    strategy: Literal["merge", "reset"] = "merge"
    only: Literal["changed", "losing"] | None = Field(None, description="Leaves out the other tenants.")


class ImpactQuery(PreviewQuery):
    version: Annotated[str, matching("^(draft|[1-9][0-9]{0,8})$")] | None = Field(
        None,
        description="A number or `draft`. By default the draft if there is one, else the latest version.",
    )


class MoveQuery(DetailQuery):
    plan: Id


class Work(Choice):
    RUN = "run"
    SCHEDULE = "schedule"
    LOCK = "lock"


class Blocked(Value):
    kind: Work
    id: str = Field(description="A run's id, a schedule's name, or a lock's record.")
    of: str = Field(description="The operation type, or a lock's resource.")
    user: str | None = Field(description="The initiator or the holder.")
    user_name: str | None
    reason: str = Field(description="The gate's reason, or for a lock the resolver's.")


class Consequences(Value):
    members_losing: int = Field(0, description="Active members who would lose an action that no other role gives them.")
    members_by_resource: dict[str, int] = {}
    blocked: list[Blocked] = Field([], description="What may go ahead now and could not then; the first 100.")
    blocked_count: int = 0


class LoweredLimit(Value):
    limit: str
    was: int | None
    max: int
    per: Period | None
    used: int
    over: bool = Field(description="The tenant uses more than that. It would lose nothing, and could not grow.")


class TenantImpact(Value):
    tenant: str
    name: str
    from_version: int
    has_overrides: bool
    roles_with_overrides: list[str]
    has_local_permissions: bool
    new_roles: list[str]
    changes: list[Difference] = Field(description="If they outgrow a page, the tenant continues on the next.")
    lowered_limits: list[LoweredLimit] = []
    consequences: Consequences | None = Field(None, description="If asked for, on the tenant's first page.")


class Impact(Page[TenantImpact]):
    version: int
    total_tenants: int
    tenants_with_overrides: int
    as_of: Timestamp | None = Field(None, description="Send the first page's as `reviewed_at` when you apply.")
