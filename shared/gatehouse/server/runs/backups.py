"""A backup's document: taking it, storing it and reading it back."""

from dataclasses import replace
from typing import Annotated, Literal

from botocore.exceptions import ClientError
from pydantic import JsonValue
from pydantic_core import to_json

from gatehouse.api.fields import Id, UserId
from gatehouse.api.groups import GroupInput
from gatehouse.api.jobs import WorkFailed
from gatehouse.api.marks import Noted, Since, marks_of
from gatehouse.api.members import MemberInput
from gatehouse.api.models import Timestamp, Value
from gatehouse.api.roles import WholeRole
from gatehouse.api.validation import parsed
from gatehouse.server.decisions import snapshot
from gatehouse.server.decisions.assignees import Group
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_view import member_in
from gatehouse.server.roles import whole_roles
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.formats import stored_form

_NOTED = {name for name, mark in marks_of(MemberInput).items() if isinstance(mark, Noted)}
# A member's fields that a backup without a `revision` knows nothing of.
_NEWER = _NOTED | {name for name, mark in marks_of(MemberInput).items() if mark == Since(3)}


class RosterEntry(MemberInput):
    id: UserId


class Backup(Value):
    """An older release refuses a member's field that it does not know, and ignores those at the top."""

    format: Literal[1]
    tenant: str
    created_at: Timestamp
    plan: str
    version: int
    roles: dict[Id, WholeRole]
    members: list[RosterEntry]
    # Older backups do not say.
    use_plan_templates: bool | None = None
    revision: int | None = None
    groups: Annotated[dict[Id, GroupInput], Since(3)] = {}
    # The members who were linked to the directory.
    linked: list[str] = []
    # By member, the fields that an older release may do without.
    notes: dict[str, dict[str, JsonValue]] = {}

    def completed(self, member: Member, now: Member | None) -> Member:
        """With its noted fields. An older backup leaves alone what it knows nothing of."""
        if self.revision is not None:
            noted = MemberInput.model_validate({"roles": [], **self.notes.get(member.id, {})})
            return replace(member, **{name: getattr(noted, name) for name in _NOTED})
        return replace(member, **{name: getattr(now, name) for name in _NEWER}) if now else member

    def whole_roles(self) -> dict[str, WholeRole]:
        """Only in an older backup does a field that is left out stand for no change."""
        if self.revision is None:
            return self.roles
        return {name: role.model_copy(update=dict(role)) for name, role in self.roles.items()}


def take(runtime: Runtime, tenant: str) -> Backup:
    people, teams = keys.members(tenant), keys.groups(tenant)
    spans = [keys.only(keys.roles(tenant)), keys.all_grants(tenant), keys.scopes(tenant), teams, people]
    view = snapshot.take(runtime, tenant, spans)
    members = [view.live(member_in(stored)) for stored in view.items_in(people)]
    described = [member.described() for member in members]
    groups = [view.live(Group.from_json(stored.doc, stored.notes)) for stored in view.items_in(teams)]
    return Backup(
        format=1,
        tenant=tenant,
        created_at=view.now,
        plan=view.head.pin.plan,
        version=view.head.pin.version,
        roles=whole_roles.whole_roles(view, sorted(view.roles)),
        members=[RosterEntry.model_validate_json(to_json(member)) for member in described],
        use_plan_templates=view.head.use_plan_templates,
        revision=view.head.rev,
        groups={group.id: _form_of(group) for group in groups},
        linked=[member.id for member in members if member.link],
        notes={
            str(one["id"]): noted for one in described if (noted := {name: one[name] for name in _NOTED & one.keys()})
        },
    )


def store(runtime: Runtime, backup: Backup, name: str) -> str:
    """Gives its key."""
    key, bucket = f"{_folder(backup.tenant)}{name}.json", runtime.settings.backup_bucket
    runtime.client("s3").put_object(
        Bucket=bucket, Key=key, Body=stored_form(backup).json, ContentType="application/json"
    )
    return key


def fetch(runtime: Runtime, tenant: str, key: str) -> Backup:
    foreign = WorkFailed("foreign_backup", "That is not a backup of this tenant.")
    if not key.startswith(_folder(tenant)):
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
    saved = parsed(Backup, document, "backup")
    if saved.tenant != tenant:
        raise foreign
    return saved


def _form_of(group: Group) -> GroupInput:
    return GroupInput.model_validate_json(
        to_json({name: value for name, value in group.described().items() if name != "id"})
    )


def _folder(tenant: str) -> str:
    return f"tenants/{tenant}/"
