"""A tenant's add-ons."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.fields import Amount, Id, ResourceId
from gatehouse.api.models import BillingTime, GrantsInput, Input, Timestamp, Value


class AddOnInput(Input):
    entitlements: Annotated[list[ResourceId], Field(max_length=bounds.MAX_RESOURCES)] = []
    defaults: dict[Id, GrantsInput] = Field({}, max_length=bounds.MAX_PLAN_ROLES, description="By plan role.")
    limits: dict[Id, Amount] = Field({}, max_length=bounds.MAX_LIMITS, description="Added to the plan's.")
    until: BillingTime | None = None


class AddOnTerms(Value):
    name: str
    entitlements: list[str]
    defaults: dict[str, dict[str, list[str]]]
    limits: dict[str, int]
    until: Timestamp | None


class AddOnReply(AddOnTerms):
    active: bool = Field(description="False once it has run out. It is listed until it is deleted.")
    etag: str
