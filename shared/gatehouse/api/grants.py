"""Resources, actions, and grants of actions on resources."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Self

from gatehouse.api.marks import Since

VIEW = "view"
EDIT = "edit"
DEFAULT_ACTIONS = (VIEW, "create", EDIT, "delete", "deactivate", "generate")
ADMIN_ROLE = "admin"
SEATS = "seats"
# Resource to actions. Actions are kept by name, so a change to the catalog cannot change a grant's meaning.
Grants = Mapping[str, frozenset[str]]
NO_GRANTS: Grants = {}
NO_ACTIONS: frozenset[str] = frozenset()


@lru_cache(maxsize=4096)
def _shared(actions: frozenset[str]) -> frozenset[str]:
    """Most resources repeat a few sets of actions; one object for each keeps the cache small."""
    return actions


def grants_from(listed: Mapping[str, Iterable[str]]) -> Grants:
    return {resource: _shared(frozenset(actions)) for resource, actions in listed.items()}


def in_order(actions: Iterable[str]) -> list[str]:
    """The usual actions in their usual order, then the others by name."""
    present = set(actions)
    return [action for action in DEFAULT_ACTIONS if action in present] + sorted(present.difference(DEFAULT_ACTIONS))


def listed(grants: Grants) -> dict[str, list[str]]:
    return {resource: in_order(grants[resource]) for resource in sorted(grants)}


def module_of(resource: str) -> str:
    return resource.partition(".")[0]


@dataclass(frozen=True, slots=True)
class Resource:
    """A module (`sales`) or a submodule (`sales.invoices`)."""

    id: str
    label: str
    route: str | None
    actions: tuple[str, ...]
    # Grace and suspension do not bind it. A hold does.
    always_available: Annotated[bool, Since(2)] = False

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{**values, "actions": tuple(values["actions"])})


@dataclass(frozen=True, slots=True)
class Difference:
    role: str
    resource: str
    gained: list[str]
    lost: list[str]


def resources_of(module: Mapping[str, Any]) -> Iterator[Resource]:
    yield Resource.of({name: value for name, value in module.items() if name != "submodules"})
    for submodule in module["submodules"]:
        yield Resource.of({**submodule, "id": f"{module['id']}.{submodule['id']}"})
