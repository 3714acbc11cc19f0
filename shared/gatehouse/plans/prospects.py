"""A tenant as a version would leave it, and what that would mean for its people and their work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from pydantic import Field

from gatehouse.access.resolver import RoleGrants, Subject
from gatehouse.access.values import PlanVersion, Role
from gatehouse.access.view import TenantView, pinned_version
from gatehouse.plans import rules
from gatehouse.plans.rules import Strategy
from gatehouse.schema.models import Value
from gatehouse.tenants.head import Head


class Work(StrEnum):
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


@dataclass(frozen=True, slots=True)
class Prospect:
    view: TenantView
    head: Head
    roles: Mapping[str, Role]
    plan: PlanVersion

    def role_grants(self, name: str) -> RoleGrants:
        return self.view.layers(self.head, self.plan, name, self.roles[name])

    def subject(self, now: Subject | None) -> Subject | None:
        return now and replace(now, roles=tuple(self.role_grants(role.id) for role in now.roles))


Foresight = Callable[[Prospect], Consequences]


def prospect(view: TenantView, target: PlanVersion, strategy: Strategy) -> Prospect:
    pinned = pinned_version(view.runtime, view.head.pin)
    head, roles = rules.moved(view.head, view.roles, pinned, target, strategy)
    takes_effect = head.use_plan_templates or head.migrated_pin is None or pinned.plan != target.plan
    return Prospect(view, head, roles, view.with_addons(target) if takes_effect else view.plan)
