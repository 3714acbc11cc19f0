"""Resources, actions, and grants of actions on resources."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Self

from gatehouse.api.marks import Since

VIEW = "view"
EDIT = "edit"
DEFAULT_ACTIONS = (VIEW, "create", EDIT, "delete", "deactivate", "generate")
ADMIN_ROLE = "admin"
SEATS = "seats"
# The root of a tenant's scopes.
ROOT = "tenant"
# A grant of `edit:own` allows `edit` on the user's own records only.
OWN = ":own"
# Resource to actions. Actions are kept by name, so a change to the catalog cannot change a grant's meaning.
Grants = Mapping[str, frozenset[str]]
NO_GRANTS: Grants = {}
NO_ACTIONS: frozenset[str] = frozenset()
_USUAL_ORDER = tuple(action + suffix for action in DEFAULT_ACTIONS for suffix in ("", OWN))


@lru_cache(maxsize=4096)
def _shared(actions: frozenset[str]) -> frozenset[str]:
    """Most resources repeat a few sets of actions; one object for each keeps the cache small."""
    return actions


def grants_from(listed: Mapping[str, Iterable[str]]) -> Grants:
    return {resource: _shared(frozenset(actions)) for resource, actions in listed.items()}


def in_order(actions: Iterable[str]) -> list[str]:
    """The usual actions in their usual order, then the others by name."""
    present = set(actions)
    return [action for action in _USUAL_ORDER if action in present] + sorted(present.difference(_USUAL_ORDER))


def mentions_own(grants: Mapping[str, Iterable[str]]) -> bool:
    return any(action.endswith(OWN) for actions in grants.values() for action in actions)


def offered_of(granted: Iterable[str], offered: Container[str]) -> frozenset[str]:
    """The grants of these actions, outright or on own records. An outright one makes the other needless."""
    kept = {action for action in granted if action.removesuffix(OWN) in offered}
    return frozenset(kept - {action + OWN for action in kept})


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
    # It has no records at the root, so a question about it must name a scope.
    scoped: Annotated[bool, Since(3)] = False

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
