"""Telling a name that does not exist from one that is denied."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from gatehouse.api.errors import Text
from gatehouse.api.why import Unknown
from gatehouse.server.decisions import catalog_reader
from gatehouse.server.decisions.model import PlanVersion
from gatehouse.server.decisions.tenant_view import TenantView

_SUGGESTED = 3


class Misnamed(NamedTuple):
    kind: Unknown
    nearest: list[str]
    text: Text


def misnamed(
    view: TenantView, latest: Sequence[PlanVersion], resource: str, route: str | None, action: str
) -> Misnamed | None:
    """A name exists if the catalog, the tenant's version or any plan's latest version has it."""
    published = (entry for version in (view.plan, *latest) for entry in version.resources)
    known = [*catalog_reader.current(view.runtime).resources.values(), *published]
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
