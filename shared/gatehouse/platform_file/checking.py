"""The routes' own checks, made on the whole file against the catalog as the file would leave it."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from gatehouse import settings
from gatehouse.access.catalog import Module, as_module
from gatehouse.access.values import Resource
from gatehouse.errors import Invalid, Problem, TooLarge
from gatehouse.migration import publishing
from gatehouse.plans.drafts import check_draft
from gatehouse.platform_file.pulling import Platform
from gatehouse.platform_file.reading import PlatformFile, flawed
from gatehouse.runs.operations import check_operation
from gatehouse.schema.models import Input

Known = Mapping[str, Resource]


def resulting_catalog(file: PlatformFile, held: Platform, prune: bool) -> Known:
    modules, flaws = dict[str, Module](held.catalog), []
    for name, body in file.catalog.items():
        try:
            _check_size(body)
            modules[name] = as_module(name, body)
        except Problem as problem:
            flaws.append(file.document.flaw(problem, f"catalog.{name}"))
    # Modules are pruned last, so until then they count.
    if (count := len(_resources(modules.values()))) > settings.MAX_RESOURCES:
        excess = f"with the stack's, it would hold {count:,} resources, and the limit is {settings.MAX_RESOURCES:,}."
        flaws.append(file.document.flaw(Invalid("catalog", excess, "")))
    if flaws:
        raise flawed(file.document.path, flaws)
    pruned = prune and "catalog" in file.sections
    return _resources(module for name, module in modules.items() if name in file.catalog or not pruned)


def check(file: PlatformFile, held: Platform, known: Known, unchanged: set[str]) -> set[str]:
    """Gives the entries that the stack has as they are, though its catalog no longer allows them. Those may stay."""
    checks: dict[str, tuple[Input, Callable[[Known], None]]] = {}
    for name, plan in file.plans.items():
        checks[f"plans.{name}"] = plan, partial(check_draft, publishing.as_saved(plan, name))
    for name, operation in file.operation_types.items():
        checks[f"operation_types.{name}"] = operation, partial(check_operation, operation, prefix="")
    before, stranded, flaws = _resources(held.catalog.values()), set(), []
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


def _problem(check: Callable[[], None]) -> Problem | None:
    try:
        check()
    except Problem as problem:
        return problem
    return None


def _check_size(body: Input) -> None:
    if len(body.model_dump_json().encode()) > settings.MAX_REQUEST_BYTES:
        raise TooLarge("body", settings.MAX_REQUEST_BYTES)


def _resources(modules: Iterable[Module]) -> Known:
    return {resource.id: resource for module in modules for resource in module.resources()}
