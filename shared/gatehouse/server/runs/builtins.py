"""The work that Gatehouse does itself: backup, restore and member sync."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from itertools import accumulate
from math import inf
from typing import Annotated, Literal, TypeVar

from botocore.exceptions import ClientError
from pydantic import BaseModel, JsonValue, ValidationError
from pydantic_core import to_json

from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import Count, Email, Flag, Id, Label, UserId
from gatehouse.api.jobs import Job, WorkFailed
from gatehouse.api.marks import Since
from gatehouse.api.members import MemberInput
from gatehouse.api.models import Input, Timestamp, Value
from gatehouse.api.roles import WholeRole
from gatehouse.api.validation import invalid_from
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions import snapshot
from gatehouse.server.decisions.births import trail_reaches
from gatehouse.server.decisions.model import Member, Moment
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.members import members
from gatehouse.server.reconciling import losses
from gatehouse.server.reconciling.reconciliation import Reconciled, Reconciliation, Wish
from gatehouse.server.reconciling.rules import Losses
from gatehouse.server.roles import whole_roles
from gatehouse.server.runs import lifecycle
from gatehouse.server.runs.model import RESTORE_OPTIONS
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.formats import stored_form

M = TypeVar("M", bound=BaseModel)


class RosterEntry(MemberInput):
    id: UserId


class Roster(Input):
    members: list[RosterEntry]
    dry_run: Flag = False
    max_deactivated: Count | None = None


class RestoreRequest(Value):
    """Other fields are ignored, so that a backup's result serves as it is."""

    backup: Label
    dry_run: Flag = False
    leave_out_removed: Flag = False


class Backup(Value):
    format: Literal[1]
    tenant: str
    created_at: Timestamp
    plan: str
    version: int
    roles: dict[Id, WholeRole]
    members: list[RosterEntry]
    # Older backups do not say.
    use_plan_templates: bool | None = None
    # By user. Beside the members, because older releases refuse an entry with a field that they do not know.
    emails: Annotated[dict[UserId, Email], Since(3)] = {}


def backup(runtime: Runtime, job: Job) -> JsonValue:
    people = keys.members(job.tenant)
    view = snapshot.take(runtime, job.tenant, [keys.only(keys.roles(job.tenant)), keys.all_grants(job.tenant), people])
    found = [member_in(stored) for stored in view.items_in(people)]
    captured = Backup(
        format=1,
        tenant=job.tenant,
        created_at=view.now,
        plan=view.head.pin.plan,
        version=view.head.pin.version,
        roles=whole_roles.whole_roles(view, sorted(view.roles)),
        members=[RosterEntry.model_validate_json(to_json(member.described())) for member in found],
        use_plan_templates=view.head.use_plan_templates,
        emails={member.id: member.email for member in found if member.email},
    )
    key = f"{_folder(job)}{job.run_id}.json"
    runtime.client("s3").put_object(
        Bucket=runtime.settings.backup_bucket, Key=key, Body=stored_form(captured).json, ContentType="application/json"
    )
    return {
        "backup": key,
        "format": captured.format,
        "roles": len(captured.roles),
        "members": len(captured.members),
    }


def restore(runtime: Runtime, job: Job) -> JsonValue:
    _refuse_misspelt_options(job.payload)
    asked = _parse(RestoreRequest, to_json(job.payload), "payload")
    saved = _fetch(runtime, job, asked.backup)

    def wish(view: TenantView, current: Mapping[str, Member]) -> Wish:
        _require_same_mode(saved, view)
        wanted, lost = _wanted(saved.members, {}), _losses(runtime, job, current)
        wanted = {user: replace(member, email=saved.emails.get(user)) for user, member in wanted.items()}
        if asked.leave_out_removed:
            lost.members.update(user for user in wanted if user not in current or not current[user].active)
        return Wish(wanted, saved.roles, lost)

    done = Reconciliation(runtime, job.tenant, _actor(job), wish, lambda _: not asked.dry_run).run()
    restored = {"roles": len(saved.roles), "removed": len(done.removed), "roles_left_out": _first(done.roles_left_out)}
    return {**restored, **_report(done, asked.dry_run)}


def sync(runtime: Runtime, job: Job) -> JsonValue:
    """Members missing from the roster are deactivated, never removed."""
    asked = _parse(Roster, to_json(job.payload), "payload")

    def wish(_view: TenantView, current: Mapping[str, Member]) -> Wish:
        unlisted = {user: replace(member, active=False) for user, member in current.items()}
        wanted = _wanted(asked.members, current)
        expired = [entry.id for entry in asked.members if {*entry.roles} - {*wanted[entry.id].roles}]
        return Wish(unlisted | wanted, None, replace(_losses(runtime, job, current), roles=set()), expired)

    def approve(result: Reconciled) -> bool:
        count, most = len(result.deactivated), asked.max_deactivated
        if most is not None and count > most:
            detail = f"The roster would deactivate {count} member(s), and `max_deactivated` is {most}: "
            raise WorkFailed("too_many_deactivated", detail + ", ".join(result.deactivated))
        return not asked.dry_run

    done = Reconciliation(runtime, job.tenant, _actor(job), wish, approve).run()
    return _report(done, asked.dry_run)


