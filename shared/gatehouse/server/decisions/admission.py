"""Who gets into a tenant's routes: 404 for an outsider, 403 for a member who may not."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum

from gatehouse.api.denials import no_such_tenant
from gatehouse.api.enums import ActorRole, ScopeCause
from gatehouse.api.errors import Denied, Problem
from gatehouse.api.grants import EDIT, VIEW
from gatehouse.api.questions import Asker, KeyRef
from gatehouse.server.audit.actors import Actor, Caller
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.head_store import head_even_if_deleted
from gatehouse.server.decisions.model import Subject
from gatehouse.server.decisions.resolver import OUTSIDE, Ruling, membership_denial, standing_denial, status_step
from gatehouse.server.decisions.scopes import IN_ANY_OPEN_SCOPE, Path, Placing
from gatehouse.server.decisions.tenant_view import TenantView, view_since
from gatehouse.server.runtime import Runtime


class Use(Enum):
    """How the tenant's status binds a route. It never binds an operator."""

    READ = VIEW
    WRITE = EDIT
    # Taking access away works in every status. The route calls `Visit.require_standing` for anything else.
    NARROW = "narrow"
    # The route works in every status.
    ALWAYS = "always"
    # The route reports the caller's obstacles itself, an inactive membership included.
    EXPLAIN = "explain"


@dataclass(frozen=True, slots=True)
class Audience:
    roles: frozenset[ActorRole]
    use: Use
    # A member is let in only because they may administer a scope. The route sees to that.
    of_admins: bool = False
    # As with `Use.NARROW`, the platform's callers can use it while a deleted tenant waits.
    while_deleted: bool = False


def audience(use: Use, *roles: ActorRole) -> Audience:
    """An admin is a member too, and a backend a service, so a route open to the one is open to the other."""
    implied = {ActorRole.MEMBER: ActorRole.ADMIN, ActorRole.SERVICE: ActorRole.BACKEND}
    return Audience(frozenset(roles) | {implied[role] for role in roles if role in implied}, use)


def scope_admins(use: Use, *others: ActorRole) -> Audience:
    return replace(audience(use, ActorRole.MEMBER, *others), of_admins=True)


def even_while_deleted(who: Audience) -> Audience:
    """For a change that an undeleted tenant must not have missed."""
    return replace(who, while_deleted=True)


ADMINS_READ = audience(Use.READ, ActorRole.ADMIN, ActorRole.OPERATOR)
ADMINS_WRITE = audience(Use.WRITE, ActorRole.ADMIN, ActorRole.OPERATOR)
ADMINS_NARROW = audience(Use.NARROW, ActorRole.ADMIN, ActorRole.OPERATOR)
ADMINS_ALWAYS = audience(Use.ALWAYS, ActorRole.ADMIN, ActorRole.OPERATOR)
STAFF_NARROW = audience(Use.NARROW, ActorRole.ADMIN, ActorRole.SERVICE, ActorRole.OPERATOR)
STAFF_ALWAYS = audience(Use.ALWAYS, ActorRole.ADMIN, ActorRole.SERVICE, ActorRole.OPERATOR)
MEMBERS_ALWAYS = audience(Use.ALWAYS, ActorRole.MEMBER)
EVERYONE_ALWAYS = audience(Use.ALWAYS, ActorRole.MEMBER, ActorRole.SERVICE, ActorRole.OPERATOR)
EVERYONE_EXPLAIN = audience(Use.EXPLAIN, ActorRole.MEMBER, ActorRole.SERVICE, ActorRole.OPERATOR)
MANAGERS_WRITE = audience(Use.WRITE, ActorRole.ADMIN, ActorRole.BACKEND, ActorRole.OPERATOR)
MANAGERS_NARROW = audience(Use.NARROW, ActorRole.ADMIN, ActorRole.BACKEND, ActorRole.OPERATOR)
MANAGERS_ALWAYS = audience(Use.ALWAYS, ActorRole.ADMIN, ActorRole.BACKEND, ActorRole.OPERATOR)
SCOPE_ADMINS_NARROW = scope_admins(Use.NARROW, ActorRole.BACKEND, ActorRole.OPERATOR)
PROVISIONERS = audience(Use.ALWAYS, ActorRole.BACKEND, ActorRole.OPERATOR)
BILLERS = even_while_deleted(PROVISIONERS)
SERVICES = audience(Use.ALWAYS, ActorRole.SERVICE)
OPERATORS = audience(Use.ALWAYS, ActorRole.OPERATOR)


