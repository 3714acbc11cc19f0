"""The base of the systems that know things by name, and in which a user has any number of roles."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TypeVar

from gatehouse.api import bounds
from gatehouse.api.fields import LONGEST_LABEL
from gatehouse.api.grants import OWN, module_of
from gatehouse.server.storage.item import digest
from gatehouse.tools.migration.source.derived_ids import distinct_ids, lookalikes, some
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import (
    Layers,
    PermissionRow,
    PlanRow,
    ResourceRow,
    Right,
    RoleRow,
    TenantRow,
    UserRow,
)
from gatehouse.tools.migration.source.schema import Format
from gatehouse.tools.migration.source.system_base import Intake
from gatehouse.tools.migration.source.systems.id_mapping import Speller

T = TypeVar("T")

ONLY_PLAN = "imported"

_Rights = defaultdict[str, set[str]]


@dataclass
class Person:
    line: int
    name: str | None = None
    active: bool | None = None
    email: str | None = None
    roles: set[str] = field(default_factory=set)
    # What they hold without a role.
    rights: set[Right] = field(default_factory=set)


class Gathering(Intake):
    """Tenants, resources and actions are given as ids, and roles by their names. Tenant None is every tenant."""

    members_table: str

    def __init__(self, report: Report, mapping: SourceMapping, admin_roles: Collection[str]) -> None:
        super().__init__(report, mapping, admin_roles)
        self.spell = Speller(self.source.spellings, report, mapping.respell or self.format is not Format.NEUTRAL)
        self.people: defaultdict[str, dict[str, Person]] = defaultdict(dict)
        self.offered: _Rights = defaultdict(set)
        self._grants: defaultdict[str | None, dict[str, _Rights]] = defaultdict(dict)
        self._barred: set[tuple[str, str]] = set()
        # By name, once every row is in.
        self.role_ids: dict[str, str] = {}
        # The roles that administer, though their own names do not say so.
        self.heirs_of_admin: set[tuple[str | None, str]] = set()

    def look_up(
        self, table: str, line: int, target: str, rows: Mapping[str, T], key: str, tenant: str | None = None
    ) -> T | None:
        """The row of `target` that a row of `table` points at."""
        if key not in rows:
            self.report.dangling(table, line, target, key, f"row {key}", tenant)
        return rows.get(key)

    def keep(self, table: str, line: int, rows: dict[str, T], key: str, row: T) -> None:
        if rows.setdefault(key, row) != row:
            self.report.stop(table, line, f"conflicts with an earlier row about id {key}. Keep one of them.")

    def person(self, line: int, tenant: str, subject: str) -> Person:
        if tenant not in self.source.tenants:
            self.source.tenants[tenant] = TenantRow(line, tenant, ONLY_PLAN)
        return self.people[tenant].get(subject) or self.people[tenant].setdefault(subject, Person(line))

    def bar(self, tenant: str, subject: str) -> None:
        """Leave the user out, because of a flaw that has been reported."""
        self._barred.add((tenant, subject))

    def grant(self, tenant: str | None, role: str, rights: Iterable[Right] = ()) -> None:
        held = self._grants[tenant].setdefault(role, defaultdict(set))
        for resource, action in rights:
            held[resource].add(action)
            self.offered[resource].add(action.removesuffix(OWN))

    def route_of(self, name: str) -> str | None:
        return name if name.startswith("/") and not {*name} & {*":{*"} else None

    def held_roles(self) -> Iterable[tuple[str, str]]:
        """Each with its tenant."""
        return ((tenant, role) for tenant, people in self.people.items() for p in people.values() for role in p.roles)

    def finish(self) -> None:
        for tenant, people in self.people.items():
            for person in people.values():
                self._give_direct_role(tenant, person)
        for tenant, role in self.held_roles():
            if role not in self._grants[None]:
                self.grant(tenant, role)
        self._list_resources()
        self._fill_plans()
        ids = self.role_ids = distinct_ids((role for roles in self._grants.values() for role in roles), "role")
        self._list_roles(ids)
        for tenant, people in self.people.items():
            self.source.users[tenant] = {
                subject: UserRow(
                    p.line, subject, tuple(sorted(ids[r] for r in p.roles)), p.name, p.active is not False, p.email
                )
                for subject, p in people.items()
                if self._fits(tenant, subject, p)
            }
        self.source.notes += [*self.spell.notes(), *self._lookalike_notes(ids), *self._notes_of_absence()]

    def _notes_of_absence(self) -> Iterator[str]:
        granting = {role for roles in self._grants.values() for role, rights in roles.items() if rights}
        held = {role for _, role in self.held_roles()}
        if empty := {role for role in held - granting if not self.administers(role, role)}:
            yield f"These roles are held and grant nothing: {some(empty)}. Several roles take a row each."
        if self._barred:
            yield f"Users left out for a flaw: {some(f'{user} of {tenant}' for tenant, user in self._barred)}."

    def _lookalike_notes(self, roles: Iterable[str]) -> list[str]:
        """Any name is a new thing here, so a slip of the hand would be one too."""
        source, actions = self.source, set().union(*self.offered.values())
        kinds: dict[str, Iterable[str]] = {"tenants": source.tenants, "plans": source.plans, "roles": roles}
        return [
            f"The {kind} `{'` and `'.join(group)}` look alike, and are kept apart."
            for kind, names in (kinds | {"resources": source.resources, "actions": actions}).items()
            for group in lookalikes(names)
        ]

    def _give_direct_role(self, tenant: str, person: Person) -> None:
        """Only a role can hold a permission, so those who hold the same ones directly share a role for them."""
        if person.rights:
            role = f"Direct {digest(repr(sorted(person.rights)).encode())[:8]}"
            self.grant(tenant, role, person.rights)
            person.roles.add(role)

    def _fits(self, tenant: str, subject: str, person: Person) -> bool:
        if len(person.roles) > bounds.MAX_MEMBER_ROLES:
            message = f"user {subject} has {len(person.roles)} roles, and the limit is {bounds.MAX_MEMBER_ROLES}."
            self.report.add(self.members_table, person.line, message, tenant)
        elif (tenant, subject) not in self._barred:
            return True
        self.depleted.add(tenant)
        return False

    def _list_resources(self) -> None:
        names = {*self.offered, *map(module_of, self.offered)}
        written = {name: original for original, name in self.source.spellings.resources.items()}
        for name in sorted(names, key=lambda name: name.split(".")):
            label = written.get(name, name.rpartition(".")[2])
            route = self.route_of(label)
            self.source.resources[name] = ResourceRow(0, label[:LONGEST_LABEL], route, frozenset(self.offered[name]))

    def _fill_plans(self) -> None:
        source = self.source
        if "plans" not in self.present:
            everything = set(source.resources)
            plans = {row.plan for row in source.tenants.values()}
            source.plans = {plan: PlanRow(0, plan, everything) for plan in sorted(plans)}
        for row in source.plans.values():
            row.carriers.update({*map(module_of, row.resources)} - row.resources)

    def _list_roles(self, ids: dict[str, str]) -> None:
        source, shared = self.source, self._grants[None]
        row_of = cache(lambda actions: PermissionRow(0, actions))

        def rows(rights: _Rights, beside: _Rights | None = None) -> dict[str, PermissionRow]:
            """A tenant's grants add to the shared ones, whereas its own row replaces a pushed one."""
            usual: Mapping[str, set[str]] = beside or {}
            return {name: row_of(frozenset(held).union(usual.get(name, ()))) for name, held in rights.items()}

        source.shared = {ids[role]: rows(rights) for role, rights in shared.items() if rights}
        for tenant, roles in self._grants.items():
            source.roles[tenant] = {
                ids[role]: RoleRow(0, role[:LONGEST_LABEL], ids[role], self._is_admin(tenant, role)) for role in roles
            }
        for tenant, row in source.tenants.items():
            own = self._grants.get(tenant, {})
            for role in {**shared, **own}:
                layers: Layers = {row.plan: source.shared[ids[role]]} if shared.get(role) else {}
                if own.get(role):
                    layers[None] = rows(own[role], shared.get(role))
                if layers:
                    source.permissions[tenant, ids[role]] = layers

    def _is_admin(self, tenant: str | None, role: str) -> bool:
        return self.administers(role, role) or (tenant, role) in self.heirs_of_admin