def _require_same_mode(saved: Backup, view: TenantView) -> None:
    """In the other mode the same roles grant something else: the plan's defaults, or nothing."""
    if saved.use_plan_templates not in (None, view.head.use_plan_templates):
        was = "on" if saved.use_plan_templates else "off"
        raise WorkFailed("backup_of_other_mode", f"It was made with `use_plan_templates` {was}. Turn that {was} first.")


def _losses(runtime: Runtime, job: Job, current: Mapping[str, Member]) -> Losses:
    @cache
    def asked(run_id: str) -> Moment | None:
        run = lifecycle.load(runtime, run_id)
        return Moment(run.asked_at or run.queued_at, run.asked_revision) if run else None

    def is_older(run_id: str) -> bool:
        """What a run that is no longer kept took away stays away."""
        theirs = asked(run_id)
        return theirs is not None and theirs.at <= ours.at and (theirs.revision or 0) <= (ours.revision or inf)

    ours = asked(job.run_id) or Moment(0)
    if not trail_reaches(runtime, ours):
        detail = "It was first asked for so long ago that the audit trail may lack what was taken away since."
        raise WorkFailed("asked_too_long_ago", f"{detail} Start a new run.")
    lost = losses.since(runtime, job.tenant, ours, is_older)
    lost.members.update(user for user, member in current.items() if member.lapsed_since(ours.at))
    return lost


def _report(done: Reconciled, dry_run: bool) -> dict[str, JsonValue]:
    named = {"gained": done.gained, "lost": done.lost, "left_out": done.left_out}
    counts = {"created": len(done.created), "updated": len(done.updated), "deactivated": len(done.deactivated)}
    return {
        "dry_run": dry_run,
        **counts,
        **{name: _first(users) for name, users in named.items()},
        **{f"{name}_count": len(users) for name, users in named.items()},
    }


def _first(names: Sequence[str]) -> JsonValue:
    sizes = accumulate(len(to_json(name)) + 1 for name in names)
    return [name for name, size in zip(names, sizes, strict=True) if size <= settings.NAMES_BYTES]


def _refuse_misspelt_options(payload: Mapping[str, JsonValue]) -> None:
    """Other fields are ignored, and a `dryrun` that was ignored would be a real restore."""
    for name in sorted(payload.keys() - RestoreRequest.model_fields.keys()):
        if meant := get_close_matches(name.lower(), RESTORE_OPTIONS, 1):
            raise Invalid(name[:100], f"is not an option. Did you mean `{meant[0]}`?", f"no existe. ¿Es `{meant[0]}`?")


def _fetch(runtime: Runtime, job: Job, key: str) -> Backup:
    foreign = WorkFailed("foreign_backup", "That is not a backup of this tenant.")
    if not key.startswith(_folder(job)):
        raise foreign
    try:
        document = runtime.client("s3").get_object(Bucket=runtime.settings.backup_bucket, Key=key)["Body"].read()
    except ClientError as error:
        if "to perform: kms:" in str(error):
            raise WorkFailed("executor_error", "The worker may not use the backup's KMS key.") from None
        # Without the right to list the bucket, S3 reports a missing key as AccessDenied.
        if error.response["Error"]["Code"] in ("NoSuchKey", "AccessDenied"):
            raise WorkFailed("backup_not_found", "There is no such backup.") from None
        raise
    saved = _parse(Backup, document, "backup")
    if saved.tenant != job.tenant:
        raise foreign
    return saved


def _wanted(entries: list[RosterEntry], current: Mapping[str, Member]) -> dict[str, Member]:
    wanted = {entry.id: members.from_listing(entry.id, current.get(entry.id), entry) for entry in entries}
    if len(wanted) < len(entries):
        raise Invalid("members", "lists a user twice.", "incluye a un usuario dos veces.")
    return wanted


def _parse(shape: type[M], document: bytes, whole: str) -> M:
    try:
        return shape.model_validate_json(document, strict=True)
    except ValidationError as error:
        raise invalid_from(error, whole) from None


def _actor(job: Job) -> Actor:
    assert job.initiator is not None
    return Actor(job.initiator, ActorRole.ADMIN, user_agent=f"run {job.run_id}", run=job.run_id)


def _folder(job: Job) -> str:
    return f"tenants/{job.tenant}/"
