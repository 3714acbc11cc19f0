"""What a version would cost a tenant: members' access, and the work that the gate or the resolver would then refuse."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import islice

from gatehouse.api.grants import EDIT, ROOT
from gatehouse.api.impact import Blocked, Consequences, Work
from gatehouse.api.operations import OperationType, Schedule
from gatehouse.api.runs import Denial, RunStatus
from gatehouse.server import settings
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.comparison import as_pairs
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import Member, PlanVersion, Subject
from gatehouse.server.decisions.resolver import Question, Ruling
from gatehouse.server.decisions.scopes import Placing
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.limits import counters
from gatehouse.server.locks import store as locks
from gatehouse.server.locks.rules import Record, StoredLock, since_undeletion
from gatehouse.server.members import member_search
from gatehouse.server.plans.tenant_preview import Prospect
from gatehouse.server.runs import dispatch, gate, listings
from gatehouse.server.runs.model import Run
from gatehouse.server.runs.operation_types import all_operations
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.cache import lazy
from gatehouse.server.storage.walk import walk


class Forecast:
    """For one request: the types and the stray runs are read once, for all of its tenants."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def __call__(self, prospect: Prospect) -> Consequences:
        losing, by_resource = _members_losing(prospect)
        blocked = [*self._runs(prospect), *self._schedules(prospect), *_locks(prospect)]
        return Consequences(
            members_losing=losing,
            members_by_resource=by_resource,
            blocked=blocked[: settings.BLOCKED_LISTED],
            blocked_count=len(blocked),
        )

    @lazy
    def _types(self) -> dict[str, OperationType]:
        return {operation.id: operation for operation in all_operations(self._runtime)}

    @lazy
    def _strays(self) -> dict[str, list[Run]]:
        strays = defaultdict(list)
        for run in listings.strays(self._runtime):
            strays[run.tenant].append(run)
        return strays

    def _waiting(self, tenant: str) -> Iterator[Run]:
        """The runs that have yet to meet the gate. One item stands for all of a bulk run's."""
        found = [*self._strays.get(tenant, ()), *listings.runs_in(self._runtime, keys.unfinished_runs(tenant))]
        for _, run in sorted({run.id: run for run in found if not run.parent}.items()):
            if run.status is RunStatus.QUEUED or run.fanned_out < (run.item_count or 0):
                yield run
            elif run.item_count:
                items = listings.runs_in(self._runtime, keys.items_of(run.id)._replace(descending=True))
                yield from islice((item for item in items if item.status is RunStatus.QUEUED), 1)

    def _runs(self, prospect: Prospect) -> Iterator[Blocked]:
        view = prospect.view
        for run in self._waiting(view.head.id):
            if reason := _new_denial(prospect, run, self._types.get(run.type)):
                yield _blocked(view, Work.RUN, run.parent or run.id, run.type, run.initiator, reason)

    def _schedules(self, prospect: Prospect) -> Iterator[Blocked]:
        view = prospect.view
        denied: dict[str, Denial] = {}
        for name, operation in self._types.items():
            if operation.open_to_system:
                run = dispatch.new_run(view.head, name, operation, None, view.now)
                if reason := _new_denial(prospect, run, operation):
                    denied[name] = reason
        for stored in walk(self._runtime.table, keys.schedules(view.head.id)) if denied else ():
            schedule = Schedule.model_validate_json(stored.doc)
            if schedule.type in denied:
                yield _blocked(view, Work.SCHEDULE, schedule.name, schedule.type, None, denied[schedule.type])


def _new_denial(prospect: Prospect, run: Run, operation: OperationType | None) -> Denial | None:
    view, amounts = prospect.view, operation.consumes if operation and (run.item_count or not run.has_started) else {}
    initiator, place = view.subject(run.asker) if run.asker else None, view.place(run.placing)
    lock = run.lock and locks.read(view.runtime.table, Record(run.tenant, run.lock.resource, run.lock.record))

    def denial(head: Head, plan: PlanVersion, subject: Subject | None) -> Denial | None:
        used = counters.read(view, {name: plan.limit(name) for name in amounts})
        facts = gate.GateFacts(
            head=head,
            standing=view.standing,
            plan=plan,
            initiator=subject,
            # No version changes these two.
            connection_valid=True,
            lease_current=True,
            lease_revoked=bool(lock and not _on_lock(view, plan, subject, lock).allowed),
            within_limits=all(usage.admits(amounts[usage.limit]) for usage in used),
            place=place,
        )
        return gate.judge(run, operation, facts).reason

    then = denial(prospect.head, prospect.plan, prospect.subject(initiator))
    return None if then is None or denial(view.head, view.plan, initiator) else then


def _locks(prospect: Prospect) -> Iterator[Blocked]:
    view = prospect.view
    for lock in map(locks.lock_in, walk(view.runtime.table, keys.leases(view.head.id))):
        if lock.lease and since_undeletion(lock, view.head.undeleted_rev).active(view.now):
            resource, holder = lock.record.resource, view.subject(lock.lease.holder)
            then = _on_lock(view, prospect.plan, prospect.subject(holder), lock)
            if _on_lock(view, view.plan, holder, lock).allowed and not then.allowed:
                yield _blocked(view, Work.LOCK, lock.record.id, resource, lock.lease.holder, then.reason)


def _on_lock(view: TenantView, plan: PlanVersion, subject: Subject | None, lock: StoredLock) -> Ruling:
    return resolver.decide(Question(view.standing, plan, subject, lock.record.resource, EDIT, view.place(lock.placing)))


def _blocked(view: TenantView, kind: Work, name: str, of: str, user: str | None, reason: str) -> Blocked:
    subject = view.subject(user) if user else None
    return Blocked(kind=kind, id=name, of=of, user=user, user_name=subject.name if subject else None, reason=reason)


def _members_losing(prospect: Prospect) -> tuple[int, dict[str, int]]:
    view = prospect.view

    @cache
    def reach(role: str, then: bool) -> frozenset[tuple[str, str]]:
        plan, grants = (prospect.plan, prospect.role_grants(role)) if then else (view.plan, view.role_grants(role))
        return as_pairs(resolver.effective(plan, grants))

    @cache
    def lost_with(roles: frozenset[str]) -> set[str]:
        now, then = ({pair for role in roles for pair in reach(role, side)} for side in (False, True))
        return {name for name, _ in now - then}

    losing, by_resource = 0, Counter[str]()
    for held, count in Counter(_role_sets(view, one) for one in member_search.everyone(view) if one.active).items():
        lost = {name for roles in held for name in lost_with(roles)}
        by_resource.update(dict.fromkeys(lost, count))
        losing += count * bool(lost)
    return losing, dict(sorted(by_resource.items()))


def _role_sets(view: TenantView, member: Member) -> frozenset[frozenset[str]]:
    """The roles that the member has together: at the root, and in each scope in which they have an assignment."""
    if not member.references:
        return frozenset([frozenset(member.roles)])
    subject = view.subject_of(member)
    assigned = {scope for assignee in subject.assignees for scope in assignee.scopes}
    paths = view.scopes.with_paths_of(assigned).place(Placing((ROOT, *assigned))).paths
    return frozenset(frozenset(role.id for role in subject.roles_in(path)) for path in paths)
