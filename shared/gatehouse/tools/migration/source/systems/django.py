"""The tables of django.contrib.auth, as its ModelBackend reads them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import Right, Row
from gatehouse.tools.migration.source.schema import Format
from gatehouse.tools.migration.source.systems.named_system import Gathering, Person

SUPERUSER = "Django superuser"


class Django(Gathering):
    """`blog.add_post` becomes `add` on `blog.post`, and the superusers share a role that has everything."""

    format = Format.DJANGO
    default_admin_roles = (SUPERUSER,)
    catalog_table = "auth_permission"
    members_table = tenants_table = "auth_user"

    def __init__(self, report: Report, mapping: SourceMapping, admin_roles: Collection[str]) -> None:
        super().__init__(report, mapping, admin_roles)
        self._models: dict[str, tuple[str, str]] = {}
        # Each permission's app, model and codename.
        self._permissions: dict[str, tuple[str, str, str]] = {}
        self._lines: dict[tuple[str, str, str], int] = {}
        self._groups: dict[str, str] = {}
        self._users: dict[str, Person] = {}
        self._subjects: dict[str, tuple[object, ...]] = {}
        self._held: list[tuple[str | Person, str]] = []

    def take_django_content_type(self, line: int, key: str, app: str, model: str) -> None:
        self.keep("django_content_type", line, self._models, key, (app, model))

    def take_auth_permission(self, line: int, key: str, content_type: str, codename: str) -> None:
        if model := self.look_up("auth_permission", line, "django_content_type", self._models, content_type):
            self.keep("auth_permission", line, self._permissions, key, (*model, codename))
            self._lines[*model, codename] = line
        else:
            self.report.leave_out("auth_permission", key)

    def take_auth_group(self, line: int, key: str, name: str) -> None:
        if name == SUPERUSER:
            self.report.stop("auth_group", line, f"has the name `{name}`, which the import needs. Rename the group.")
        self.keep("auth_group", line, self._groups, key, name)
        self.grant(None, name)

    def take_auth_user(
        self, line: int, key: str, name: str | None, active: bool | None, superuser: bool | None, subject: str
    ) -> None:
        tenant = self.mapping.tenant
        self.keep("auth_user", line, self._subjects, key, (subject, active, superuser))
        person = self.person(line, tenant, subject)
        if person.line != line and self._users.get(key) is not person:
            self.report.conflict("auth_user", Row(line), Row(person.line), f"the subject {subject}", tenant)
            self.bar(tenant, subject)
        self._users[key], person.name, person.active = person, name, bool(active)
        if superuser:
            person.roles.add(SUPERUSER)

    def take_auth_group_permissions(self, line: int, group: str, permission: str) -> None:
        self._hold("auth_group_permissions", line, "auth_group", self._groups, group, permission)

    def take_auth_user_user_permissions(self, line: int, user: str, permission: str) -> None:
        self._hold("auth_user_user_permissions", line, "auth_user", self._users, user, permission)

    def take_auth_user_groups(self, line: int, user: str, group: str) -> None:
        person = self.look_up("auth_user_groups", line, "auth_user", self._users, user)
        if (role := self.look_up("auth_user_groups", line, "auth_group", self._groups, group)) and person:
            person.roles.add(role)

    def spoil(self, table: str, _values: Sequence[Any]) -> None:
        if table == "auth_user":
            self.depleted.add(None)

    def finish(self) -> None:
        rights = self._rights()
        self.grant(None, SUPERUSER, (right for alike in rights.values() for right in alike))
        for holder, permission in self._held:
            if isinstance(holder, Person):
                holder.rights.update(rights[permission])
            else:
                self.grant(None, holder, rights[permission])
        super().finish()

    def _hold(self, table: str, line: int, target: str, holders: dict[str, Any], key: str, permission: str) -> None:
        holder = self.look_up(table, line, target, holders, key)
        if (found := self.look_up(table, line, "auth_permission", self._permissions, permission)) and holder:
            self._held.append((holder, f"{found[0]}.{found[2]}"))

    def _rights(self) -> defaultdict[str, list[Right]]:
        """By the name that `has_perm` takes. It knows no model, so two models' permissions may be one."""
        rights: defaultdict[str, list[Right]] = defaultdict(list)
        short = {(app, model, code): code.removesuffix(f"_{model}") for app, model, code in self._lines}
        claims = Counter((app, model, action) for (app, model, _), action in short.items())
        for (app, model, codename), action in sorted(short.items()):
            named = f"{app}.{model}", action if claims[app, model, action] == 1 else codename
            if right := self.spell.right("auth_permission", self._lines[app, model, codename], named):
                rights[f"{app}.{codename}"].append(right)
                self.source.spellings.permissions.setdefault(f"{app}.{codename}", right)
        return rights