@dataclass(frozen=True, slots=True)
class Visit:
    """An admitted caller, and the tenant as it stood when they were admitted."""

    view: TenantView
    actor: Actor

    @property
    def runtime(self) -> Runtime:
        return self.view.runtime

    @property
    def tenant(self) -> str:
        return self.view.head.id

    @property
    def asker(self) -> Asker:
        return KeyRef(self.actor.key) if self.actor.key else self.actor.subject

    @property
    def subject(self) -> Subject | None:
        return self.view.subject(self.asker)

    @property
    def is_plain_member(self) -> bool:
        return self.actor.role is ActorRole.MEMBER

    @property
    def administers_a_scope(self) -> bool:
        subject = self.subject
        return subject is not None and any(role.admin for role in self.view.with_every_role(subject).roles)

    def allows(self, resource: str, action: str, placing: Placing | None = None) -> bool:
        return self.view.decide(self.asker, resource, action, placing).allowed

    def somewhere(self, resource: str, action: str) -> Ruling:
        """Whether the caller may take the action on any record at all."""
        view = self.view
        subject = self.subject
        place = IN_ANY_OPEN_SCOPE._replace(owner=True)
        ruling = view.decide_for(subject and view.with_every_role(subject), resource, action, place)
        return ruling._replace(cause=None)

    def reaches(self, path: Path | None) -> bool:
        """Whether the scope is registered, and the caller may hear of it."""
        if not (path and self.is_plain_member):
            return path is not None
        return bool(self.subject and self.subject.roles_in(path))

    def administers(self, placing: Placing) -> bool:
        """Whether the caller administers one of the record's scopes. Anyone but a plain member administers all."""
        if not self.is_plain_member:
            return True
        subject = self.subject
        return subject is not None and any(map(subject.administers, self.view.place(placing).paths))

    def keeping(self, said: Placing | None) -> Placing:
        """The placing as a lease or a run stores it, with the revision at which the host said it."""
        return replace(said, as_of=said.as_of or self.view.head.rev) if said else Placing()

    def as_told(self, ruling: Ruling) -> Ruling:
        """A member cannot tell a scope that is not registered from one that is closed to them."""
        return OUTSIDE if self.is_plain_member and ruling.cause is ScopeCause.UNKNOWN_SCOPE else ruling

    def joined_after(self, revision: int | None) -> bool:
        subject = self.subject
        return subject is not None and revision is not None and subject.born > revision

    def require(self, resource: str, action: str, placing: Placing | None = None) -> None:
        denials.enforce(self.as_told(self.view.decide(self.asker, resource, action, placing)))

    def require_standing(self, unless: Callable[[], bool]) -> None:
        """A tenant that may not write can still make a change that only takes access away."""
        if self.view.head.deleted:
            self.require_undeleted(unless)
            return
        lapse = None if self.actor.role is ActorRole.OPERATOR else standing_denial(self.view.standing, EDIT)
        if lapse and not unless():
            denials.enforce(lapse)

    def require_undeleted(self, unless: Callable[[], bool]) -> None:
        if self.view.head.deleted and not unless():
            raise denials.undelete_first() if self.actor.role is ActorRole.OPERATOR else denials.deleted_tenant()

    def require_status(self, resource: str, action: str) -> None:
        """As `Use.READ` and `Use.WRITE` do, for a route about one resource, which may be always available."""
        if self.actor.role is not ActorRole.OPERATOR:
            denials.enforce(status_step(self.view.question(None, resource, action)))

    def require_may_ask_about(self, asked: Asker) -> None:
        """A member asks about themselves, and about their own keys."""
        if self.is_plain_member and asked != self.actor.subject:
            key = self.view.api_key(asked.id) if isinstance(asked, KeyRef) else None
            if not (key and self.has_made(key) and key.user):
                raise denials.admin_required()

    def has_made(self, key: ApiKey) -> bool:
        return key.created_by == self.actor.subject and not self.joined_after(key.born)


