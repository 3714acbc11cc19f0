"""The one resolver. Checks, explanations, menus, filters, impact, locks and the run gate all walk its list of steps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from gatehouse.api.enums import Reason, ScopeCause, Source
from gatehouse.api.grants import OWN, VIEW, Grants
from gatehouse.server.decisions.model import PlanVersion, RoleGrants, Subject
from gatehouse.server.decisions.scopes import AT_ROOT, IN_ANY_OPEN_SCOPE, Path, Place
from gatehouse.server.decisions.subscription import Standing


class Question(NamedTuple):
    standing: Standing
    plan: PlanVersion
    # None for someone who is not a member.
    subject: Subject | None
    resource: str
    action: str
    place: Place = AT_ROOT


class Ruling(NamedTuple):
    reason: Reason
    source: Source
    # Suspended by an operator and not by billing, so the explanation and the remedy differ.
    on_hold: bool = False
    cause: ScopeCause | None = None

    @property
    def allowed(self) -> bool:
        return self.reason is Reason.GRANTED


# A step denies, grants, or gives None for no objection.
Step = Callable[[Question], Ruling | None]

# The most specific first.
_LAYERS = (Source.OVERRIDE, Source.DEFAULT, Source.LOCAL, Source.NONE)
_NOT_GRANTED = Ruling(Reason.ROLE_LACKS_PERMISSION, Source.NONE)
OUTSIDE = _NOT_GRANTED._replace(cause=ScopeCause.OUTSIDE_SCOPE)


def membership_step(question: Question) -> Ruling | None:
    return membership_denial(question.subject)


def status_step(question: Question) -> Ruling | None:
    """Grace and suspension do not bind a resource that is always available. A hold does."""
    entry = question.plan.included.get(question.resource)
    if entry and entry.always_available and question.standing is not Standing.HELD:
        return None
    return standing_denial(question.standing, question.action)


def plan_step(question: Question) -> Ruling | None:
    plan, resource = question.plan, question.resource
    if resource in plan.included and question.action not in plan.withheld.get(resource, ()):
        return None
    return Ruling(Reason.NOT_IN_PLAN, Source.ENTITLEMENT)


def key_step(question: Question) -> Ruling | None:
    """A key's own list only takes away."""
    subject, action = question.subject, question.action
    if subject is None or subject.key is None or subject.key.only is None:
        return None
    listed = subject.key.only.get(question.resource, ())
    if action in listed or (action + OWN in listed and question.place.owner and subject.can_own):
        return None
    return _NOT_GRANTED._replace(cause=ScopeCause.NOT_OWNER if action + OWN in listed else ScopeCause.OUTSIDE_KEY)


def scope_step(question: Question) -> Ruling | None:
    """A scope that is not registered allows nothing, and nor does the root for a resource that has no records there."""
    if _paths(question):
        return None
    only_the_root = question.place.paths
    return _NOT_GRANTED._replace(cause=ScopeCause.SCOPE_REQUIRED if only_the_root else ScopeCause.UNKNOWN_SCOPE)


def role_step(question: Question) -> Ruling | None:
    """Roles add up, so one that grants in one of the record's scopes is enough."""
    _, plan, subject, resource, action, place = question
    if subject is None or not (paths := _paths(question)):
        return None
    roles = [role for path in paths for role in subject.roles_in(path)]
    granting = [role for role in roles if role.allows(plan, resource, action, place.owner and subject.can_own)]
    if granting or subject.is_system:
        return Ruling(Reason.GRANTED, _most_specific(granting, resource))
    if not roles and any(paths):
        return OUTSIDE
    cause = ScopeCause.NOT_OWNER if any(role.allows(plan, resource, action, True) for role in roles) else None
    return Ruling(Reason.ROLE_LACKS_PERMISSION, _most_specific(roles, resource), cause=cause)


STEPS: list[Step] = [membership_step, status_step, plan_step, key_step, scope_step, role_step]


def decide(question: Question) -> Ruling:
    """The first step that denies decides. Otherwise some step must grant."""
    answer = _NOT_GRANTED
    for step in STEPS:
        if ruling := step(question):
            if not ruling.allowed:
                return ruling
            answer = ruling
    return answer


def obstacles(question: Question) -> Iterator[Ruling]:
    """Every step that denies, in order."""
    return (ruling for step in STEPS if (ruling := step(question)) and not ruling.allowed)


def allowed_actions(
    standing: Standing, plan: PlanVersion, subject: Subject | None, resource: str, place: Place = AT_ROOT
) -> list[str]:
    entry = plan.entitled.get(resource)
    offered = entry.actions if entry else ()
    return [action for action in offered if decide(Question(standing, plan, subject, resource, action, place)).allowed]


def grant_for(question: Question) -> str | None:
    """The action if it is allowed on any record, the action with `:own` if only on the subject's own, or None."""
    ruling = decide(question)
    if (
        ruling.cause is ScopeCause.NOT_OWNER
        and decide(question._replace(place=Place(question.place.paths, True))).allowed
    ):
        return question.action + OWN
    return question.action if ruling.allowed else None


def granted_actions(
    standing: Standing, plan: PlanVersion, subject: Subject | None, resource: str, place: Place = IN_ANY_OPEN_SCOPE
) -> list[str]:
    asked = (Question(standing, plan, subject, resource, action, place) for action in plan.entitled[resource].actions)
    return list(filter(None, map(grant_for, asked)))


def permissions(standing: Standing, plan: PlanVersion, subject: Subject | None, place: Place) -> dict[str, list[str]]:
    """Everything that the subject may do there, without empty entries."""
    return {
        resource: actions
        for resource in plan.entitled
        if (actions := granted_actions(standing, plan, subject, resource, place))
    }


def effective(plan: PlanVersion, role: RoleGrants) -> Grants:
    """What a holder of the role may do in a tenant that is active. Only what the role names needs to be asked."""
    holder = Subject((role,))

    def granted(resource: str, named: str) -> str | None:
        return grant_for(Question(Standing.FULL, plan, holder, resource, named.removesuffix(OWN), IN_ANY_OPEN_SCOPE))

    return {
        resource: frozenset(filter(None, (granted(resource, named) for named in actions)))
        for resource, actions in role.within(plan).items()
    }


def membership_denial(subject: Subject | None) -> Ruling | None:
    """The routes that administer a tenant ask this too, though they are about no resource."""
    if subject is None:
        return Ruling(Reason.NOT_A_MEMBER, Source.MEMBERSHIP)
    return None if subject.active else Ruling(Reason.MEMBER_INACTIVE, Source.MEMBERSHIP)


def standing_denial(standing: Standing, action: str) -> Ruling | None:
    """What the tenant's status says of an action. The routes that administer a tenant ask this too."""
    if standing is Standing.FULL:
        return None
    if standing is Standing.READ_ONLY:
        return None if action == VIEW else Ruling(Reason.TENANT_READ_ONLY, Source.TENANT)
    return Ruling(Reason.TENANT_SUSPENDED, Source.TENANT, on_hold=standing is Standing.HELD)


def _paths(question: Question) -> Sequence[Path]:
    """Where the record can be. Work for the whole tenant, such as a schedule's, needs no scope."""
    entry, subject = question.plan.included.get(question.resource), question.subject
    if entry and entry.scoped and not (subject and subject.is_system):
        return [path for path in question.place.paths if path]
    return question.place.paths


def _most_specific(roles: Iterable[RoleGrants], resource: str) -> Source:
    return min((role.layer_for(resource) for role in roles), key=_LAYERS.index, default=Source.NONE)
