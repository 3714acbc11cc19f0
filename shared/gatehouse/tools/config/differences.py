"""What a push would do."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from gatehouse.api.catalog import Module, ModuleInput
from gatehouse.api.models import Input
from gatehouse.api.operations import OperationInput, OperationType
from gatehouse.api.plans import DraftInput, VersionDetail
from gatehouse.server.catalog.catalog import as_module
from gatehouse.tools.config import validation
from gatehouse.tools.config.file_reader import PlatformFile
from gatehouse.tools.config.stack_reader import Platform
from gatehouse.tools.migration import published_versions
from gatehouse.tools.migration.json_diff import Edit, edits


class Action(StrEnum):
    CREATE = "create"
    UPDATE = "update"
    DELETE = "delete"
    # The plan is as the file says, but its version has an older copy of some catalog entries.
    REPUBLISH = "republish"


@dataclass(frozen=True, slots=True)
class ConfigChange:
    section: str
    id: str
    action: Action
    edits: list[Edit] = field(default_factory=list)
    # Once a plan is published.
    version: int | None = None

    @property
    def place(self) -> str:
        return f"{self.section}.{self.id}"


@dataclass(frozen=True, slots=True)
class Comparison:
    # Whether the file says anything that the stack does not. Republishing follows from the catalog, and so is not that.
    changed: bool
    changes: list[ConfigChange]
    notes: list[str]
    # What the stack would take, but looks like a mistake.
    warnings: list[str]


def compare(file: PlatformFile, held: Platform, prune: bool) -> Comparison:
    """Raises if the stack would refuse any of the file."""
    known = validation.resulting_catalog(file, held, prune)
    found = {change.place: change for change in _of_entries(file, held)}
    unchanged = {place for place, change in found.items() if change.action is Action.UPDATE and not change.edits}
    stranded = validation.check(file, held, known, unchanged)
    changes = []
    for place, change in found.items():
        if place not in unchanged:
            changes.append(change)
        elif (
            change.section == "plans"
            and place not in stranded
            and published_versions.outdated(held.plans[change.id], known)
        ):
            changes.append(replace(change, action=Action.REPUBLISH))
    notes = [
        f"{place} names something that the catalog no longer has. It stays as it is." for place in sorted(stranded)
    ]
    extra = [
        ConfigChange(section, name, Action.DELETE)
        for section in reversed(EDITS_OF)
        for name in getattr(held, section)
        if section in file.sections and name not in getattr(file, section)
    ]
    if prune:
        changes += extra
    elif extra:
        notes.append(f"Not in the file, and kept without --prune: {', '.join(change.place for change in extra)}.")
    changed = any(change.action is not Action.REPUBLISH for change in changes)
    return Comparison(changed, changes, notes, validation.warnings(file, held, prune))


def _of_entries(file: PlatformFile, held: Platform) -> Iterator[ConfigChange]:
    for section, edits_of in EDITS_OF.items():
        for name, body in getattr(file, section).items():
            stored = getattr(held, section).get(name)
            yield (
                ConfigChange(section, name, Action.UPDATE, edits_of(stored, body))
                if stored
                else ConfigChange(section, name, Action.CREATE, list(_fields(body)))
            )


def _fields(body: Input) -> Iterator[Edit]:
    """All that a new entry says, a field at a time."""

    def leaves(value: object, place: str) -> Iterator[Edit]:
        if isinstance(value, dict) and value:
            for name, inner in value.items():
                yield from leaves(inner, f"{place}.{name}")
        else:
            yield Edit(place, None, value)

    for name, value in body.model_dump(mode="json", exclude_defaults=True).items():
        yield from leaves({sub.pop("id"): sub for sub in value} if name == "submodules" else value, name)


def _module_edits(stored: Module, body: ModuleInput) -> list[Edit]:
    before, after = (_by_submodule(module) for module in (stored, as_module(stored.id, body, stored)))
    old, new = list(before["submodules"]), list(after["submodules"])
    # Their order is the menu's.
    moved = [name for name in old if name in new] != [name for name in new if name in old]
    return [*edits(before, after), *([Edit("submodules", old, new)] if moved else [])]


def _by_submodule(module: Module) -> dict[str, Any]:
    fields = module.model_dump(mode="json", include=set(ModuleInput.model_fields))
    return fields | {"submodules": {sub.pop("id"): sub for sub in fields["submodules"]}}


def _plan_edits(stored: VersionDetail, body: DraftInput) -> list[Edit]:
    return published_versions.differences(stored, published_versions.as_saved(body, stored.plan, stored))


def _operation_edits(stored: OperationType, body: OperationInput) -> list[Edit]:
    before, after = (one.model_dump(mode="json", include=set(OperationInput.model_fields)) for one in (stored, body))
    return list(edits(before, after))


# In the order of writing: plans and types name the catalog.
EDITS_OF: dict[str, Callable[[Any, Any], list[Edit]]] = {
    "catalog": _module_edits,
    "plans": _plan_edits,
    "operation_types": _operation_edits,
}
