"""The catalog of modules and submodules."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.fields import Flag, Id, Label, PagePath
from gatehouse.api.grants import Resource, resources_of
from gatehouse.api.marks import Since
from gatehouse.api.models import Actions, Input, Value


class ResourceInput(Input):
    label: Label
    route: PagePath | None = None
    actions: Annotated[Actions, Field(min_length=1)] | None = None
    always_available: Flag = Field(False, description="Grace and suspension do not bind it. A hold does.")
    scoped: Flag | None = Field(None, description="A question about it must name a scope. Left out, it stays as it is.")


class SubmoduleInput(ResourceInput):
    id: Id


class ModuleInput(ResourceInput):
    submodules: Annotated[list[SubmoduleInput], Field(max_length=bounds.MAX_RESOURCES - 1)] = []


class Submodule(Value):
    id: str
    label: str
    route: str | None
    actions: tuple[str, ...]
    always_available: Annotated[bool, Since(2)] = False
    scoped: Annotated[bool, Since(3)] = False


class Module(Submodule):
    submodules: list[Submodule]

    def resources(self) -> list[Resource]:
        return list(resources_of(self.model_dump(exclude={"etag"})))


def resources_by_id(modules: Iterable[Module]) -> dict[str, Resource]:
    return {resource.id: resource for module in modules for resource in module.resources()}


class ModuleReply(Module):
    etag: str
