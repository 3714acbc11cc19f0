"""What a stack holds of the things that the file describes."""

from dataclasses import dataclass

from gatehouse.api.catalog import ModuleInput, ModuleReply
from gatehouse.api.operations import OperationInput, OperationReply
from gatehouse.api.plans import DraftInput, VersionDetail
from gatehouse.client import Gatehouse
from gatehouse.tools.config.yaml_document import body_of


@dataclass(frozen=True, slots=True)
class Platform:
    catalog: dict[str, ModuleReply]
    # Each plan's latest version. A plan that has only a draft is someone's unfinished work, and is left out.
    plans: dict[str, VersionDetail]
    operation_types: dict[str, OperationReply]

    def as_file(self) -> dict[str, object]:
        return {
            "catalog": {name: _module_body(module) for name, module in self.catalog.items()},
            "plans": {name: plan_body(version) for name, version in self.plans.items()},
            "operation_types": {name: body_of(OperationInput, one) for name, one in self.operation_types.items()},
        }


def _module_body(module: ModuleReply) -> dict[str, object]:
    """Few resources are scoped, so only those say so."""
    body = body_of(ModuleInput, module)
    for entry in (body, *body.get("submodules", ())):
        if not entry["scoped"]:
            del entry["scoped"]
    return body


def plan_body(version: VersionDetail) -> dict[str, object]:
    """Few plans are unlisted, so only those say so."""
    return {name: value for name, value in body_of(DraftInput, version).items() if (name, value) != ("listed", True)}


def pull(client: Gatehouse) -> Platform:
    return Platform(
        {module.id: module for module in client.list_modules()},
        {one.id: client.read_version(one.id, one.latest_version) for one in client.list_plans() if one.latest_version},
        {operation.id: operation for operation in client.list_operation_types()},
    )
