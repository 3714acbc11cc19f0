"""Plans, their drafts and their published versions."""

from typing import Annotated

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from gatehouse.api import bounds
from gatehouse.api.enums import Period
from gatehouse.api.fields import Amount, Count, Flag, Id, Label, ResourceId, VersionNumber
from gatehouse.api.grants import Resource, mentions_own
from gatehouse.api.marks import Since
from gatehouse.api.models import ActionsByResource, GrantsInput, Input, Timestamp, Value


class PlanSummary(Value):
    id: str
    label: str
    latest_version: int | None = None
    has_draft: bool = False
    listed: bool = True


class PlanDetail(PlanSummary):
    total_tenants: int
    tenants_with_overrides: int
    etag: str = Field("", description="Changes with each draft and each version.")


class LimitTerms(Input):
    max: Amount | None = Field(description="Null counts without a limit.")
    per: Period | None = Field(None, description="In UTC. Without it the count stands until it is given back.")
    anchored: Flag | None = Field(None, description="Its months start on the billing day. Left out, it stays as it is.")

    # With a return type, the OpenAPI document would show that instead of the fields.
    @model_serializer(mode="wrap")
    def _without_unset(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        """The released SDK refuses a field that it does not know."""
        return {name: value for name, value in serialize(self).items() if name != "anchored" or value is not None}


class DraftInput(Input):
    label: Label | None = None
    entitlements: Annotated[list[ResourceId], Field(max_length=bounds.MAX_RESOURCES)]
    defaults: Annotated[dict[Id, GrantsInput], Field(max_length=bounds.MAX_PLAN_ROLES)]
    limits: Annotated[dict[Id, LimitTerms], Field(max_length=bounds.MAX_LIMITS)] = {}
    withheld: ActionsByResource = Field({}, description="Actions of included resources that no role can have.")
    listed: Flag | None = Field(
        None, description="If false, other plans' tenants never hear of it. Left out, it stays as it is."
    )


class Draft(Value):
    plan: str
    revision: int
    label: str
    entitlements: list[str]
    defaults: dict[str, dict[str, list[str]]]
    limits: Annotated[dict[str, LimitTerms], Since(2)] = {}
    withheld: Annotated[dict[str, list[str]], Since(2)] = {}
    listed: bool = True

    @property
    def least_format(self) -> int:
        anchored = any(terms.anchored for terms in self.limits.values())
        return 3 if not self.listed or anchored or any(map(mentions_own, self.defaults.values())) else 1


class DraftWarning(Value):
    field: str
    message: str


class DraftReply(Draft):
    etag: str
    warnings: list[DraftWarning] = Field([], description="What is allowed, but looks like a mistake.")


class PublishInput(Input):
    expected_revision: Count | None = Field(None, description="Publish only the draft that was reviewed.")
    copy_of: VersionNumber | None = Field(
        None, description="Publish this version's contents again, for new tenants to get, and leave the draft alone."
    )


class Published(Value):
    plan: str
    version: int


class VersionSummary(Value):
    plan: str
    version: int
    label: str
    published_at: Timestamp | None
    published_by: str | None = None


class VersionDetail(VersionSummary):
    entitlements: list[str]
    defaults: dict[str, dict[str, list[str]]]
    resources: list[Resource]
    limits: dict[str, LimitTerms] = {}
    withheld: dict[str, list[str]] = {}
    listed: bool = True
