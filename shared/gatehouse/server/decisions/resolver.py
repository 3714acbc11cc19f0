"""The one resolver. Checks, explanations, menus, impact, locks and the run gate all walk its list of steps."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from gatehouse.api.enums import Reason, Source
from gatehouse.api.grants import VIEW, Grants
from gatehouse.server.decisions.model import PlanVersion, RoleGrants, Subject
from gatehouse.server.decisions.subscription import Standing


class Question(NamedTuple):
    standing: Standing
    plan: PlanVersion
    # None for someone who is not a member.
    subject: Subject | None
    resource: str
    action: str


class Ruling(NamedTuple):
    reason: Reason
    source: Source
    # Suspended by an operator and not by billing, so the explanation and the remedy differ.
    on_hold: bool = False

    @property
    def allowed(self) -> bool:
        return self.reason is Reason.GRANTED


# A step denies, grants, or gives None for no objection.
Step = Callable[[Question], Ruling | None]

# The most specific first.
_LAYERS = (Source.OVERRIDE, Source.DEFAULT, Source.LOCAL, Source.NONE)
_NOT_GRANTED = Ruling(Reason.ROLE_LACKS_PERMISSION, Source.NONE)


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


def role_step(question: Question) -> Ruling | None:
    """Roles add up, so one that grants is enough."""
    _, plan, subject, resource, action = question
    if subject is None:
        return None
    granting = [role for role in subject.roles if role.allows(plan, resource, action)]
    if granting or subject.is_system:
        return Ruling(Reason.GRANTED, _most_specific(granting, resource))
    return Ruling(Reason.ROLE_LACKS_PERMISSION, _most_specific(subject.roles, resource))


STEPS: list[Step] = [membership_step, status_step, plan_step, role_step]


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


def allowed_actions(standing: Standing, plan: PlanVersion, subject: Subject | None, resource: str) -> list[str]:
    entry = plan.entitled.get(resource)
    offered = entry.actions if entry else ()
    return [action for action in offered if decide(Question(standing, plan, subject, resource, action)).allowed]


def permissions(standing: Standing, plan: PlanVersion, subject: Subject | None) -> dict[str, list[str]]:
    """Everything that the subject may do, without empty entries."""
    return {
        resource: actions
        for resource in plan.entitled
        if (actions := allowed_actions(standing, plan, subject, resource))
    }


def effective(plan: PlanVersion, role: RoleGrants) -> Grants:
    """What a holder of the role may do in a tenant that is active. Only what the role names needs to be asked."""
    holder = Subject((role,))
    return {
        resource: frozenset(
            action for action in actions if decide(Question(Standing.FULL, plan, holder, resource, action)).allowed
        )
        for resource, actions in role.within(plan).items()
    }


def membership_denial(subject: Subject | None) -> Ruling | None:
    """For the routes that administer a tenant too, which are about no resource."""
    if subject is None:
        return Ruling(Reason.NOT_A_MEMBER, Source.MEMBERSHIP)
    return None if subject.active else Ruling(Reason.MEMBER_INACTIVE, Source.MEMBERSHIP)


def standing_denial(standing: Standing, action: str) -> Ruling | None:
    """For those routes too."""
    if standing is Standing.FULL:
        return None
    if standing is Standing.READ_ONLY:
        return None if action == VIEW else Ruling(Reason.TENANT_READ_ONLY, Source.TENANT)
    return Ruling(Reason.TENANT_SUSPENDED, Source.TENANT, on_hold=standing is Standing.HELD)


def _most_specific(roles: Iterable[RoleGrants], resource: str) -> Source:
    return min((role.layer_for(resource) for role in roles), key=_LAYERS.index, default=Source.NONE)
