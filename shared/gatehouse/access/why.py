"""Why someone may or may not: every obstacle at once, and only remedies that would remove one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Annotated, NamedTuple

from pydantic import Field

from gatehouse.access import denials, resolver, roles
from gatehouse.access.admission import Visit
from gatehouse.access.names import Misnamed, Unknown, misnamed
from gatehouse.access.resolver import Decision, Reason, RoleGrants, Source, Subject
from gatehouse.access.values import NO_GRANTS, VIEW, PlanVersion
from gatehouse.access.view import TenantView
from gatehouse.errors import Invalid, Language, Text
from gatehouse.schema.fields import Id, ResourceId, UserId, printable
from gatehouse.schema.models import Input, Value


class WhyQuery(Input):
    user: UserId | None = Field(None, description="The caller, if neither this nor `role` is given.")
    role: Id | None = None
    resource: ResourceId | None = None
    route: Annotated[str, printable(2048)] | None = None
    action: Id = VIEW


class RemedyKind(StrEnum):
    ADD_MEMBER = "add_member"
    REACTIVATE_MEMBER = "reactivate_member"
    RENEW = "renew_subscription"
    LIFT_HOLD = "lift_hold"
    APPLY_VERSION = "apply_version"
    CHANGE_PLAN = "change_plan"
    REMOVE_OVERRIDE = "remove_override"
    ASSIGN_ROLE = "assign_role"
    GRANT_ACTION = "grant_action"


class Obstacle(Value):
    code: Reason | Unknown
    source: Source
    message: str
    nearest: list[str] = Field([], description="For an unknown name, the known ones most like it.")


class Remedy(Value):
    kind: RemedyKind
    message: str
    plan: str | None = None
    version: int | None = None
    role: str | None = None


class Explanation(Value):
    decision: bool
    reason: Reason
    source: Source
    resource: str | None = Field(description="Null for a route that no resource has.")
    action: str
    reasons: list[Obstacle]
    remedies: list[Remedy]


class _Fix(NamedTuple):
    kind: RemedyKind
    plan: str | None = None
    version: int | None = None
    role: str | None = None


_STANDING_FIXES = {
    Reason.NOT_A_MEMBER: RemedyKind.ADD_MEMBER,
    Reason.MEMBER_INACTIVE: RemedyKind.REACTIVATE_MEMBER,
    Reason.TENANT_SUSPENDED: RemedyKind.RENEW,
    Reason.TENANT_READ_ONLY: RemedyKind.RENEW,
}
_ADVICE = {
    RemedyKind.ADD_MEMBER: Text("Add the user as a member.", "Añade al usuario como miembro."),
    RemedyKind.REACTIVATE_MEMBER: Text("Reactivate the member.", "Reactiva al miembro."),
    RemedyKind.RENEW: Text("Renew the subscription.", "Renueva la suscripción."),
    RemedyKind.LIFT_HOLD: Text("Have an operator lift the hold.", "Pide a un operador que levante la retención."),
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
_NOT_OFFERED = Text(
    "The tenant's version of the plan does not offer this action, so no role can have it.",
    "La versión del plan de la organización no ofrece esta acción, así que ningún rol puede tenerla.",
)


def explain(
    visit: Visit, query: WhyQuery, on_offer: Callable[[], Sequence[PlanVersion]], language: Language
) -> Explanation:
    """`on_offer` gives each plan's latest version, and is called only if the plan is in the way."""
    view, action = visit.view, query.action
    subject, resource = _subject(visit, query), _resource(view, query)
    question = (view.standing, view.plan, subject, resource, action)
    decision, obstacles = resolver.decide(*question), list(resolver.obstacles(*question))
    offered = _offers(view.plan, resource, action)
    latest = [] if offered else on_offer()
    if not offered and (unknown := misnamed(view, latest, resource, query.route, action)):
        # Nothing that anyone changes makes a question about no such thing come out allowed.
        others = (_obstacle(found, language) for found in obstacles if found.reason in _STANDING_FIXES)
        reasons, fixes = [_unknown(unknown, language), *others], []
    else:
        reasons = [_obstacle(found, language, offered or resource not in view.plan.entitled) for found in obstacles]
        fixes = [_standing_fix(found) for found in obstacles if found.reason in _STANDING_FIXES]
        fixes += _plan_fixes(view, resource, action, latest)
        if subject and any(found.reason is Reason.ROLE_LACKS_PERMISSION for found in obstacles):
            fixes += _role_fixes(view, subject, resource, action)
    return Explanation(
        decision=decision.allowed,
        reason=decision.reason,
        source=decision.source,
        resource=resource or None,
        action=action,
        reasons=reasons,
        remedies=[
            Remedy(message=_ADVICE[fix.kind].say(language).format(**fix._asdict()), **fix._asdict()) for fix in fixes
        ],
    )


