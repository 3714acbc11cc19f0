"""What would remove an obstacle. A remedy is offered only if it would."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gatehouse.api.enums import Reason, Source, Status
from gatehouse.api.errors import Language, Text
from gatehouse.api.grants import NO_GRANTS, SEATS
from gatehouse.api.why import Remedy, RemedyKind
from gatehouse.server.decisions.addons import extended
from gatehouse.server.decisions.comparison import as_pairs
from gatehouse.server.decisions.model import PlanVersion, RoleGrants
from gatehouse.server.decisions.resolver import Question, Ruling
from gatehouse.server.decisions.tenant_view import TenantView


class Fix(NamedTuple):
    kind: RemedyKind
    plan: str | None = None
    version: int | None = None
    role: str | None = None
    addon: str | None = None
    scope: str | None = None

    def say(self, language: Language) -> Remedy:
        advice = _ASSIGN_IN_SCOPE if self.scope else _ADVICE[self.kind]
        return Remedy(message=advice.say(language).format(**self._asdict()), **self._asdict())


STANDING_FIXES = {
    Reason.NOT_A_MEMBER: RemedyKind.ADD_MEMBER,
    Reason.MEMBER_INACTIVE: RemedyKind.REACTIVATE_MEMBER,
    Reason.TENANT_SUSPENDED: RemedyKind.RENEW,
    Reason.TENANT_READ_ONLY: RemedyKind.RENEW,
}
_ASSIGN_IN_SCOPE = Text(
    "Add the user to `{scope}` with the role `{role}`, which has this action.",
    "Añade al usuario a `{scope}` con el rol `{role}`, que tiene esta acción.",
)
_ADVICE = {
    RemedyKind.ADD_MEMBER: Text("Add the user as a member.", "Añade al usuario como miembro."),
    RemedyKind.REACTIVATE_MEMBER: Text("Reactivate the member.", "Reactiva al miembro."),
    RemedyKind.RENEW: Text("Renew the subscription.", "Renueva la suscripción."),
    RemedyKind.LIFT_HOLD: Text("Have an operator lift the hold.", "Pide a un operador que levante la retención."),
    RemedyKind.FREE_SEAT: Text(
        "Every seat is taken: first get below the limit, or get more seats.",
        "No quedan plazas: baja primero del límite o amplíalas.",
    ),
    RemedyKind.RENEW_ADDON: Text(
        "Renew the add-on `{addon}`, which included it until it ran out.",
        "Renueva el complemento `{addon}`, que lo incluía hasta que caducó.",
    ),
    RemedyKind.APPLY_VERSION: Text(
        "Apply version {version} of the plan `{plan}`, which includes it.",
        "Aplica la versión {version} del plan `{plan}`, que lo incluye.",
    ),
    RemedyKind.CHANGE_PLAN: Text(
        "Move to the plan `{plan}`, which includes it.", "Cambia al plan `{plan}`, que lo incluye."
    ),
    RemedyKind.REMOVE_OVERRIDE: Text(
        "Remove the override on the role `{role}`: without it the role has this action.",
        "Quita la excepción del rol `{role}`: sin ella el rol tiene esta acción.",
    ),
    RemedyKind.ASSIGN_ROLE: Text(
        "Assign the role `{role}`, which has this action.", "Asigna el rol `{role}`, que tiene esta acción."
    ),
    RemedyKind.GRANT_ACTION: Text("Grant this action to the role `{role}`.", "Concede esta acción al rol `{role}`."),
}


def offers(plan: PlanVersion, resource: str, action: str) -> bool:
    return resource in plan.entitled and action in plan.entitled[resource].actions


def for_standing(view: TenantView, found: Ruling) -> Iterator[Fix]:
    most = view.plan.limit(SEATS).max
    if found.source is Source.MEMBERSHIP and most is not None and view.seats >= most:
        yield Fix(RemedyKind.FREE_SEAT)
    yield Fix(RemedyKind.LIFT_HOLD if found.on_hold else STANDING_FIXES[found.reason])
    if found.on_hold and view.head.subscription.status_at(view.now) is Status.SUSPENDED:
        yield Fix(RemedyKind.RENEW)


def for_plan(view: TenantView, resource: str, action: str, latest: Sequence[PlanVersion]) -> Iterator[Fix]:
    head = view.head
    for name, addon in view.addons.items():
        if offers(extended(view.plan, [addon]), resource, action):
            yield Fix(RemedyKind.RENEW_ADDON, addon=name)
    for version in sorted(latest, key=lambda version: version.plan != head.pin.plan):
        if not offers(view.with_addons(version), resource, action):
            continue
        if version.plan != head.pin.plan:
            yield Fix(RemedyKind.CHANGE_PLAN, version.plan, version.version)
        elif head.use_plan_templates or head.migrated_pin is None:
            yield Fix(RemedyKind.APPLY_VERSION, version.plan, version.version)


def for_roles(view: TenantView, question: Question, scope: str | None) -> Iterator[Fix]:
    """`scope` is where a role would have to be assigned, or None for the root."""
    _, plan, subject, resource, action, place = question
    held = {role.id: role for path in place.paths for role in subject.roles_in(path)} if subject else {}

    def grants(role: RoleGrants) -> bool:
        return role.allows(plan, resource, action, place.owner)

    for role in held.values():
        if grants(replace(role, overrides=NO_GRANTS)):
            yield Fix(RemedyKind.REMOVE_OVERRIDE, role=role.id)
    view.load_grants(view.roles.values())
    helpful = filter(grants, map(view.role_grants, view.roles))
    narrowest_first = sorted(helpful, key=lambda role: (role.admin, len(as_pairs(role.within(plan))), role.id))
    yield from (Fix(RemedyKind.ASSIGN_ROLE, role=role.id, scope=scope) for role in narrowest_first)
    if offers(plan, resource, action):
        yield from (Fix(RemedyKind.GRANT_ACTION, role=name) for name in held)
