"""A few requests for each function of the API. Each probe says what it did.

The first ones also leave work for the workers and the sweeps, so that their time runs while the others are tried.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from gatehouse.api.clock import SECOND, rfc3339
from gatehouse.api.dumps import DumpPart, LoadStage
from gatehouse.api.errors import Code
from gatehouse.api.grants import ADMIN_ROLE, EDIT, ROOT, VIEW
from gatehouse.api.lock_models import Lock
from gatehouse.api.operations import Builtin
from gatehouse.api.rollouts import RolloutStarted, Strategy
from gatehouse.api.routes import SCIM_ROOT
from gatehouse.api.runs import Outcome
from gatehouse.client import Forbidden, GatehouseError, KeyRef, LockHeld, LockLost, NoAnswer
from gatehouse.tools.doctor import request_diagnosis
from gatehouse.tools.doctor.findings import Fault, LikelyCause, NotTried, Part, expect
from gatehouse.tools.doctor.probe_context import Probes, Trial
from gatehouse.tools.doctor.throwaway_tenant import LABEL, Artifact, TrialRun

PROBES = Probes[str]()

# The name of the schedule, the add-on and the record that are left for the sweeps.
BAIT = "bait"

_RECORD = "edited"
_READER = "reader"
_GROUP = "trial"
_SCOPE = "project:trial"
_ADD_ON_MILLISECONDS = 5 * SECOND
# Under the 10 executions that a new account has, so that it crowds nobody out.
_BURST = 8


@PROBES.of(Part.CATALOG)
def _catalog(trial: Trial) -> str:
    trial.made.things.add(Artifact.MODULE)
    trial.client.save_module(trial.id, label=LABEL, actions=[VIEW, EDIT])
    trial.stays.append("the audit entries, and the events that were sent for them")
    return "Saved a module."


@PROBES.of(Part.PLANS, Part.CATALOG)
def _plans(trial: Trial) -> str:
    trial.made.things.add(Artifact.PLAN)
    _save_draft(trial, [VIEW])
    trial.stays.append("the deleted plan's record and versions, which no list shows")
    next(trial.client.read_impact(trial.id, version="draft"))
    return "Saved a draft, and read its impact."


@PROBES.of(Part.PUBLISH, Part.PLANS)
def _publish(trial: Trial) -> str:
    trial.client.publish(trial.id)
    return "Published the draft."


@PROBES.of(Part.TENANTS, Part.PUBLISH)
def _tenants(trial: Trial) -> str:
    trial.made.things.add(Artifact.TENANT)
    tenant = trial.client.create_tenant(trial.id, name=LABEL, plan=trial.id, admin=trial.user)
    trial.ahead = tenant.created_at - trial.recorder.clock.now()
    trial.stays.append("the deleted tenant's id, and its locks, runs, notifications, rollout and usage counter")
    list(trial.client.list_tenants(plan=trial.id))
    # Before any lease or run, which a deletion would end.
    trial.client.delete_tenant(trial.id, keep_days=1)
    list(trial.client.list_tenants(deleted=True, q=trial.id))
    trial.client.undelete_tenant(trial.id)
    return "Created a tenant, deleted it and undeleted it."


@PROBES.of(Part.CLAIM, Part.TENANTS)
def _claim(trial: Trial) -> str:
    if trial.wishes.schedules:
        trial.due[Part.LOCK_EXPIRY] = trial.client.claim(trial.id, trial.id, BAIT, client_id="first").expires_at or 0
    held = _lease(trial)
    with suppress(LockHeld):
        second = trial.client.claim(trial.id, trial.id, _RECORD, client_id="second")
        expect(second.now >= (held.expires_at or 0), "A second tab was granted a lock that the first still held.")
    return "Granted a lease, and kept a second tab out."


@PROBES.of(Part.RUN_SETUP, Part.TENANTS)
def _run_setup(trial: Trial) -> str:
    trial.made.things.add(Artifact.TYPES)
    _save_type(trial, TrialRun.BACKUP, builtin=Builtin.BACKUP)
    if trial.wishes.schedules:
        backup = trial.made.type_for(TrialRun.BACKUP)
        trial.due[Part.RUN_SWEEP] = trial.client.save_schedule(
            trial.id, BAIT, type=backup, cron="* * * * *"
        ).next_run_at
    trial.client.save_connection(trial.id, "provider", "valid")
    trial.client.delete_connection(trial.id, "provider")
    return "Saved an operation type and a connection."


@PROBES.of(Part.ADD_ONS, Part.TENANTS)
def _add_ons(trial: Trial) -> str:
    trial.client.save_addon(trial.id, "lasting", limits={"calls": 1})
    trial.client.delete_addon(trial.id, "lasting")
    until = trial.now() + _ADD_ON_MILLISECONDS
    trial.client.save_addon(trial.id, BAIT, limits={"calls": 1}, until=rfc3339(until))
    # A save that comes too late records the expiry itself, which must not be taken for the sweep's work.
    if trial.now() + SECOND < until:
        trial.due[Part.GRACE] = until
    return "Saved and deleted an add-on."


@PROBES.of(Part.RUN_START, Part.RUN_SETUP)
def _run_start(trial: Trial) -> str:
    start(trial, TrialRun.BACKUP)
    trial.stays.append(f"the small backups under tenants/{trial.id}/ in the stack's bucket")
    return "Queued a backup."


@PROBES.of(Part.RUNS, Part.RUN_START)
def _runs(trial: Trial) -> str:
    trial.client.read_run(trial.runs[TrialRun.BACKUP])
    list(trial.client.list_runs(trial.id))
    return "Read the run, and listed the tenant's."


@PROBES.of(Part.AUDIT, Part.TENANTS)
def _audit(trial: Trial) -> str:
    expect(trial.has_audited("tenant.created", trial.id), "The tenant's trail lacks its creation.")
    list(trial.client.read_audit(trial.id, action="tenant.created"))
    return "Found the tenant's creation in its trail."


@PROBES.of(Part.CHECK, Part.TENANTS)
def _check(trial: Trial) -> str:
    admin, outsider = trial.client.check_many(trial.id, [(user, EDIT, trial.id) for user in (trial.user, trial.id)])
    expect(admin and not outsider, f"The admin's answer is {admin.reason}, and an outsider's is {outsider.reason}.")
    return "Allowed the admin, and denied an outsider."


@PROBES.of(Part.WHY, Part.TENANTS)
def _why(trial: Trial) -> str:
    answer = trial.client.explain(trial.id, action=EDIT, resource=trial.id, role=_READER)
    expect(not answer.decision and answer.reasons, "It gave no reason why a reader may not edit.")
    return "Explained a denial."


@PROBES.of(Part.ROLES, Part.TENANTS)
def _roles(trial: Trial) -> str:
    trial.client.save_role(trial.id, "guest", inherits=_READER)
    trial.client.delete_role(trial.id, "guest")
    return "Saved and deleted a role."


@PROBES.of(Part.PERMISSION_SAVE, Part.ROLES)
def _permission_save(trial: Trial) -> str:
    version = trial.client.read_permissions(trial.id, _READER).version
    trial.client.save_permissions(trial.id, _READER, overrides={trial.id: []}, expected_version=version)
    return "Saved an override."


@PROBES.of(Part.MEMBERS, Part.TENANTS)
def _members(trial: Trial) -> str:
    trial.client.save_member(trial.id, trial.id, roles=[_READER])
    listed = {member.id for member in trial.client.list_members(trial.id)}
    expect(trial.id in listed, "The list lacks the member who was just added.")
    trial.client.delete_member(trial.id, trial.id)
    return "Added, listed and removed a member."


@PROBES.of(Part.INVITATIONS, Part.TENANTS)
def _invitations(trial: Trial) -> str:
    trial.client.accept_invitation(trial.client.invite(trial.id, roles=[_READER]).token)
    return "Made and accepted an invitation."


@PROBES.of(Part.GROUPS, Part.TENANTS)
def _groups(trial: Trial) -> str:
    trial.client.save_group(trial.id, _GROUP)
    trial.client.add_to_group(trial.id, _GROUP, trial.user)
    expect(trial.client.list_group_members(trial.id, _GROUP), "The group lacks the member who was just added.")
    return "Made a group, and put a member in it."


@PROBES.of(Part.SCOPES, Part.GROUPS, Part.CHECK)
def _scopes(trial: Trial) -> str:
    client, question = trial.client, (trial.id, trial.user, EDIT, trial.id)
    client.save_scope(trial.id, _SCOPE, parent=ROOT, private=True)
    expect(not client.check(*question, scopes=[_SCOPE]), "A private scope let in someone who has no role in it.")
    client.assign_group(trial.id, _SCOPE, _GROUP, roles=[ADMIN_ROLE])
    expect(_SCOPE in client.filter(*question).any, "The filter lacks the scope that a group was given.")
    client.delete_scope(trial.id, _SCOPE)
    return "Kept a member out of a private scope, and let them in through a group."


@PROBES.of(Part.KEYS, Part.TENANTS, Part.CHECK)
def _keys(trial: Trial) -> str:
    key = KeyRef(trial.client.create_key(trial.id, kind="personal", name=LABEL, expires_in_days=1).id)
    expect(trial.client.check(trial.id, key, EDIT, trial.id), "An admin's key may not do what the admin may.")
    trial.client.revoke_key(trial.id, key.id)
    expect(not trial.client.check(trial.id, key, EDIT, trial.id), "A key that was revoked still works.")
    return "Made a key, and revoked it."


@PROBES.of(Part.SCIM, Part.KEYS)
def _scim(trial: Trial) -> str:
    key = trial.client.create_key(trial.id, kind="scim", name=LABEL, expires_in_days=1)
    bearer, users = {"Authorization": f"Bearer {key.secret}"}, f"{SCIM_ROOT}/Users"
    user = {"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": "provisioned"}
    reply = trial.recorder.without_token("POST", users, bearer, user)
    if reply.is_success:
        reply = trial.recorder.without_token("DELETE", f"{users}/{reply.json()['id']}", bearer)
    if not reply.is_success:
        raise NoAnswer(f"The SCIM endpoint answered {reply.status_code}.")
    trial.client.revoke_key(trial.id, key.id)
    return "Provisioned a user with a SCIM key, and removed them."


@PROBES.of(Part.HEARTBEAT, Part.CLAIM)
def _heartbeat(trial: Trial) -> str:
    try:
        trial.client.heartbeat(trial.id, trial.id, _RECORD, fence=_lease(trial).fence)
    except LockLost:
        # A very short lease does not outlast the function's cold start.
        trial.client.heartbeat(trial.id, trial.id, _RECORD, fence=_lease(trial).fence)
    return "Extended a lease."


@PROBES.of(Part.FORCE_CLAIM, Part.CLAIM, Part.AUDIT)
def _force_claim(trial: Trial) -> str:
    held = _lease(trial)
    taken = trial.client.force_claim(trial.id, trial.id, _RECORD, client_id="second", fence=held.fence)
    expect(taken.fence > held.fence, "The fence did not grow.")
    _require_audited(trial, "lock.force_claimed")
    return "Took a lock under a higher fence."


@PROBES.of(Part.FORCE_RELEASE, Part.CLAIM, Part.AUDIT)
def _force_release(trial: Trial) -> str:
    freed = trial.client.force_release(trial.id, trial.id, _RECORD, fence=_lease(trial).fence)
    expect(freed.holder is None, "The lock is still held.")
    _require_audited(trial, "lock.force_released")
    return "Freed a lock."


@PROBES.of(Part.RELEASE, Part.CLAIM)
def _release(trial: Trial) -> str:
    freed = trial.client.release(trial.id, trial.id, _RECORD, fence=_lease(trial).fence)
    expect(freed.holder is None, "The lock is still held.")
    return "Ended a lease."


@PROBES.of(Part.LOCKS, Part.TENANTS)
def _locks(trial: Trial) -> str:
    list(trial.client.list_locks(trial.id))
    trial.client.retire(trial.id, trial.id, _RECORD)
    return "Listed the locks, and retired a record."


@PROBES.of(Part.IMPORTS)
def _imports(trial: Trial) -> str:
    next(trial.client.list_imports(limit=1), None)
    return "Listed the imported tenants. It imported none."


@PROBES.of(Part.DUMP, Part.TENANTS)
def _dump(trial: Trial) -> str:
    page = trial.client.read_dump(DumpPart.TENANT, tenants=[trial.id])
    expect(bool(page.items or page.restart), "The dump of its own tenant is empty.")
    return "Read its own tenant as a dump does."


@PROBES.of(Part.LOAD, Part.TENANTS)
def _load(trial: Trial) -> str:
    [state] = trial.client.read_loads(format=1, tenants=[trial.id]).items
    expect(state.stage is LoadStage.TAKEN, "A load would take its own tenant's id for a free one.")
    return "Asked whether a tenant's id is free. It loaded nothing."


@PROBES.of(Part.ERASURE)
def _erasure(trial: Trial) -> str:
    """One step, so that a large table is not read whole."""
    erasure = trial.client.erase_person(f"{trial.id}-nobody", wait=False)
    return f"Looked through {erasure.items_read:,} items for a person who never existed."


@PROBES.of(Part.BACKEND, Part.TENANTS)
def _backend(trial: Trial) -> str:
    if trial.recorder.backend is None:
        raise NotTried("Set GATEHOUSE_BACKEND_TOKEN to a token of one of the BackendSubjects.")
    try:
        trial.recorder.backend.as_user(trial.user).read_me(trial.id)
    except Forbidden as refusal:
        if refusal.code != Code.BACKEND_REQUIRED:
            raise
        subject = next(trial.recorder.backend.identify(limit=1)).user
        raise Fault(
            LikelyCause.SUBJECT, f"The backend token's subject `{subject}` is not in BackendSubjects."
        ) from None
    return "Acted for a member."


@PROBES.of(Part.USAGE, Part.TENANTS)
def _usage(trial: Trial) -> str:
    list(trial.client.list_usage(trial.id))
    if not (trial.recorder.backend and Part.BACKEND in trial.passed):
        return "Listed the usage. Counting needs a backend."
    expect(trial.recorder.backend.consume(trial.id, "calls", 1).used == 1, "One call was not counted as one.")
    return "Listed the usage, and counted a call."


@PROBES.of(Part.RUN_EXTERNAL, Part.BACKEND, Part.RUN_START, Part.RUN_SETUP)
def _run_external(trial: Trial) -> str:
    assert trial.recorder.backend is not None
    run = start(trial, TrialRun.EXTERNAL, external=True)
    trial.recorder.backend.begin_run(run, trial.id)
    trial.recorder.backend.report_progress(run, trial.id, done=1)
    ended = trial.recorder.backend.finish_run(run, trial.id)
    expect(ended.outcome is Outcome.SUCCEEDED, f"The run ended as {ended.outcome}.")
    return "Started, reported on and finished a run."


@PROBES.of(Part.APPLY, Part.TENANTS, Part.PLANS, Part.PUBLISH)
def _apply(trial: Trial) -> str:
    _save_draft(trial, [VIEW, EDIT])
    version = trial.client.publish(trial.id).version
    trial.client.apply_version(trial.id, version, strategy=Strategy.MERGE, tenants=[trial.id])
    expect(trial.client.read_tenant(trial.id).version == version, "The tenant did not move to the second version.")
    started = trial.client.apply_version(trial.id, 1, strategy=Strategy.MERGE, tenants="all")
    assert isinstance(started, RolloutStarted)
    trial.rollout = started.rollout
    return "Applied a second version, and started a rollout of the first."


@PROBES.of(Part.BURST, Part.CHECK)
def _burst(trial: Trial) -> str:
    def ask(_number: int) -> Fault | None:
        """The first attempt counts: a retry would hide the throttling."""
        trial.recorder.exchanges.clear()
        try:
            trial.client.check(trial.id, trial.user, VIEW, trial.id)
        except GatehouseError as error:
            return request_diagnosis.of_error(trial.recorder, error)
        first = trial.recorder.exchanges[0]
        return request_diagnosis.of_reply(trial.recorder, first) if first.reply and first.reply.is_error else None

    with ThreadPoolExecutor(_BURST) as threads:
        faults = [fault for fault in threads.map(ask, range(_BURST)) if fault]
    if faults:
        raise Fault(faults[0].cause, f"{len(faults)} of {_BURST} checks at once failed. {faults[0]}")
    return f"Answered {_BURST} checks at once."


def start(trial: Trial, work: TrialRun, **executor: object) -> str:
    """With `executor`, its type is saved first."""
    if executor:
        _save_type(trial, work, **executor)
    trial.runs[work] = trial.client.start_run(trial.id, trial.made.type_for(work)).id
    return trial.runs[work]


def _save_type(trial: Trial, work: TrialRun, **executor: object) -> None:
    name = trial.made.type_for(work)
    trial.client.save_operation_type(name, resource=trial.id, action=EDIT, executor=executor, system_allowed=True)


def _save_draft(trial: Trial, readers_may: list[str]) -> None:
    defaults = {ADMIN_ROLE: {trial.id: [VIEW, EDIT]}, _READER: {trial.id: readers_may}}
    trial.client.save_draft(trial.id, label=LABEL, entitlements=[trial.id], defaults=defaults)


def _lease(trial: Trial) -> Lock:
    return trial.client.claim(trial.id, trial.id, _RECORD, client_id="first", take_over=True)


def _require_audited(trial: Trial, action: str) -> None:
    """An override succeeds even if its entry cannot be written."""
    if not trial.has_audited(action, f"{trial.id}/{_RECORD}"):
        search = "Search the logs for `lock override was not audited`."
        raise Fault(LikelyCause.IAM, f"The override took effect without its audit entry. {search}")
