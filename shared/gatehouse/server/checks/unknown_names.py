"""Telling a name that does not exist from one that is denied. A name that is not for the caller does not exist."""

from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Text
from gatehouse.api.grants import Resource
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.why import KnownResource, Unknown
from gatehouse.server.decisions import catalog_reader
from gatehouse.server.decisions.addons import AddOn
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.model import PlanVersion
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage.paging import page_by_name

_SUGGESTED = 3


class Misnamed(NamedTuple):
    kind: Unknown
    nearest: list[str]
    text: Text


class KnownNames(NamedTuple):
    """What a caller may hear of."""

    # Each plan's latest version.
    plans: Sequence[PlanVersion]
    resources: Sequence[Resource]

    def has(self, resource: str) -> bool:
        return any(entry.id == resource for entry in self.resources)


def known_to(visit: Visit, latest: Sequence[PlanVersion]) -> KnownNames:
    """A tenant's people hear of their own plan and add-ons, and of listed plans. The catalog has unreleased work."""
    view = visit.view
    if visit.actor.is_service or visit.actor.role is ActorRole.OPERATOR:
        return all_names(view, latest)
    plans = [version for version in latest if not version.unlisted or version.plan == view.head.pin.plan]
    return KnownNames(plans, _resources(view, plans))


def all_names(view: TenantView, latest: Sequence[PlanVersion]) -> KnownNames:
    return KnownNames(latest, [*catalog_reader.current(view.runtime).resources.values(), *_resources(view, latest)])


def list_resources(view: TenantView, known: KnownNames, query: PageQuery) -> Page[KnownResource]:
    """Plans may differ in a resource's label and actions. The tenant's own label is used, and all the actions."""
    versions: dict[str, list[Resource]] = {}
    for entry in (*view.plan.resources, *known.resources):
        versions.setdefault(entry.id, []).append(entry)

    def describe(names: list[str]) -> Iterator[KnownResource]:
        for name in names:
            actions = list(dict.fromkeys(action for entry in versions[name] for action in entry.actions))
            yield KnownResource(
                id=name, label=versions[name][0].label, actions=actions, in_plan=name in view.plan.included
            )

    return page_by_name(versions, query, ["resources", view.head.id], describe)


def misnamed(view: TenantView, known: KnownNames, resource: str, route: str | None, action: str) -> Misnamed | None:
    actions = [name for entry in known.resources if entry.id == resource for name in entry.actions]
    if not actions and route:
        text = Text("No resource has this route.", "Ningún recurso tiene esta ruta.")
        routes = {entry.route for entry in known.resources}
        return _suggesting(Unknown.RESOURCE, text, nearest(route, (one for one in view.routes.exact if one in routes)))
    if not actions:
        text = Text(f"There is no resource `{resource}`.", f"No existe el recurso `{resource}`.")
        return _suggesting(Unknown.RESOURCE, text, nearest(resource, (entry.id for entry in known.resources)))
    # An action that only the catalog has is never suggested, but whoever names it has not misspelt it.
    in_catalog = catalog_reader.current(view.runtime).resources.get(resource)
    if action not in actions and not (in_catalog and action in in_catalog.actions):
        text = Text(f"`{resource}` has no action `{action}`.", f"`{resource}` no tiene la acción `{action}`.")
        return _suggesting(Unknown.ACTION, text, nearest(action, actions))
    return None


def nearest(name: str, known: Iterable[str]) -> list[str]:
    """A submodule named without its module comes first."""
    folded = {candidate.casefold(): candidate for candidate in known}
    name = name.casefold()
    found = [candidate for candidate in folded if candidate.endswith(f".{name}")] + get_close_matches(name, folded)
    return [folded[candidate] for candidate in dict.fromkeys(found)][:_SUGGESTED]


def _resources(view: TenantView, plans: Sequence[PlanVersion]) -> list[Resource]:
    sold: list[PlanVersion | AddOn] = [view.plan, *plans, *view.addons.values()]
    return [entry for one in sold for entry in one.resources]


def _suggesting(kind: Unknown, text: Text, names: list[str]) -> Misnamed:
    if listed := ", ".join(f"`{name}`" for name in names):
        text = Text(f"{text.en} The nearest: {listed}.", f"{text.es} Lo más parecido: {listed}.")
    return Misnamed(kind, names, text)
