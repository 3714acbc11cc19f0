"""The tables of spatie/laravel-permission, with or without teams."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import Right, TenantRow
from gatehouse.tools.migration.source.schema import Format
from gatehouse.tools.migration.source.systems.laravel_names import expanded, is_wildcard, right_of
from gatehouse.tools.migration.source.systems.named_system import ONLY_PLAN, Gathering, Person


class _Named(NamedTuple):
    """A permission or a role."""

    name: str
    guard: str
    team: str | None = None


class _User(NamedTuple):
    subject: str
    name: str | None = None
    active: bool = True


class Laravel(Gathering):
    format = Format.LARAVEL
    catalog_table = "permissions"
    members_table = tenants_table = "model_has_roles"

    def __init__(self, report: Report, mapping: SourceMapping, admin_roles: Collection[str]) -> None:
        super().__init__(report, mapping, admin_roles)
        self._permissions: dict[str, _Named] = {}
        self._roles: dict[str, _Named] = {}
        self._teams: dict[str, str] = {}
        self._users: dict[str, _User] = {}
        self._owners: dict[str, str] = {}
        self._lines: dict[str, int] = {}
        # The guards and the kinds of model that were met.
        self._met: defaultdict[str, set[str]] = defaultdict(set)
        self._held: list[tuple[_Named | Person, str]] = []
        self._assigned: list[tuple[Person, _Named]] = []

    def take_permissions(self, line: int, key: str, name: str, guard: str) -> None:
        self.keep("permissions", line, self._permissions, key, _Named(name, guard))
        if self._counts("guard", guard):
            self._lines[name] = line

    def take_roles(self, line: int, key: str, name: str, guard: str, team: str | None) -> None:
        self.keep("roles", line, self._roles, key, _Named(name, guard, team))
        self._counts("guard", guard)

    def take_teams(self, line: int, key: str, name: str | None) -> None:
        self.keep("teams", line, self._teams, key, name or key)

    def take_users(
        self, line: int, key: str, name: str | None, active: bool | None, deleted: bool | None, subject: str
    ) -> None:
        enabled = bool(active) or "active" not in self.present["users"]
        self.keep("users", line, self._users, key, _User(subject, name, enabled and not deleted))
        if (owner := self._owners.setdefault(subject, key)) != key:
            self.report.stop("users", line, f"has the same subject as user {owner}.")

    def take_role_has_permissions(self, line: int, key: str, permission: str) -> None:
        role = self.look_up("role_has_permissions", line, "roles", self._roles, key)
        self._hold("role_has_permissions", line, role, permission, role.team if role else None)

    def take_model_has_roles(self, line: int, key: str, model: str, user: str, team: str | None) -> None:
        role = self.look_up("model_has_roles", line, "roles", self._roles, key, team)
        if role and role.team not in (None, team):
            self.report.add("model_has_roles", line, f"gives a role of team {role.team} outside that team.", team)
            return
        counts = role and self._counts("guard", role.guard)
        if role and counts and (person := self._holder("model_has_roles", line, model, user, team)):
            self._assigned.append((person, role))

    def take_model_has_permissions(self, line: int, key: str, model: str, user: str, team: str | None) -> None:
        self._hold(
            "model_has_permissions", line, self._holder("model_has_permissions", line, model, user, team), key, team
        )

    def spoil(self, table: str, _values: Sequence[Any]) -> None:
        if table in ("users", "roles", "model_has_roles"):
            self.depleted.add(None)

    def finish(self) -> None:
        self._check_choices()
        rights, tenants = self._rights(), self.source.spellings.tenants
        shared = {role.name for role in self._roles.values() if role.team is None}

        def placed(role: _Named) -> tuple[str | None, str]:
            """A team's role is not the global one of the same name."""
            name = f"{role.name} ({role.team})" if role.team and role.name in shared else role.name
            tenant = role.team and tenants.get(role.team, role.team)
            if self.administers(role.name, role.name):
                self.heirs_of_admin.add((tenant, name))
            return tenant, name

        everything = [right for some in rights.values() for right in some]
        for role in self._roles.values():
            if self._counts("guard", role.guard):
                self.grant(*placed(role), everything if role.name in self.mapping.super_roles else ())
        for resource, action in everything:
            self.offered[resource].add(action)
        for holder, permission in self._held:
            if isinstance(holder, Person):
                holder.rights.update(rights[permission])
            elif self._counts("guard", holder.guard):
                self.grant(*placed(holder), rights[permission])
        for person, role in self._assigned:
            person.roles.add(placed(role)[1])
        super().finish()

    def _hold(self, table: str, line: int, holder: _Named | Person | None, key: str, team: str | None) -> None:
        permission = self.look_up(table, line, "permissions", self._permissions, key, team)
        if holder and permission and self._counts("guard", permission.guard):
            self._held.append((holder, permission.name))

    def _holder(self, table: str, line: int, model: str, key: str, team: str | None) -> Person | None:
        if not self._counts("model_type", model):
            return None
        user = self.look_up(table, line, "users", self._users, key, team) if "users" in self.present else _User(key)
        if team and "teams" in self.present and not self.look_up(table, line, "teams", self._teams, team, team):
            return None
        tenant = self.spell.tenant(table, line, team) if team else self.mapping.tenant
        if user is None or tenant is None:
            return None
        self.source.tenants.setdefault(tenant, TenantRow(line, self._teams.get(team or "", tenant), ONLY_PLAN))
        person = self.person(line, tenant, user.subject)
        person.name, person.active = user.name, user.active
        return person

    def _counts(self, key: str, value: str) -> bool:
        self._met[key].add(value)
        return getattr(self.mapping, key) in (None, value)

    def _check_choices(self) -> None:
        """Each guard is a system of its own, and ids repeat between kinds of model."""
        for key, table in (("guard", "permissions"), ("model_type", "model_has_roles")):
            chosen, met = getattr(self.mapping, key), sorted(self._met[key])
            if met and chosen not in met and (chosen or len(met) > 1):
                self.report.stop(table, 0, f"has the {key} {' and '.join(met)}. Set `{key}` in the mapping to one.")
            elif chosen:
                self.source.unread_tables += [f"the rows whose {key} is {other}" for other in met if other != chosen]
        for name in sorted({*self.mapping.super_roles} - {role.name for role in self._roles.values()}):
            self.report.stop("roles", 0, f"has no role `{name}`, which `super_roles` names in the mapping.")
        if "users" not in self.present and self.mapping.subject:
            self.report.stop("users", 0, "is missing, and `subject` in the mapping names a column of it.")

    def _rights(self) -> defaultdict[str, list[Right]]:
        """What each permission gives."""
        plain: dict[str, Right] = {}
        owners: dict[Right, str] = {}
        for name, line in sorted(self._lines.items()):
            if not is_wildcard(name) and (right := self.spell.right("permissions", line, right_of(name))):
                if (owner := owners.setdefault(right, name)) != name:
                    self.report.add("permissions", line, f"`{name}` and `{owner}` would be one. Rename one of them.")
                    continue
                plain[name] = right
                if name != ".".join(right):
                    self.source.spellings.permissions[name] = right
        rights = defaultdict(list, {name: [right] for name, right in plain.items()})
        for name, line in self._lines.items():
            if self.mapping.wildcards:
                rights[name] = [plain[each] for each in expanded(name, plain)]
            if is_wildcard(name) and not rights[name]:
                why = (
                    "matches no other permission" if self.mapping.wildcards else "needs wildcards = true in the mapping"
                )
                self.report.add("permissions", line, f"`{name}` is a wildcard, and {why}.")
            elif is_wildcard(name):
                self.source.notes.append(f"`{name}` is taken as the {len(rights[name])} permission(s) that it matches.")
        return rights