def admit(runtime: Runtime, caller: Caller, tenant: str, who: Audience) -> Visit:
    asked_at = runtime.clock.now()
    head = head_even_if_deleted(runtime, tenant)
    if head is None:
        raise denials.unknown_tenant() if _provisions(runtime, caller, who) else no_such_tenant()
    if not head.deleted:
        return admit_to(view_since(runtime, head, asked_at), caller, who)
    if not head.can_be_undeleted(asked_at):
        raise _gone(runtime, caller, who)
    return _admit_to_deleted(view_since(runtime, head, asked_at), caller, who)


def admit_to(view: TenantView | None, caller: Caller, who: Audience) -> Visit:
    if view is None:
        raise no_such_tenant()
    on_platform = platform_role(view.runtime, caller, who)
    actor = caller.acting_as(on_platform) if on_platform else _as_member(view, caller, who)
    if actor.role is not ActorRole.OPERATOR and who.use in (Use.READ, Use.WRITE):
        denials.enforce(standing_denial(view.standing, who.use.value))
    if actor.role not in who.roles:
        raise denials.admin_required()
    return Visit(view, actor)


def platform_role(runtime: Runtime, caller: Caller, who: Audience = EVERYONE_ALWAYS) -> ActorRole | None:
    if caller.via is None:
        settings = runtime.settings
        for role, subjects in (
            (ActorRole.OPERATOR, settings.operators),
            (ActorRole.OPERATOR, settings.support if caller.only_reads else ()),
            (ActorRole.BACKEND, settings.backends),
            (ActorRole.SERVICE, settings.services),
        ):
            if caller.subject in subjects and role in who.roles:
                return role
    return None


def is_operator(runtime: Runtime, caller: Caller) -> bool:
    return platform_role(runtime, caller, OPERATORS) is not None


def is_support(runtime: Runtime, caller: Caller) -> bool:
    """Support staff count as operators in a request that only reads."""
    settings = runtime.settings
    return caller.via is None and caller.subject in settings.support and caller.subject not in settings.operators


def _admit_to_deleted(view: TenantView, caller: Caller, who: Audience) -> Visit:
    """An operator reads all but decisions. The platform can take access away, so that an undelete gives none back."""
    runtime = view.runtime
    by_operator = caller.via is None and caller.subject in runtime.settings.operators
    if caller.only_reads:
        may = by_operator and (who.while_deleted or who.use is not Use.EXPLAIN)
    else:
        may = (who.while_deleted or who.use is Use.NARROW) and bool(caller.vouched or platform_role(runtime, caller))
    if may:
        with suppress(Denied):
            return admit_to(view, caller, who)
    elif by_operator and not caller.only_reads and ActorRole.OPERATOR in who.roles:
        raise denials.undelete_first()
    raise _gone(runtime, caller, who)


def _gone(runtime: Runtime, caller: Caller, who: Audience) -> Problem:
    return denials.deleted_tenant() if _provisions(runtime, caller, who) else no_such_tenant()


def _provisions(runtime: Runtime, caller: Caller, who: Audience) -> bool:
    """A host may show its users the refusals of other routes, so those do not say whether a tenant exists."""
    return who.roles <= PROVISIONERS.roles and platform_role(runtime, caller, who) is not None


def _as_member(view: TenantView, caller: Caller, who: Audience) -> Actor:
    subject = view.subject(KeyRef(caller.key) if caller.key else caller.subject)
    if subject is None:
        raise _turned_away(view.runtime, caller, who)
    caller = replace(caller, subject=subject.key.actor) if subject.key else caller
    if who.use is not Use.EXPLAIN:
        denials.enforce(membership_denial(subject))
    if ActorRole.ADMIN not in who.roles:
        raise denials.operator_required()
    return caller.acting_as(ActorRole.ADMIN if subject.admin else ActorRole.MEMBER, subject.name)


def _turned_away(runtime: Runtime, caller: Caller, who: Audience) -> Problem:
    """Only an outsider must not learn that the tenant exists. The platform's own callers can read it."""
    if platform_role(runtime, caller) is None and not is_support(runtime, caller):
        return no_such_tenant()
    if ActorRole.MEMBER in who.roles and not who.of_admins:
        return denials.member_required()
    if ActorRole.ADMIN in who.roles:
        return denials.admin_required()
    return denials.operator_required(or_backend=ActorRole.BACKEND in who.roles)
