"""Sources for the tests: the example, edited copies of it, and random ones."""

import csv
import shutil
from pathlib import Path

import pytest

from gatehouse.api.grants import DEFAULT_ACTIONS
from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.source_reader import read_source
from gatehouse.tools.migration.summary import summarise

EXAMPLES = Path(__file__).parents[3] / "examples"
EXAMPLE = EXAMPLES / "migration/source"


class Export:
    """A folder of CSV files. As an argument of the command, it is its path."""

    def __init__(self, folder):
        self.folder = folder

    @classmethod
    def example(cls, folder, name="source"):
        return cls(shutil.copytree(EXAMPLE.with_name(name), folder))

    @classmethod
    def of(cls, folder, **tables):
        """Each table is its lines, with ` / ` between them."""
        folder.mkdir()
        for table, lines in tables.items():
            cls(folder).write(table, lines.replace(" / ", "\n") + "\n")
        return cls(folder)

    def __str__(self):
        return str(self.folder)

    def path(self, table):
        return self.folder / f"{table}.csv"

    def text(self, table):
        return self.path(table).read_text(encoding="utf-8")

    def write(self, table, text, encoding="utf-8"):
        self.path(table).write_bytes(text.encode(encoding))

    def add(self, table, *lines):
        self.write(table, self.text(table) + "".join(f"{line}\n" for line in lines))

    def edit(self, table, old, new):
        assert old in self.text(table)
        self.write(table, self.text(table).replace(old, new))

    def widen(self, table, column, usual, **by_line):
        """Adds a column. `_3="x"` is its cell on line 3."""
        header, *lines = self.text(table).splitlines()
        cells = [by_line.get(f"_{number}", usual).replace('"', '""') for number in range(2, len(lines) + 2)]
        self.write(table, f"{header},{column}\n" + "".join(f'{a},"{b}"\n' for a, b in zip(lines, cells, strict=True)))

    def mapping(self, text):
        """The options that give a command this mapping."""
        (self.folder / "mapping.toml").write_text(text)
        return "--mapping", self.folder / "mapping.toml"

    def rows(self, table):
        return [[None if c == "NULL" else c for c in row] for row in csv.reader(self.text(table).splitlines())]

    def fill(self, table, rows):
        with self.path(table).open("r+", encoding="utf-8", newline="") as file:
            header = file.readline()
            file.seek(0)
            file.truncate()
            file.write(header)
            csv.writer(file).writerows(rows)

    def read(self, admin_roles=(), skip_flawed=False, **mapping):
        return read_source(str(self), SourceMapping(**mapping), admin_roles, skip_flawed=skip_flawed)

    def flaws(self, **mapping):
        with pytest.raises(BadInput) as raised:
            self.read(**mapping)
        return [str(flaw) for flaw in raised.value.flaws]


def digest_of(location, **mapping):
    source = read_source(str(location), SourceMapping(**mapping))
    return summarise(source, sorted(source.tenants)).digest


def randomise(export, dice, tenants=3):
    """Fills the export, and gives what each (tenant, user) may do, known from how the rows were made."""
    resources = [(1, None), (1, 1), (1, 2), (2, None), (2, 3), (3, None)]
    plans = {plan: [r for r in resources if dice.random() < 0.75] for plan in (1, 2)}
    export.fill("plan_modulo", [(plan, m) for plan, listed in plans.items() for m, s in listed if not s])
    export.fill("plan_submodulo", [(plan, s) for plan, listed in plans.items() for _, s in listed if s])
    plan_of = {tenant: dice.choice([1, 1, 2]) for tenant in range(1, tenants + 1)}
    export.fill("tenant", [(tenant, f"Demo {tenant}", plan, "ACTIVE", None) for tenant, plan in plan_of.items()])
    roles, users, rows, access = [(1, None, "Dueño", None), (2, None, "caja", None)], [], [], {}
    usual = [[0] * 6, [1, 0, 0, 0, 0, 0], [1, 1, 1, 0, 0, 0], [dice.randint(0, 1) for _ in range(6)]]
    for tenant, plan in plan_of.items():
        roles.append((tenant * 10, tenant, dice.choice(["caja", "Almacén"]), dice.choice([None, 2])))
        granted = {role: {} for role in (1, 2, tenant * 10)}
        for role, (module, sub) in ((role, resource) for role in granted for resource in resources):
            flags = [0] * 6
            # Each row beats the one before it.
            for pushed_by, chance in ((3 - plan, 0.15), (plan, 0.7), (None, 0.25)):
                if dice.random() < chance:
                    flags = dice.choice(usual)
                    rows.append((tenant, role, module, sub, pushed_by, *flags))
            if any(flags) and (module, sub) in plans[plan] and (module, None) in plans[plan]:
                name = f"m{module}.s{sub}" if sub else f"m{module}"
                granted[role][name] = [action for action, flag in zip(DEFAULT_ACTIONS, flags, strict=True) if flag]
        for number, user in enumerate(dice.sample(range(1, 7), 4)):
            role, active = (dice.choice(list(granted)), dice.random() < 0.8) if number else (1, True)
            users.append((user, tenant, role, f"demo-{user}", int(active)))
            access[str(tenant), str(user)] = granted[role] if active else {}
    dice.shuffle(rows)
    for table, made in (("rol", roles), ("usuario", users), ("permisos", rows + rows[:3])):
        export.fill(table, made)
    return access


def write_answers(folder, columns, rows):
    """Each row is a question, and then its answer."""
    with (folder / "answers.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([[*columns.split(), "allowed"], *rows])
    return folder / "answers.csv"


def permissions(system, tenant, user):
    """Through the route that the host application uses."""
    answer = system.service.at(tenant).get(f"members/{user}/permissions")
    return {} if answer.status == 404 else answer.ok["permissions"]


def override(system, tenant, role, overrides):
    operator = system.operator.at(tenant)
    now = operator.get(f"roles/{role}/permissions").ok
    sent = {"expected_version": now["version"], "overrides": now["overrides"] | overrides}
    operator.put(f"roles/{role}/permissions", sent).ok


def apply_next(system, entitlements, defaults, strategy="merge"):
    system.operator.put("/v1/plans/1/draft", {"entitlements": entitlements, "defaults": defaults}).ok
    version = system.operator.post("/v1/plans/1/publish-template", {}).ok["version"]
    system.operator.post("/v1/plans/1/apply-template", {"version": version, "strategy": strategy, "tenants": ["1"]}).ok
