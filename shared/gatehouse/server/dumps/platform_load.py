"""Loading the catalog, the plans and the operation types. It adds what the stack lacks, and replaces nothing."""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto

from gatehouse.api import bounds
from gatehouse.api.catalog import Module
from gatehouse.api.dumps import PlatformPiece, PlatformTaken
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Refused, Text
from gatehouse.api.plans import Draft
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.catalog import catalog
from gatehouse.server.decisions.model import PlanVersion
from gatehouse.server.dumps import kinds, lines
from gatehouse.server.dumps.kinds import Destination
from gatehouse.server.dumps.lines import CheckedLine
from gatehouse.server.etags import ANY, Precondition
from gatehouse.server.plans import versions
from gatehouse.server.plans.versions import Plan
from gatehouse.server.runs import operation_types
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write

_IF_ABSENT = Precondition(none_match=frozenset({ANY}))


class _Fate(Enum):
    ADD = auto()
    HAVE = auto()
    KEEP = auto()
    CLASH = auto()


def take_piece(runtime: Runtime, actor: Actor, sent: PlatformPiece) -> PlatformTaken:
    """Takes as many lines as there is time for. Sending a piece again changes nothing."""
    to, found, last = Destination(runtime.settings, runtime.clock.now()), [], lines.BEFORE_ALL
    for number, text in enumerate(sent.unpacked(), 1):
        with lines.numbered(number):
            found.append(lines.checked(text, to, last))
        last = found[-1].place
    here = runtime.table.get_many(line.arrival.key for line in found)
    fates = [(line, _fate(line, here.get(line.arrival.key))) for line in found]
    named = defaultdict(list)
    for line, fate in fates:
        named[fate].append(_name(line))
    clashes = named[_Fate.CLASH] + _overflow(runtime, [line for line, fate in fates if fate is _Fate.ADD])
    if clashes and not sent.dry_run:
        raise Refused(
            Code.LOAD_CLASH,
            Text(f"This stack has something else as: {clashes[0]}.", f"Este stack tiene otra cosa como: {clashes[0]}."),
        )
    taken = len(fates) if sent.dry_run else _add_some(runtime, actor, fates, to.now + settings.PAGE_MILLISECONDS)
    added = sum(fate is _Fate.ADD and line.kind in kinds.DEFINITIONS for line, fate in fates[:taken])
    return PlatformTaken(lines=taken, added=added, clashes=clashes, kept=named[_Fate.KEEP])


def _fate(line: CheckedLine, stored: Stored | None) -> _Fate:
    """What decides a tenant's access, or who hears of a plan, must be the same on both stacks."""
    if stored is None:
        return _Fate.ADD
    if line.kind not in kinds.DEFINITIONS:
        return _Fate.HAVE
    ours, theirs = line.kind.value_in(stored), line.value
    if isinstance(ours, Plan):
        is_same = theirs.deleted or (not ours.deleted and ours.listed == theirs.listed)
    elif isinstance(ours, PlanVersion):
        is_same = ours.terms() == theirs.terms()
    else:
        is_same = ours == (theirs.model_copy(update={"revision": ours.revision}) if isinstance(ours, Draft) else theirs)
    return _Fate.HAVE if is_same else _Fate.KEEP if line.kind in (kinds.DRAFT, kinds.OPERATION_TYPE) else _Fate.CLASH


def _overflow(runtime: Runtime, added: Sequence[CheckedLine]) -> list[str]:
    count = sum(len(line.value.resources()) for line in added if line.kind is kinds.MODULE)
    is_full = count and count + len(catalog.resources(runtime)) > bounds.MAX_RESOURCES
    return [f"the catalog, which would have more than {bounds.MAX_RESOURCES} resources"] if is_full else []


def _add_some(runtime: Runtime, actor: Actor, fates: Sequence[tuple[CheckedLine, _Fate]], deadline: int) -> int:
    history: list[Write] = []
    taken = 0
    for line, fate in fates:
        if fate is _Fate.ADD and line.kind in kinds.DEFINITIONS:
            _define(runtime, actor, line)
        elif fate is _Fate.ADD:
            history += line.writes()
        if len(history) == settings.TRANSACTION_ITEMS:
            runtime.table.commit(history)
            history = []
        taken += 1
        if runtime.clock.now() > deadline:
            break
    if history:
        runtime.table.commit(history)
    return taken


def _define(runtime: Runtime, actor: Actor, line: CheckedLine) -> None:
    value, name = line.value, line.place[1]
    if isinstance(value, Module):
        catalog.save_module(runtime, actor, name, kinds.module_input(value), _IF_ABSENT)
    elif line.kind is kinds.OPERATION_TYPE:
        operation_types.replace_operation(runtime, actor, name, value, _IF_ABSENT)
    else:
        plan, changes = _plan_writes(runtime, value)
        entry = Trail(runtime, None, actor, runtime.clock.now()).entry(
            Entity.PLAN, plan, "loaded", None, {"part": _name(line)}
        )
        runtime.table.commit([*changes, entry])


def _plan_writes(runtime: Runtime, value: Plan | PlanVersion | Draft) -> tuple[str, list[Write]]:
    """A plan comes first, empty. Each version and its draft is then recorded in it, as publishing and saving do."""
    if isinstance(value, Plan):
        empty = value.model_copy(update={"latest_version": None, "has_draft": False, "rev": value.rev + 1})
        return value.id, [writes.put(keys.PLANS.key(value.id), empty, rev=empty.rev, condition=writes.unchanged(0))]
    plan = versions.stored_plan(runtime, value.plan)
    if plan is None:
        raise versions.no_such_plan(value.plan)
    if isinstance(value, Draft):
        draft = value.model_copy(update={"revision": min(value.revision, plan.rev + 1)})
        return plan.id, [plan.updated(has_draft=True), writes.put(keys.draft(plan.id), draft)]
    latest = max(plan.latest_version or 0, value.version)
    return plan.id, [
        plan.updated(latest_version=latest),
        writes.replace(keys.version(plan.id, value.version), value, 0),
    ]


def _name(line: CheckedLine) -> str:
    if line.kind is kinds.VERSION:
        return f"version {line.value.version} of the plan {line.value.plan}"
    return f"the {line.kind.name.replace('_', ' ')} {line.place[1]}"
