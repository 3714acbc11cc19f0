"""Telling a name that does not exist from one that is denied."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from enum import StrEnum
from typing import NamedTuple

from gatehouse.access import offer
from gatehouse.access.values import PlanVersion
from gatehouse.access.view import TenantView
from gatehouse.errors import Text

_SUGGESTED = 3


class Unknown(StrEnum):
    RESOURCE = "unknown_resource"
    ACTION = "unknown_action"


class Misnamed(NamedTuple):
    kind: Unknown
    nearest: list[str]
    text: Text


def misnamed(
    view: TenantView, latest: Sequence[PlanVersion], resource: str, route: str | None, action: str
) -> Misnamed | None:
    """A name exists if the catalog, the tenant's version or any plan's latest version has it."""
    published = (entry for version in (view.plan, *latest) for entry in version.resources)
    known = [*offer.current(view.runtime).resources.values(), *published]
    actions = [name for entry in known if entry.id == resource for name in entry.actions]
    if not actions and route:
        text = Text("No resource has this route.", "Ningún recurso tiene esta ruta.")
        return _suggesting(Unknown.RESOURCE, text, nearest(route, view.routes.exact))
    if not actions:
        text = Text(f"There is no resource `{resource}`.", f"No existe el recurso `{resource}`.")
        return _suggesting(Unknown.RESOURCE, text, nearest(resource, (entry.id for entry in known)))
    if action not in actions:
        text = Text(f"`{resource}` has no action `{action}`.", f"`{resource}` no tiene la acción `{action}`.")
        return _suggesting(Unknown.ACTION, text, nearest(action, actions))
    return None


def nearest(name: str, known: Iterable[str]) -> list[str]:
    """A submodule named without its module comes first."""
    folded = {candidate.casefold(): candidate for candidate in known}
    name = name.casefold()
    found = [candidate for candidate in folded if candidate.endswith(f".{name}")] + get_close_matches(name, folded)
    return [folded[candidate] for candidate in dict.fromkeys(found)][:_SUGGESTED]


def _suggesting(kind: Unknown, text: Text, names: list[str]) -> Misnamed:
    if listed := ", ".join(f"`{name}`" for name in names):
        text = Text(f"{text.en} The nearest: {listed}.", f"{text.es} Lo más parecido: {listed}.")
    return Misnamed(kind, names, text)
