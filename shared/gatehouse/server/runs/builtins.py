"""The work that Gatehouse does itself: backup, restore and member sync."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from itertools import accumulate
from math import inf

from pydantic import JsonValue
from pydantic_core import to_json

from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import Count, Flag, Label
from gatehouse.api.jobs import Job, WorkFailed
from gatehouse.api.models import Input, Value
from gatehouse.api.validation import parsed
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions import references
from gatehouse.server.decisions.assignees import A
from gatehouse.server.decisions.births import trail_reaches
from gatehouse.server.decisions.model import Member, Moment
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members import groups, members
from gatehouse.server.reconciling import losses
from gatehouse.server.reconciling.reconciliation import Reconciled, Reconciliation, Wish
from gatehouse.server.reconciling.rules import Losses, Staffing
from gatehouse.server.runs import backups, lifecycle
from gatehouse.server.runs.backups import Backup, RosterEntry
from gatehouse.server.runs.model import RESTORE_OPTIONS
from gatehouse.server.runtime import Runtime


class Roster(Input):
    members: list[RosterEntry]
    dry_run: Flag = False
    max_deactivated: Count | None = None


class RestoreRequest(Value):
    """Other fields are ignored, so that a backup's result serves as it is."""

    backup: Label
    dry_run: Flag = False
    leave_out_removed: Flag = False


def backup(runtime: Runtime, job: Job) -> JsonValue:
    taken = backups.take(runtime, job.tenant)
    key = backups.store(runtime, taken, job.run_id)
    return {"backup": key, "format": taken.format, "roles": len(taken.roles), "members": len(taken.members)}


def restore(runtime: Runtime, job: Job) -> JsonValue:
    _refuse_misspelt_options(job.payload)
    asked = parsed(RestoreRequest, to_json(job.payload), "payload")
    saved = backups.fetch(runtime, job.tenant, asked.backup)

    def wish(view: TenantView, current: Staffing) -> Wish:
        _require_same_mode(saved, view)
        now, lost = current.members, _losses(view, job, current)
        whole = {user: saved.completed(one, now.get(user)) for user, one in _wanted(saved.members, {}).items()}
        if asked.leave_out_removed:
            lost.members.update(user for user in whole if user not in now or not now[user].active)
        if (revision := saved.revision) is None:
            return Wish(whole, saved.whole_roles(), lost)
        wanted = {user: _in_same_scopes(view, member, revision) for user, member in whole.items()}
        # The directory could not deactivate a leaver who came back without a link.
        for user in wanted.keys() & saved.linked:
            if user not in now or not (now[user].link or now[user].active):
                wanted[user] = replace(wanted[user], active=False)
        whole_teams = {name: groups.edited(name, None, one) for name, one in saved.groups.items()}
        teams = {name: _in_same_scopes(view, group, revision) for name, group in whole_teams.items()}
        return Wish(wanted, saved.whole_roles(), lost, _cut(whole, wanted), teams, _cut(whole_teams, teams))

    done = Reconciliation(runtime, job.tenant, _actor(job), wish, lambda _: not asked.dry_run).run()
    restored = {"roles": len(saved.roles), "removed": len(done.removed), "roles_left_out": _first(done.roles_left_out)}
    of_groups = {"groups_left_out": _first(done.groups_left_out)} if saved.groups else {}
    return {**restored, **of_groups, **_report(done, asked.dry_run)}


def sync(runtime: Runtime, job: Job) -> JsonValue:
    """Members missing from the roster are deactivated, never removed."""
    asked = parsed(Roster, to_json(job.payload), "payload")

    def wish(view: TenantView, current: Staffing) -> Wish:
        unlisted = {user: replace(member, active=False) for user, member in current.members.items()}
        wanted = _wanted(asked.members, current.members)
        left_out = [
            entry.id
            for entry in asked.members
            if {*entry.roles, *(scope for scope, one in entry.scopes.items() if one.roles)}
            - {*wanted[entry.id].roles, *wanted[entry.id].scopes}
        ]
        revision = (_asked(runtime, job.run_id) or Moment(0)).revision or 0
        for user, member in wanted.items():
            references.check(view, member, current.members.get(user))
            wanted[user] = _in_same_scopes(view, member, revision, current.members.get(user))
            left_out += [user] * (wanted[user] != member)
        return Wish(unlisted | wanted, None, replace(_losses(view, job, current), roles=set()), left_out)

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


def _losses(view: TenantView, job: Job, current: Staffing) -> Losses:
    runtime = view.runtime
    ours = _asked(runtime, job.run_id) or Moment(0)

    @cache
    def is_older(run_id: str) -> bool:
        """What a run that is no longer kept took away stays away."""
        theirs = _asked(runtime, run_id)
        return theirs is not None and theirs.at <= ours.at and (theirs.revision or 0) <= (ours.revision or inf)

    if not trail_reaches(view, ours):
        detail = "It was first asked for so long ago that the audit trail may lack what was taken away since."
        raise WorkFailed("asked_too_long_ago", f"{detail} Start a new run.")
    lost = losses.since(runtime, job.tenant, ours, is_older)
    lost.members.update(user for user, member in current.members.items() if member.lapsed_since(ours.at))
    lost.groups.update(name for name, group in current.groups.items() if group.lapsed_since(ours.at))
    return lost


def _asked(runtime: Runtime, run_id: str) -> Moment | None:
    run = lifecycle.load(runtime, run_id)
    return Moment(run.asked_at or run.queued_at, run.asked_revision) if run else None


def _in_same_scopes(view: TenantView, wanted: A, revision: int, now: A | None = None) -> A:
    """A scope that was deleted since that revision, or made since, is not the one that was meant."""
    other = references.outlived(view, wanted.without(wanted.groups), revision)
    as_it_is = {scope: now.scopes[scope] for scope in sorted(other & now.scopes.keys())} if now else {}
    return replace(wanted, scopes={**wanted.without(other).scopes, **as_it_is}) if other else wanted


def _cut(whole: Mapping[str, A], wanted: Mapping[str, A]) -> list[str]:
    return [name for name in whole if whole[name] != wanted[name]]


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


def _wanted(entries: list[RosterEntry], current: Mapping[str, Member]) -> dict[str, Member]:
    wanted = {entry.id: members.from_listing(entry.id, current.get(entry.id), entry) for entry in entries}
    if len(wanted) < len(entries):
        raise Invalid("members", "lists a user twice.", "incluye a un usuario dos veces.")
    return wanted


def _actor(job: Job) -> Actor:
    assert job.initiator is not None
    return Actor(job.initiator, ActorRole.ADMIN, user_agent=f"run {job.run_id}", run=job.run_id)
