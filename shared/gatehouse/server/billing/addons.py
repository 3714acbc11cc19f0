"""Giving one tenant more than its plan does, perhaps until a date."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from gatehouse.api import bounds
from gatehouse.api.addons import AddOnInput, AddOnReply, AddOnTerms
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Invalid, Missing
from gatehouse.api.grants import grants_from, listed, module_of
from gatehouse.api.models import Page
from gatehouse.server.audit.entries import verb_for
from gatehouse.server.catalog import catalog
from gatehouse.server.decisions.addons import AddOn
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.effects import Effects
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.etags import Precondition, etag
from gatehouse.server.roles.roles import check_plan_role
from gatehouse.server.storage import keys


def list_addons(view: TenantView) -> Page[AddOnReply]:
    return Page(items=[_reply(view, name, addon) for name, addon in sorted(view.addons.items())], next_cursor=None)


def read_addon(view: TenantView, name: str) -> AddOnReply:
    if name not in view.addons:
        raise Missing(f"This tenant has no add-on `{name}`.", f"Esta organización no tiene el complemento `{name}`.")
    return _reply(view, name, view.addons[name])


def save_addon(visit: Visit, name: str, sent: AddOnInput, expects: Precondition) -> AddOnReply:
    view, before = visit.view, _as_expected(visit.view, name, expects)
    addon = _compiled(view, sent)
    if before and replace(before, stamp=0) == addon:
        return _reply(view, name, before)
    if len({*view.addons, name}) > bounds.MAX_ADDONS:
        raise Invalid(
            "name",
            f"a tenant has at most {bounds.MAX_ADDONS} add-ons, expired ones included. Delete one first.",
            f"una organización tiene como máximo {bounds.MAX_ADDONS} complementos. Elimina uno primero.",
        )
    addon = replace(addon, stamp=view.head.rev + 1)
    _replace(visit, name, {**view.addons, name: addon})
    return _described(name, addon, _runs(addon, view.now))


def delete_addon(visit: Visit, name: str, expects: Precondition) -> None:
    _as_expected(visit.view, name, expects)
    read_addon(visit.view, name)
    _replace(visit, name, {other: addon for other, addon in visit.view.addons.items() if other != name})


def record_expiries(change: TenantChange) -> None:
    view = change.view
    running = view.head.addons_at(view.now)
    for name in sorted(view.head.addons.keys() - {*running}):
        addon = view.addons[name]
        change.audit_by_clock(
            name, "addon_expired", _terms(name, addon), None, partial(Effects.of_expired, addon=addon)
        )
    change.head = replace(change.head, addons={name: view.head.addons[name] for name in running})


def _as_expected(view: TenantView, name: str, expects: Precondition) -> AddOn | None:
    expects.require(read_addon(view, name).etag if name in view.addons else None)
    return view.addons.get(name)


def _compiled(view: TenantView, sent: AddOnInput) -> AddOn:
    known = catalog.resources(view.runtime)
    catalog.check_grants("entitlements", dict.fromkeys(sent.entitlements, ()), known)
    for module in sorted(set(map(module_of, sent.entitlements)) - {*sent.entitlements, *view.plan.included}):
        raise Invalid(
            "entitlements",
            f"a submodule counts only with its module, and the tenant's plan lacks `{module}`. Add it too.",
            f"un submódulo solo cuenta junto con su módulo, y el plan no incluye `{module}`. Añádelo también.",
        )
    for role, grants in sent.defaults.items():
        check_plan_role(view, role, "defaults")
        catalog.check_grants(f"defaults.{role}", grants, known)
    defaults = {role: listed(grants_from(grants)) for role, grants in sent.defaults.items()}
    return AddOn(tuple(known[name] for name in dict.fromkeys(sent.entitlements)), defaults, sent.limits, sent.until)


def _replace(visit: Visit, name: str, addons: Mapping[str, AddOn]) -> None:
    view, change = visit.view, TenantChange(visit.view, visit.actor)
    record_expiries(change)
    # One whose expiry a faster clock has recorded stays expired.
    unexpired = sorted(addons.keys() & {*change.head.addons, name})
    running = {other: addons[other].until for other in unexpired if _runs(addons[other], view.now)}
    change.head, change.addons = replace(change.head, addons=running), addons
    change.set_item(keys.addons(visit.tenant), addons or None)
    before, after = (_terms(name, side[name]) if name in side else None for side in (view.addons, addons))
    change.audit(Entity.TENANT, name, f"addon_{verb_for(before, after)}", before, after, Effects.of_tenant)
    change.commit()


def _runs(addon: AddOn, now: int) -> bool:
    return addon.until is None or now < addon.until


def _terms(name: str, addon: AddOn) -> AddOnTerms:
    return AddOnTerms(
        name=name,
        entitlements=[entry.id for entry in addon.resources],
        defaults={role: listed(grants_from(grants)) for role, grants in addon.defaults.items()},
        limits=dict(addon.limits),
        until=addon.until,
    )


def _reply(view: TenantView, name: str, addon: AddOn) -> AddOnReply:
    """The head says what runs: a faster clock may have recorded its expiry."""
    return _described(name, addon, name in view.head.addons_at(view.now))


def _described(name: str, addon: AddOn, active: bool) -> AddOnReply:
    return AddOnReply(**dict(_terms(name, addon)), active=active, etag=etag(addon.stamp, [name, active]))
