"""Why someone may or may not: every obstacle at once, and only remedies that would remove one."""

from collections.abc import Callable, Sequence

from gatehouse.api.clock import rfc3339
from gatehouse.api.enums import ActorRole, Reason, ScopeCause, Source
from gatehouse.api.errors import Invalid, Language, Text
from gatehouse.api.grants import ROOT
from gatehouse.api.operations import OperationType
from gatehouse.api.questions import KeyRef
from gatehouse.api.why import Explanation, Obstacle, WhyQuery
from gatehouse.server.checks import last_change, remedies, spent_limits
from gatehouse.server.checks.remedies import Fix
from gatehouse.server.checks.unknown_names import KnownNames, Misnamed, known_to, misnamed
from gatehouse.server.decisions import denials, resolver
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.model import PlanVersion, Subject
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.roles import roles

# No role helps until the application names a scope that is registered.
_OF_THE_HOST = (ScopeCause.UNKNOWN_SCOPE, ScopeCause.SCOPE_REQUIRED)
_DEAD_KEY = Text(
    "The key is unknown, was revoked or has expired, or its member was removed.",
    "La clave no existe, se revocó o caducó, o se eliminó a su miembro.",
)
_WITHHELD = Text(
    "The tenant's plan includes this resource, but withholds this action.",
    "El plan de la organización incluye este recurso, pero no esta acción.",
)
_NOT_OFFERED = Text(
    "The tenant's version of the plan does not offer this action, so no role can have it.",
    "La versión del plan de la organización no ofrece esta acción, así que ningún rol puede tenerla.",
)


def explain(
    visit: Visit,
    query: WhyQuery,
    on_offer: Callable[[], Sequence[PlanVersion]],
    operations: Callable[[], Sequence[OperationType]],
    language: Language,
) -> Explanation:
    """`on_offer` gives each plan's latest version, and is called only if the plan is in the way."""
    view, action = visit.view, query.action
    subject, resource = _subject(visit, query), _resource(view, query)
    user = None if query.role or query.key else query.user or visit.actor.subject
    # A role has no id, so any owner stands for its holder.
    placing = Placing(
        tuple(query.scope), bool(query.owner) if query.role else bool(subject and subject.is_among(query.owner))
    )
    question = view.question(subject, resource, action, view.place(placing))
    decision = visit.as_told(resolver.decide(question))
    obstacles = [visit.as_told(found) for found in resolver.obstacles(question)]
    offered = remedies.offers(view.plan, resource, action)
    known = KnownNames([], []) if offered else known_to(visit, on_offer())
    if query.route and not (offered or known.has(resource)):
        resource = ""
    standing = [found for found in obstacles if found.reason in remedies.STANDING_FIXES]
    fixes: list[Fix] = []
    if not offered and (unknown := misnamed(view, known, resource, query.route, action)):
        # Nothing that anyone changes makes a question about no such thing come out allowed.
        reasons = [
            _unknown(unknown, language),
            *(_obstacle(one, denials.explanation(one), language) for one in standing),
        ]
    else:
        reasons = [_obstacle(found, _cause(view, found, user, resource, action), language) for found in obstacles]
        fixes += (fix for found in standing for fix in remedies.for_standing(view, found))
        fixes += [] if offered else remedies.for_plan(view, resource, action, known.plans)
        if subject and any(
            found.reason is Reason.ROLE_LACKS_PERMISSION and found.cause not in _OF_THE_HOST for found in obstacles
        ):
            fixes += remedies.for_roles(view, question, _where_to_assign(visit, query.scope))
    if query.key:
        reasons, fixes = _of_a_key(subject, reasons, fixes, language)
    if visit.actor.role in (ActorRole.ADMIN, ActorRole.OPERATOR):
        asked, by_reason = query.model_copy(update={"user": user}), {found.reason: found for found in obstacles}
        for number, one in enumerate(reasons):
            if one.code in by_reason and (
                entry := last_change.find(view, asked, question, by_reason[Reason(one.code)])
            ):
                sentence = last_change.in_a_sentence(entry).say(language)
                reasons[number] = one.model_copy(update={"last_change": entry, "taken_away": sentence})
    return Explanation(
        decision=decision.allowed,
        reason=decision.reason,
        source=decision.source,
        cause=decision.cause,
        resource=resource or None,
        action=action,
        reasons=reasons,
        remedies=[fix.say(language) for fix in fixes],
        spent_limits=list(spent_limits.in_the_way(view, resource, action, operations, language)) if offered else [],
    )


def _subject(visit: Visit, query: WhyQuery) -> Subject | None:
    if query.key and (query.user or query.role):
        raise Invalid("key", "give it without `user` and `role`.", "indícala sin `user` ni `role`.")
    if query.role is None:
        user = KeyRef(query.key) if query.key else query.user or visit.actor.subject
        visit.require_may_ask_about(user)
        return visit.view.subject(user)
    if visit.is_plain_member:
        raise denials.admin_required()
    if query.user is not None:
        raise Invalid("role", "give `user` or `role`, not both.", "indica `user` o `role`, no ambos.")
    roles.find(visit.view, query.role)
    return Subject((visit.view.role_grants(query.role),))


def _of_a_key(
    subject: Subject | None, reasons: list[Obstacle], fixes: list[Fix], language: Language
) -> tuple[list[Obstacle], list[Fix]]:
    """A key never changes, so nothing that is given to it or to its member is sure to help."""
    if subject is None:
        dead = Obstacle(code=Reason.NOT_A_MEMBER, source=Source.MEMBERSHIP, message=_DEAD_KEY.say(language))
        return [dead], []
    return reasons, [fix for fix in fixes if fix.role is None]


def _where_to_assign(visit: Visit, named: Sequence[str]) -> str | None:
    """The first scope that is registered. A member is not told which those are."""
    scopes = [name for name in named if name != ROOT]
    return next((name for name in scopes if visit.is_plain_member or visit.view.scopes.path(name)), None)


def _resource(view: TenantView, query: WhyQuery) -> str:
    if query.route is not None and query.resource is None:
        return view.resource_at(query.route)
    if query.resource is not None and query.route is None:
        return query.resource
    raise Invalid("resource", "give either `resource` or `route`.", "indica `resource` o bien `route`.")


def _cause(view: TenantView, found: Ruling, user: str | None, resource: str, action: str) -> Text:
    """The usual explanation, unless there is a more exact one."""
    entry = view.plan.included.get(resource)
    if found.reason is Reason.NOT_IN_PLAN and entry:
        return _WITHHELD
    if found.reason is Reason.ROLE_LACKS_PERMISSION and not found.cause:
        if entry and action not in entry.actions:
            return _NOT_OFFERED
        member = view.members([user])[user] if user else None
        for name, at in (member.at(view.now).expired if member else {}).items():
            if name in view.roles and view.role_grants(name).allows(view.plan, resource, action):
                return Text(
                    f"The role `{name}`, which allows this, expired at {rfc3339(at)}.",
                    f"El rol `{name}`, que lo permite, caducó el {rfc3339(at)}.",
                )
    return denials.explanation(found)


def _obstacle(found: Ruling, text: Text, language: Language) -> Obstacle:
    return Obstacle(code=found.reason, source=found.source, message=text.say(language), cause=found.cause)


def _unknown(found: Misnamed, language: Language) -> Obstacle:
    return Obstacle(code=found.kind, source=Source.NONE, message=found.text.say(language), nearest=found.nearest)
