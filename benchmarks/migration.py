"""Time and memory of a migration, at several sizes, each on a local stack of its own.

python -m benchmarks.migration [TENANTS]...
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from gatehouse.migration.source.schema import COLUMNS, SUBJECT, Table
from tests.support.stack import GATEHOUSE, Stack

SIZES = (250, 500, 1_000)
PLANS, ROLES, MODULES, SUBMODULES, USERS = 3, 5, 20, 4, 20
RESOURCES = [(m, s) for m in range(1, MODULES + 1) for s in (None, *(m * 10 + n for n in range(SUBMODULES)))]
CUSTOMISED = 0.05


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
        Table.MODULES: ([m, f"Module {m}", f"/{m}"] for m, s in RESOURCES if not s),
        Table.SUBMODULES: ([s, m, f"Submodule {s}", f"/{m}/{s}"] for m, s in RESOURCES if s),
        Table.PLANS: ([plan, f"Plan {plan}"] for plan in range(1, PLANS + 1)),
        Table.PLAN_MODULES: ([plan, m] for plan, m, s in listed if not s),
        Table.PLAN_SUBMODULES: ([plan, s] for plan, _, s in listed if s),
        Table.TENANTS: ([tenant, f"Tenant {tenant}", plan, "ACTIVE", None] for tenant, plan in plans.items()),
        Table.ROLES: ([role, None, f"role-{role}", None] for role in range(1, ROLES + 1)),
        Table.USERS: ([t * USERS + n, t, n % ROLES + 1, f"user-{n}", 1] for t in plans for n in range(USERS)),
        Table.PERMISSIONS: permissions(plans),
    }
    for table, rows in tables.items():
        with (folder / f"{table}.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(name for name in COLUMNS[table] if name != SUBJECT)
            writer.writerows(rows)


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
            write_source(Path(folder), tenants)
            rows = tenants * ROLES * len(RESOURCES)
            for step in (["import", folder], ["verify", folder], ["switch"], ["rollback"]):
                wall, cpu, peak, said = measure(*step, "--url", stack.url, "--token", stack.token("operator"))
                print(f"{tenants:7} {rows:8} {step[0]:<9} {wall:7.1f} {cpu:6.1f} {peak:8.0f}  {said}", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or SIZES)
