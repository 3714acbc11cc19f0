"""How often the clients do each thing."""

from collections import Counter

from tests.faults import admins, hosts, operators, projects, workload

EVERYTHING = sum(
    (
        *(workload.CORE, hosts.INVITATIONS, hosts.LIMITS, hosts.EXPORTS, admins.SCHEDULES, admins.BUILTINS),
        *(operators.PUBLISHING, operators.DELETING, operators.IMPORTS, projects.SCOPING),
    ),
    Counter(decide=14, forward=3),
)
FIRINGS = Counter(schedule=5, fire=4, reach_the_minute=1, deliver=4)
# In EVERYTHING a rare step seldom meets its like, so a long run also leans on each of these in turn.
_AREAS = [
    Counter(),
    operators.PUBLISHING + Counter(move=3, roll_out=1, deliver=2, save=2),
    FIRINGS,
    admins.BUILTINS + Counter(change_member=2, change_role=1, lend_role=1) + workload.REMAKING,
    operators.IMPORTS,
    hosts.INVITATIONS + Counter(lend_role=2, sell=2, subscribe=2, sweep=2, wait=2) + workload.REMAKING,
    workload.LOCKS,
    projects.SCOPING + Counter(accept=2, deliver=5, restore=1, sweep=2, wait=2),
]


def leaning(number):
    """EVERYTHING, with about a third of the steps given to one area."""
    area = _AREAS[number % len(_AREAS)]
    return EVERYTHING + Counter({name: share * EVERYTHING.total() / 2 / area.total() for name, share in area.items()})
