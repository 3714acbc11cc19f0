"""The work that Gatehouse does itself: backup, restore and member sync."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, TypeVar

from botocore.exceptions import ClientError
from pydantic import BaseModel, JsonValue, ValidationError
from pydantic_core import to_json

from gatehouse.access import denials, roster
from gatehouse.access.members import MemberInput
from gatehouse.access.roster import WholeRole
from gatehouse.access.values import Member
from gatehouse.access.view import TenantView, open_tenant
from gatehouse.audit.actors import Actor, ActorRole
from gatehouse.errors import Invalid
from gatehouse.runs.jobs import Job, WorkFailed
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Id, Label, UserId
from gatehouse.schema.models import Input, Timestamp, Value
from gatehouse.schema.validation import invalid_from

M = TypeVar("M", bound=BaseModel)


class RosterEntry(MemberInput):
    id: UserId


class Roster(Input):
    members: list[RosterEntry]


class RestoreRequest(Value):
    """Other fields are ignored, so that a backup's result serves as it is."""

    backup: Label


class Backup(Value):
    format: Literal[1]
    tenant: str
    created_at: Timestamp
    plan: str
    version: int
    roles: dict[Id, WholeRole]
    members: list[RosterEntry]


def backup(runtime: Runtime, job: Job) -> JsonValue:
    def capture() -> Backup:
        view = _open(runtime, job)
        members = [RosterEntry.model_validate_json(to_json(member)) for member in roster.all_members(view).values()]
        roles = roster.whole_roles(view, sorted(view.roles))
        view.confirm()
        plan, version = view.head.pin.plan, view.head.pin.version
        return Backup(
            format=1,
            tenant=job.tenant,
            created_at=view.now,
            plan=plan,
            version=version,
            roles=roles,
            members=members,
        )

    captured, key = runtime.retrying(capture), f"{_folder(job)}{job.run_id}.json"
    runtime.client("s3").put_object(
        Bucket=runtime.settings.backup_bucket, Key=key, Body=to_json(captured), ContentType="application/json"
    )
    return {
        "backup": key,
        "format": captured.format,
        "roles": len(captured.roles),
        "members": len(captured.members),
    }


def restore(runtime: Runtime, job: Job) -> JsonValue:
    saved = _fetch(runtime, job, _parse(RestoreRequest, to_json(job.payload), "payload").backup)
    view, current = runtime.retrying(lambda: _members_now(runtime, job))
    done = roster.reconcile(view, _actor(job), current, _wanted(saved.members, {}), saved.roles)
    return {"roles": len(saved.roles), **json.loads(to_json(done))}


def sync(runtime: Runtime, job: Job) -> JsonValue:
    """Members missing from the roster are deactivated, never removed."""
    listed = _parse(Roster, to_json(job.payload), "payload").members
    view, current = runtime.retrying(lambda: _members_now(runtime, job))
    target = {user: replace(member, active=False) for user, member in current.items()} | _wanted(listed, current)
    done = roster.reconcile(view, _actor(job), current, target)
    return {"created": done.created, "updated": done.updated, "deactivated": done.deactivated}


def _fetch(runtime: Runtime, job: Job, key: str) -> Backup:
    foreign = WorkFailed("foreign_backup", "That is not a backup of this tenant.")
    if not key.startswith(_folder(job)):
        raise foreign
    try:
        document = runtime.client("s3").get_object(Bucket=runtime.settings.backup_bucket, Key=key)["Body"].read()
    except ClientError as error:
        # Without the right to list the bucket, S3 reports a missing key as AccessDenied.
        if error.response["Error"]["Code"] in ("NoSuchKey", "AccessDenied"):
            raise WorkFailed("backup_not_found", "There is no such backup.") from None
        raise
    saved = _parse(Backup, document, "backup")
    if saved.tenant != job.tenant:
        raise foreign
    return saved


def _wanted(entries: list[RosterEntry], current: Mapping[str, Member]) -> dict[str, Member]:
    wanted = {entry.id: entry.applied_to(entry.id, current.get(entry.id)) for entry in entries}
    if len(wanted) < len(entries):
        raise Invalid("members", "lists a user twice.", "incluye a un usuario dos veces.")
    return wanted


def _members_now(runtime: Runtime, job: Job) -> tuple[TenantView, dict[str, Member]]:
    view = _open(runtime, job)
    members = roster.all_members(view)
    # Read now, while the head that they belong to can still be confirmed.
    view.load_grants(view.roles.values())
    view.confirm()
    return view, members


def _parse(shape: type[M], document: bytes, whole: str) -> M:
    try:
        return shape.model_validate_json(document, strict=True)
    except ValidationError as error:
        raise invalid_from(error, whole) from None


def _open(runtime: Runtime, job: Job) -> TenantView:
    view = open_tenant(runtime, job.tenant)
    if view is None:
        raise denials.no_such_tenant()
    return view


def _actor(job: Job) -> Actor:
    assert job.initiator is not None
    return Actor(job.initiator, ActorRole.ADMIN, user_agent=f"run {job.run_id}")


def _folder(job: Job) -> str:
    return f"tenants/{job.tenant}/"
