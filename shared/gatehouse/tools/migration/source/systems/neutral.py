"""Members and grants, with tenants and plans if there are any: what any system can be exported as."""

from collections.abc import Sequence
from typing import Any

from gatehouse.api.enums import Status
from gatehouse.api.fields import LONGEST_LABEL
from gatehouse.api.grants import OWN
from gatehouse.tools.migration.source.derived_ids import as_id, right_in, some
from gatehouse.tools.migration.source.model import PlanRow, Row, TenantRow
from gatehouse.tools.migration.source.schema import Format
from gatehouse.tools.migration.source.sheets import Unreadable
from gatehouse.tools.migration.source.systems.named_system import ONLY_PLAN, Gathering


def names_a_right(columns: set[str]) -> bool:
    return "permission" in columns or {"resource", "action"} <= columns


class Neutral(Gathering):
    format = Format.NEUTRAL
    catalog_table = "grants"
    members_table = tenants_table = "members"

    def check_columns(self, table: str, line: int) -> None:
        if table == "tenants":
            self.tenants_table = table
        elif table == "grants" and not names_a_right(self.present[table]):
            raise Unreadable("needs the columns resource and action, or the column permission.", line)

    def take_plans(self, line: int, name: str, named: str) -> None:
        if plan := self._plan(line, "plans", name):
            row = self.source.plans.setdefault(plan, PlanRow(line, name[:LONGEST_LABEL]))
            if row.label != name[:LONGEST_LABEL]:
                self.report.conflict("plans", Row(line), row, f"the name of plan {plan}")
            if resource := self.spell.resource("plans", line, named):
                row.resources.add(resource)
                self.offered.setdefault(resource, set())

    def take_tenants(
        self, line: int, named: str, name: str | None, plan: str | None, status: Status | None, until: int | None
    ) -> None:
        tenant = self.spell.tenant("tenants", line, named)
        if tenant is None:
            return
        plan = self._plan_of(line, tenant, plan)
        row = TenantRow(line, name or named, plan or ONLY_PLAN, status, until if status is Status.GRACE else None)
        if not (self.report.merge("tenants", self.source.tenants, tenant, row, f"tenant {tenant}", tenant) and plan):
            self.source.tenants_left_out.add(tenant)

    def take_members(
        self,
        line: int,
        named: str,
        user: str,
        role: str | None,
        name: str | None,
        active: bool | None,
        email: str | None = None,
    ) -> None:
        tenant = self.spell.tenant("members", line, named)
        if tenant is None or ("tenants" in self.present and not self._known("members", line, named, tenant)):
            # The tenant that was meant may now seem to have no admin.
            if role and self.administers(role, role):
                self.depleted.add(None)
            return
        if tenant not in self.source.tenants:
            self.take_tenants(line, named, None, None, None, None)
        person = self.person(line, tenant, user)
        if None not in (active, person.active) and active != person.active:
            self.report.conflict("members", Row(line), Row(person.line), f"whether {user} is active", tenant)
            self.bar(tenant, user)
        person.name, person.active = person.name or name, person.active if active is None else active
        person.email = person.email or email
        if role:
            person.roles.add(role)

    def take_grants(self, line: int, named: str | None, role: str, *given: str | None) -> None:
        tenant = named and self.spell.tenant("grants", line, named)
        if named and not (tenant and self._known("grants", line, named, tenant)):
            return
        try:
            resource, action = right_in(*given)
        except ValueError as flaw:
            self.report.add("grants", line, str(flaw), tenant)
            return
        right = self.spell.right("grants", line, (resource, action.removesuffix(OWN)), tenant)
        self.grant(tenant, role, [(right[0], right[1] + OWN * action.endswith(OWN))] if right else [])

    def spoil(self, table: str, values: Sequence[Any]) -> None:
        tenant = values[0] and self.source.spellings.tenants.get(values[0], values[0])
        if table == "tenants" and tenant:
            self.source.tenants_left_out.add(tenant)
        elif table == "members" and tenant:
            self.depleted.add(tenant)
            # The row may have been the one that says that they are not active.
            self.bar(tenant, values[1])

    def finish(self) -> None:
        unsaid = sum(person.active is None for people in self.people.values() for person in people.values())
        if unsaid and "active" in self.present.get("members", ()):
            self.source.notes.append(f"{unsaid:,} member(s) have nothing in the column `active`, and count as active.")
        if owned := [resource for resource, actions in self.offered.items() if "own" in actions]:
            self.source.notes.append(
                f"`own` is read as an action of {some(owned)}. For a grant on own records, use the columns resource "
                "and action, and write the action like `edit:own`."
            )
        super().finish()

    def _known(self, table: str, line: int, named: str, tenant: str) -> bool:
        if tenant not in self.source.tenants:
            self.report.dangling(table, line, self.tenants_table, named, f"tenant {named}", tenant)
        return tenant in self.source.tenants

    def _plan(self, line: int, table: str, name: str, tenant: str | None = None) -> str | None:
        if not as_id(name):
            self.report.add(table, line, f"the plan `{name}` needs a Latin letter or a digit for its id.", tenant)
        return as_id(name) or None

    def _plan_of(self, line: int, tenant: str, name: str | None) -> str | None:
        plans, table = self.source.plans, self.tenants_table
        plan = name and self._plan(line, table, name, tenant)
        if "plans" not in self.present:
            return plan if name else ONLY_PLAN
        if name is None and len(plans) == 1:
            return next(iter(plans))
        if name is None:
            message = (
                f"tenant {tenant} has no plan. Give it one of {self.report.places['plans']} in the tenants' table."
            )
            self.report.add(table, line, message, tenant)
        elif plan and plan not in plans:
            self.report.dangling(table, line, "plans", name, f"plan {name}", tenant)
        return plan if plan in plans else None
