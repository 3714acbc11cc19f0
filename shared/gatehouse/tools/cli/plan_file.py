"""A plan as a YAML file."""

from pathlib import Path

from gatehouse.api.errors import Problem
from gatehouse.api.fields import Id
from gatehouse.api.plans import DraftInput, VersionDetail
from gatehouse.client.errors import BadInput
from gatehouse.tools.config import stack_reader, yaml_document


class PlanFile(DraftInput):
    plan: Id

    def draft(self) -> DraftInput:
        return DraftInput(**{name: value for name, value in self if name != "plan"})


def read(path: Path) -> PlanFile:
    document = yaml_document.YamlDocument(path)
    if not isinstance(document.contents, dict):
        raise BadInput(f"{path} must have `plan`, `entitlements` and `defaults`. `gatehouse plan pull` writes one.")
    try:
        return yaml_document.parsed(PlanFile, document.contents)
    except Problem as problem:
        raise BadInput(str(document.flaw(problem))) from None


def text_of(version: VersionDetail) -> str:
    return yaml_document.text_of({"plan": version.plan, **stack_reader.plan_body(version)})
