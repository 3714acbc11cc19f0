"""A plan as a YAML file."""

from pathlib import Path

from gatehouse.client.errors import BadInput
from gatehouse.errors import Problem
from gatehouse.plans.drafts import DraftInput
from gatehouse.plans.records import VersionDetail
from gatehouse.platform_file import documents
from gatehouse.schema.fields import Id


class PlanFile(DraftInput):
    plan: Id

    def draft(self) -> DraftInput:
        return DraftInput(**{name: value for name, value in self if name != "plan"})


def read(path: Path) -> PlanFile:
    document = documents.Document(path)
    if not isinstance(document.contents, dict):
        raise BadInput(f"{path} must have `plan`, `entitlements` and `defaults`. `gatehouse plan pull` writes one.")
    try:
        return documents.parsed(PlanFile, document.contents)
    except Problem as problem:
        raise BadInput(str(document.flaw(problem))) from None


def text_of(version: VersionDetail) -> str:
    return documents.text_of({"plan": version.plan, **documents.body_of(DraftInput, version)})
