"""Time and memory of a migration, at several sizes, each on a local stack of its own.

python -m benchmarks.migration [TENANTS | large]...
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from gatehouse.api.grants import DEFAULT_ACTIONS
from gatehouse.tools.migration.source.schema import SHAPES, SUBJECT, Format, ModularTable
from tests.support.stack import GATEHOUSE, Stack

SIZES = ("250", "500", "1000", "large")
PLANS, ROLES, MODULES, SUBMODULES, USERS = 3, 5, 20, 4, 20
RESOURCES = [(m, s) for m in range(1, MODULES + 1) for s in (None, *(m * 10 + n for n in range(SUBMODULES)))]
LARGE_USERS, LARGE_ROLES, LARGE_RESOURCES = 5_000, 300, 1_600
CUSTOMISED = 0.05
UNUSED = (SUBJECT, "active_actions", "actions_json")


def permissions(plans):
    """One row for each tenant, role and resource. Most are the plan's, and a few the tenant's own."""
    dice = random.Random(0)

    def flags():
        return [dice.randint(0, 1) for _ in range(6)]

    pushed = {(role, resource): flags() for role in range(1, ROLES + 1) for resource in RESOURCES}
    for tenant, plan in plans.items():
        for (role, resource), usual in pushed.items():
            yield [tenant, role, *resource, *([None, *flags()] if dice.random() < CUSTOMISED else [plan, *usual])]


def write_source(folder, tenants):
    plans = {tenant: tenant % PLANS + 1 for tenant in range(1, tenants + 1)}
    listed = [(plan, m, s) for plan in range(1, PLANS + 1) for m, s in RESOURCES if m <= MODULES - 4 * (PLANS - plan)]
    tables = {
        ModularTable.MODULES: ([m, f"Module {m}", f"/{m}"] for m, s in RESOURCES if not s),
        ModularTable.SUBMODULES: ([s, m, f"Submodule {s}", f"/{m}/{s}"] for m, s in RESOURCES if s),
        ModularTable.PLANS: ([plan, f"Plan {plan}"] for plan in range(1, PLANS + 1)),
        ModularTable.PLAN_MODULES: ([plan, m] for plan, m, s in listed if not s),
        ModularTable.PLAN_SUBMODULES: ([plan, s] for plan, _, s in listed if s),
        ModularTable.TENANTS: ([tenant, f"Tenant {tenant}", plan, "ACTIVE", None] for tenant, plan in plans.items()),
        ModularTable.ROLES: ([role, None, f"role-{role}", None] for role in range(1, ROLES + 1)),
        ModularTable.USERS: ([t * USERS + n, t, n % ROLES + 1, f"user-{n}", 1] for t in plans for n in range(USERS)),
        ModularTable.PERMISSIONS: permissions(plans),
    }
    for table, rows in tables.items():
        with (folder / f"{table}.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(name for name in SHAPES[Format.MODULAR][table].columns if name not in UNUSED)
            writer.writerows(rows)
    return tenants * ROLES * len(RESOURCES)


def write_large_tenant(folder):
    """In the neutral format. Each role has some of the actions on a quarter of the resources."""
    dice = random.Random(0)
    resources = [f"module{m}.part{s}" if s else f"module{m}" for m in range(LARGE_RESOURCES // 8) for s in range(8)]
    roles = ["admin", *(f"role{number}" for number in range(1, LARGE_ROLES))]
    members = [["big", f"user{number}", roles[number % LARGE_ROLES]] for number in range(LARGE_USERS)]
    # A tenth have a second role.
    members += [["big", user, dice.choice(roles[1:])] for _, user, _ in members[::10]]
    grants = [
        ["big", role, resource, action]
        for role in roles
        for resource in (resources if role == "admin" else dice.sample(resources, LARGE_RESOURCES // 4))
        for action in DEFAULT_ACTIONS[: 6 if role == "admin" else dice.randint(1, 6)]
    ]
    for table, header, rows in (
        ("members", "tenant user role", members),
        ("grants", "tenant role resource action", grants),
    ):
        with (folder / f"{table}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])
    return len(grants)


def measure(*arguments):
    """The command's wall seconds, CPU seconds, peak megabytes and last line. The stack's work is in the first."""
    started = time.perf_counter()
    with subprocess.Popen(
        [GATEHOUSE, "migrate", *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE
    ) as child:
        said = child.stdout.read().decode().splitlines()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"migrate {arguments[0]} failed: {said[-1:]}")
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak, said[-1]


def main(sizes):
    print(f"{'tenants':>7} {'rows':>8} {'step':<9} {'wall s':>7} {'CPU s':>6} {'peak MB':>8}")
    for tenants in sizes:
        with tempfile.TemporaryDirectory() as folder, Stack(folder, "--empty") as stack:
            source = Path(folder, "source")
            source.mkdir()
            # A child's peak memory starts at its parent's, so the rows are made in another process.
            with ProcessPoolExecutor(1) as pool:
                made = (write_large_tenant, source) if tenants == "large" else (write_source, source, int(tenants))
                rows = pool.submit(*made).result()
            for step in (["import", source], ["verify", source], ["switch"], ["rollback"]):
                wall, cpu, peak, said = measure(*step, "--url", stack.url, "--token", stack.token("operator"))
                print(f"{tenants:>7} {rows:8} {step[0]:<9} {wall:7.1f} {cpu:6.1f} {peak:8.0f}  {said}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or SIZES)
