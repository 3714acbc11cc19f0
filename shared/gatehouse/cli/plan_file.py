"""A plan as a YAML file."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from gatehouse.client.errors import BadInput
from gatehouse.client.text import read_text
from gatehouse.plans.drafts import DraftInput
from gatehouse.plans.records import VersionDetail
from gatehouse.schema.fields import Id
from gatehouse.schema.validation import invalid_from

_TAG = "tag:yaml.org,2002:"


class PlanFile(DraftInput):
    plan: Id

    def draft(self) -> DraftInput:
        return DraftInput(label=self.label, entitlements=self.entitlements, defaults=self.defaults)


class _Loader(yaml.SafeLoader):
    """Every value in a plan is a name, so `no` and `010` stay as they are written."""

    yaml_implicit_resolvers = {
        start: [(tag, pattern) for tag, pattern in resolvers if tag in (f"{_TAG}merge", f"{_TAG}null")]
        for start, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: dict[Any, yaml.Node]) -> yaml.MappingNode:
        """YAML would let the second of two equal keys win, unseen by whoever reviews the first."""
        node = super().compose_mapping_node(anchor)
        seen: set[Hashable] = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"`{key.value}` is given twice", problem_mark=key.start_mark)
            seen.add(key.value)
        return node


class _Dumper(yaml.SafeDumper):
    """One line for each resource, so that a pull request shows exactly what changed."""

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


_Dumper.add_representer(tuple, lambda dumper, actions: dumper.represent_sequence(f"{_TAG}seq", actions, True))


def read(path: Path) -> PlanFile:
    try:
        document = yaml.load(read_text(path), _Loader)
    except yaml.MarkedYAMLError as error:
        raise BadInput(f"{path}:{error.problem_mark.line + 1 if error.problem_mark else 1}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise BadInput(f"{path} is not a YAML file.") from None
    if not isinstance(document, dict):
        raise BadInput(f"{path} must have `plan`, `entitlements` and `defaults`. `gatehouse plan pull` writes one.")
    try:
        return PlanFile.model_validate(document)
    except ValidationError as error:
        raise BadInput(f"{path}: {str(invalid_from(error)).replace('a JSON object', 'a mapping')}") from None


def text_of(version: VersionDetail) -> str:
    document = {
        "plan": version.plan,
        "label": version.label,
        "entitlements": version.entitlements,
        "defaults": {
            role: {resource: tuple(actions) for resource, actions in grants.items()}
            for role, grants in sorted(version.defaults.items())
        },
    }
    return yaml.dump(document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000)
