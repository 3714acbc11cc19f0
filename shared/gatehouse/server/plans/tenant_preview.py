"""A tenant as a version would leave it, and what that would mean for its people and their work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from gatehouse.api.impact import Consequences
from gatehouse.api.rollouts import Strategy
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import PlanVersion, Role, RoleGrants, Subject
from gatehouse.server.decisions.tenant_view import TenantView, pinned_version
from gatehouse.server.plans import rules


@dataclass(frozen=True, slots=True)
class Prospect:
    view: TenantView
    head: Head
    roles: Mapping[str, Role]
    plan: PlanVersion

    def role_grants(self, name: str) -> RoleGrants:
        return self.view.layers(self.head, self.plan, name, self.roles[name])

    def subject(self, now: Subject | None) -> Subject | None:
        return now and now.with_roles(self.role_grants)


Foresight = Callable[[Prospect], Consequences]


def prospect(view: TenantView, target: PlanVersion, strategy: Strategy) -> Prospect:
    pinned = pinned_version(view.runtime, view.head.pin)
    head, roles = rules.moved(view.head, view.roles, pinned, target, strategy)
    takes_effect = head.use_plan_templates or head.migrated_pin is None or pinned.plan != target.plan
    return Prospect(view, head, roles, view.with_addons(target) if takes_effect else view.plan)