def _subject(visit: Visit, query: WhyQuery) -> Subject | None:
    if query.role is None:
        user = query.user or visit.actor.subject
        visit.require_may_ask_about(user)
        return visit.view.subject(user)
    if visit.is_plain_member:
        raise denials.admin_required()
    if query.user is not None:
        raise Invalid("role", "give `user` or `role`, not both.", "indica `user` o `role`, no ambos.")
    roles.find(visit.view, query.role)
    return Subject((visit.view.role_grants(query.role),))


def _resource(view: TenantView, query: WhyQuery) -> str:
    if query.route is not None and query.resource is None:
        return view.resource_at(query.route)
    if query.resource is not None and query.route is None:
        return query.resource
    raise Invalid("resource", "give either `resource` or `route`.", "indica `resource` o bien `route`.")


def _offers(plan: PlanVersion, resource: str, action: str) -> bool:
    return resource in plan.entitled and action in plan.entitled[resource].actions


def _plan_fixes(view: TenantView, resource: str, action: str, latest: Sequence[PlanVersion]) -> Iterator[_Fix]:
    head = view.head
    for version in sorted(latest, key=lambda version: version.plan != head.pin.plan):
        if not _offers(version, resource, action):
            continue
        if version.plan != head.pin.plan:
            yield _Fix(RemedyKind.CHANGE_PLAN, version.plan, version.version)
        elif head.use_plan_templates or head.migrated_pin is None:
            yield _Fix(RemedyKind.APPLY_VERSION, version.plan, version.version)


def _role_fixes(view: TenantView, subject: Subject, resource: str, action: str) -> Iterator[_Fix]:
    def grants(role: RoleGrants) -> bool:
        return resolver.role_step(view.plan, (role,), resource, action).allowed

    for role in subject.roles:
        if grants(replace(role, overrides=NO_GRANTS)):
            yield _Fix(RemedyKind.REMOVE_OVERRIDE, role=role.id)
    view.load_grants(view.roles.values())
    for name in sorted(view.roles):
        if grants(view.role_grants(name)):
            yield _Fix(RemedyKind.ASSIGN_ROLE, role=name)
    if _offers(view.plan, resource, action):
        yield from (_Fix(RemedyKind.GRANT_ACTION, role=role.id) for role in subject.roles)


def _standing_fix(found: Decision) -> _Fix:
    return _Fix(RemedyKind.LIFT_HOLD if found is resolver.HELD else _STANDING_FIXES[found.reason])


def _obstacle(found: Decision, language: Language, grantable: bool = True) -> Obstacle:
    hopeless = found.reason is Reason.ROLE_LACKS_PERMISSION and not grantable
    text = _NOT_OFFERED if hopeless else denials.explanation(found)
    return Obstacle(code=found.reason, source=found.source, message=text.say(language))


def _unknown(found: Misnamed, language: Language) -> Obstacle:
    return Obstacle(code=found.kind, source=Source.NONE, message=found.text.say(language), nearest=found.nearest)
