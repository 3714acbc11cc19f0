"""The file's shape: each section maps an id to the body that its route takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from gatehouse.api.catalog import ModuleInput
from gatehouse.api.errors import Problem
from gatehouse.api.fields import Id, TypeId
from gatehouse.api.models import Input
from gatehouse.api.operations import OperationInput
from gatehouse.api.plans import DraftInput
from gatehouse.client.errors import BadInput, Flaw
from gatehouse.tools.config.yaml_document import YamlDocument, parsed

B = TypeVar("B", bound=Input)


class _Sections(Input):
    catalog: dict[Id, Any] | None = None
    plans: dict[Id, Any] | None = None
    operation_types: dict[TypeId, Any] | None = None


@dataclass(frozen=True, slots=True)
class PlatformFile:
    document: YamlDocument
    catalog: dict[str, ModuleInput]
    plans: dict[str, DraftInput]
    operation_types: dict[str, OperationInput]
    # The file says nothing about a section that it leaves out.
    sections: frozenset[str]


def read(path: Path) -> PlatformFile:
    document, flaws = YamlDocument(path), []
    if not isinstance(document.contents, dict):
        raise BadInput(f"{path} must have `catalog`, `plans` or `operation_types`. `gatehouse config pull` writes one.")
    try:
        sections = parsed(_Sections, document.contents)
    except Problem as problem:
        raise flawed(path, [document.flaw(problem)]) from None

    def bodies(section: str, model: type[B]) -> dict[str, B]:
        found = {}
        for name, value in (getattr(sections, section) or {}).items():
            try:
                found[name] = parsed(model, value)
            except Problem as problem:
                flaws.append(document.flaw(problem, f"{section}.{name}"))
        return found

    file = PlatformFile(
        document,
        bodies("catalog", ModuleInput),
        bodies("plans", DraftInput),
        bodies("operation_types", OperationInput),
        frozenset(name for name, entries in sections if entries is not None),
    )
    if flaws:
        raise flawed(path, flaws)
    return file


def flawed(path: Path, flaws: Sequence[Flaw]) -> BadInput:
    count = "an error" if len(flaws) == 1 else f"{len(flaws):,} errors"
    return BadInput(f"{path} has {count}. Nothing was changed.", sorted(flaws))
