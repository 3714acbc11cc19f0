"""Quotas and standing counts."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.fields import between
from gatehouse.api.models import BillingTime, Input, PageQuery, Timestamp, Value


class Consumption(Input):
    amount: Annotated[int, between(-bounds.MAX_AMOUNT, bounds.MAX_AMOUNT)] = Field(description="Negative gives back.")
    charged_at: BillingTime | None = Field(
        None, description="For giving back: when it was counted. If that period is over, this one gets nothing."
    )


class UsageQuery(PageQuery):
    limit: Annotated[int, Field(ge=1, le=bounds.MAX_PAGE)] = bounds.MAX_PAGE


class Usage(Value):
    limit: str
    used: int
    max: int | None
    resets_at: Timestamp | None

    def admits(self, amount: int) -> bool:
        return amount <= 0 or self.max is None or self.used + amount <= self.max

    def moved(self, amount: int) -> "Usage":
        """Giving back stops at nothing."""
        return self.model_copy(update={"used": max(self.used + amount, 0)})
