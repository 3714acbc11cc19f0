"""The routes' own checks, made on the whole file against the catalog as the file would leave it."""

from collections.abc import Callable, Mapping
from functools import partial

from gatehouse.api import bounds
from gatehouse.api.catalog import Module, resources_by_id
from gatehouse.api.errors import Invalid, Problem, TooLarge
from gatehouse.api.grants import Resource
from gatehouse.api.models import Input
from gatehouse.api.plans import DraftInput
from gatehouse.server.catalog.catalog import as_module
from gatehouse.server.plans import draft_warnings
from gatehouse.server.plans.drafts import check_draft
from gatehouse.server.runs.operation_types import check_operation
from gatehouse.tools.config.file_reader import PlatformFile, flawed
from gatehouse.tools.config.stack_reader import Platform
from gatehouse.tools.migration import published_versions

Known = Mapping[str, Resource]


def resulting_catalog(file: PlatformFile, held: Platform, prune: bool) -> Known:
    modules, flaws = dict[str, Module](held.catalog), []
    for name, body in file.catalog.items():
        try:
            _check_size(body)
            modules[name] = as_module(name, body, held.catalog.get(name))
        except Problem as problem:
            flaws.append(file.document.flaw(problem, f"catalog.{name}"))
    # Modules are pruned last, so until then they count.
    if (count := len(resources_by_id(modules.values()))) > bounds.MAX_RESOURCES:
        excess = f"with the stack's, it would hold {count:,} resources, and the limit is {bounds.MAX_RESOURCES:,}."
        flaws.append(file.document.flaw(Invalid("catalog", excess, "")))
    if flaws:
        raise flawed(file.document.path, flaws)
    pruned = prune and "catalog" in file.sections
    return resources_by_id(module for name, module in modules.items() if name in file.catalog or not pruned)


def check(file: PlatformFile, held: Platform, known: Known, unchanged: set[str]) -> set[str]:
    """Gives the entries that the stack has as they are, though its catalog no longer allows them. Those may stay."""
    checks: dict[str, tuple[Input, Callable[[Known], None]]] = {}
    for name, plan in file.plans.items():
        checks[f"plans.{name}"] = plan, partial(check_draft, published_versions.as_saved(plan, name))
    for name, operation in file.operation_types.items():
        checks[f"operation_types.{name}"] = operation, partial(check_operation, operation, prefix="")
    before, stranded, flaws = resources_by_id(held.catalog.values()), set(), []
    for place, (body, against) in checks.items():
        if problem := _problem(partial(against, known)):
            if place in unchanged and _problem(partial(against, before)):
                stranded.add(place)
            else:
                flaws.append(file.document.flaw(problem, place))
        elif problem := _problem(partial(_check_size, body)):
            flaws.append(file.document.flaw(problem, place))
    if flaws:
        raise flawed(file.document.path, flaws)
    return stranded


def warnings(file: PlatformFile, held: Platform, prune: bool) -> list[str]:
    """Of the plans as the file would leave them, for a type in the file may misname a limit of a plan that is not."""
    kept = {section for section in ("plans", "operation_types") if not (prune and section in file.sections)}
    operations = {**(held.operation_types if "operation_types" in kept else {}), **file.operation_types}
    consumed = draft_warnings.consumed_by(operations.values())
    others = held.plans if "plans" in kept and file.operation_types else {}
    plans = {name: DraftInput.model_validate(one, from_attributes=True) for name, one in others.items()} | file.plans
    return [
        f"plans.{name}.{warning.field}: {warning.message}"
        for name, plan in plans.items()
        for warning in published_versions.warnings(plan, name, held.plans.get(name), consumed)
    ]


def _problem(check: Callable[[], None]) -> Problem | None:
    try:
        check()
    except Problem as problem:
        return problem
    return None


def _check_size(body: Input) -> None:
    if len(body.model_dump_json().encode()) > bounds.MAX_REQUEST_BYTES:
        raise TooLarge("body", bounds.MAX_REQUEST_BYTES)
