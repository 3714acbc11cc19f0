"""The head: the one small item that every request reads and every change to a tenant replaces."""

import json
from dataclasses import dataclass
from typing import Self

from gatehouse.tenants.subscription import Status, Subscription


@dataclass(frozen=True, slots=True)
class Pin:
    plan: str
    version: int


@dataclass(frozen=True, slots=True)
class Head:
    id: str
    name: str
    pin: Pin
    created_at: int
    workspace: str | None = None
    subscription: Subscription = Subscription()  # noqa: RUF009 (it is frozen)
    use_plan_templates: bool = True
    # The version that holds the plan tables which a migrated tenant arrived with.
    migrated_pin: Pin | None = None
    writes_enabled: bool = True
    has_overrides: bool = False
    # The last rollout that changed this tenant, so that a resumed one does not do it twice.
    rollout: str | None = None
    # A deleted tenant keeps its head, so that its id, fences and audit trail never pass to another.
    deleted: bool = False
    purged: bool = False
    perm_version: int = 0
    member_version: int = 0
    rev: int = 0

    @property
    def deciding_pin(self) -> Pin:
        """The version whose entitlements count."""
        return self.pin if self.use_plan_templates else self.migrated_pin or self.pin

    @classmethod
    def from_json(cls, document: bytes) -> Self:
        values = json.loads(document)
        subscription = values["subscription"]
        values["subscription"] = Subscription(**subscription | {"status": Status(subscription["status"])})
        values["pin"] = Pin(**values["pin"])
        values["migrated_pin"] = values["migrated_pin"] and Pin(**values["migrated_pin"])
        return cls(**values)
