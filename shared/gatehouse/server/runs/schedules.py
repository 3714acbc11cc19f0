"""A tenant's cron schedules, which start runs under system authority."""

from collections.abc import Sequence
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from gatehouse.api.clock import from_datetime, to_datetime
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Denied, Invalid, Missing
from gatehouse.api.models import JsonObject, Page, PageQuery
from gatehouse.api.operations import Schedule, ScheduleInput, ScheduleReply
from gatehouse.api.runs import Denial, RunStatus
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.audit.entries import verb_for
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import kept_head
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.runs import denials, dispatch, lifecycle, progress_reports
from gatehouse.server.runs.model import Run
from gatehouse.server.runs.operation_types import named_operation, operation_in
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Due, Key, Listing
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write

_timezones = cache(available_timezones)


def save_schedule(visit: Visit, name: str, sent: ScheduleInput, expects: Precondition = UNCONDITIONAL) -> ScheduleReply:
    dispatch.check_size("payload", sent.payload)
    now = visit.view.now
    following = first_time(sent.cron, sent.timezone, now)
    if not named_operation(visit.runtime, sent.type).open_to_system:
        raise Denied(Denial.SYSTEM_NOT_ALLOWED, denials.explanation(Denial.SYSTEM_NOT_ALLOWED))
    before = _find(visit, name)
    expects.require(before.etag if before else None)
    if sent.paused is None:
        sent = sent.model_copy(update={"paused": bool(before and before.paused)})
    if before and all(getattr(before, field) == value for field, value in sent):
        return before
    last = lifecycle.load(visit.runtime, before.last_run) if before and before.last_run else None
    if last and last.queued_at > now:
        # It fired while this request was under way, or by a faster clock. That time must not come again.
        following = next_time(sent.cron, sent.timezone, last.queued_at)
    schedule = Schedule(
        name=name,
        **dict(sent),
        # A time that has come is still owed its run, though the sweep has not reached it.
        next_run_at=before.next_run_at if before and before.next_run_at <= now and not before.paused else following,
        author=visit.actor.subject,
        created_at=before.created_at if before else now,
        last_run=before.last_run if before else None,
    )
    return _reply(schedule, _replace(visit, name, before, schedule))


def read_schedule(visit: Visit, name: str) -> ScheduleReply:
    schedule = _find(visit, name)
    if schedule is None:
        raise Missing(f"This tenant has no schedule `{name}`.", f"Esta organización no tiene la programación `{name}`.")
    return schedule


def list_schedules(visit: Visit, query: PageQuery) -> Page[ScheduleReply]:
    return page(visit.runtime.table, keys.schedules(visit.tenant), query, _reply_of)


def delete_schedule(visit: Visit, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    before = _find(visit, name)
    expects.require(before.etag if before else None)
    _replace(visit, name, before or read_schedule(visit, name), None)


def replace_payload(visit: Visit, name: str, payload: JsonObject) -> None:
    before = read_schedule(visit, name)
    _replace(visit, name, before, Schedule(**dict(before) | {"payload": payload}))


def fire(runtime: Runtime, batch: Sequence[Stored]) -> int:
    """Queue one run of each, however many times were missed, unless one still waits. The worker's gate judges it."""
    now = runtime.clock.now()
    due = [
        (stored, schedule)
        for stored in batch
        if (schedule := _schedule(stored)).next_run_at <= now and not schedule.paused
    ]
    found = runtime.table.get_many(key for stored, schedule in due for key in _concerned(stored.key, schedule))
    runs, advances = [], []
    for stored, schedule in due:
        head_item, type_item, *last_item = map(found.get, _concerned(stored.key, schedule))
        if head := kept_head(head_item):
            run = next((Run.model_validate_json(item.doc) for item in last_item if item), None)
            if _is_owed(schedule, head, now) and not (run and _still_waits(run, head, now)):
                run = dispatch.new_run(head, schedule.type, operation_in(type_item), None, now)
                runs.append(run.but(payload=schedule.payload, schedule=schedule.name))
            advances.append(_advance(stored, schedule, run, now))
    if advances:
        lifecycle.enqueue_all(runtime, runs, SYSTEM, advances)
    return len(runs)


def first_time(cron: str, timezone: str, now: int) -> int:
    """As `next_time`, for a time zone that may not exist."""
    if timezone not in _timezones():
        raise Invalid(
            "timezone",
            "must be an IANA name, such as America/Lima.",
            "debe ser un nombre IANA, como America/Lima.",
        )
    return next_time(cron, timezone, now)


def next_time(cron: str, timezone: str, now: int) -> int:
    try:
        times = map(from_datetime, CronSim(cron, to_datetime(now).astimezone(ZoneInfo(timezone))))
        # In an hour that comes twice, the library offers the first one's times again.
        following = next((time for time in times if time > now), None) if len(cron.split()) == 5 else None
    except (CronSimError, ValueError):
        following = None
    if following is None:
        raise Invalid(
            "cron",
            "must be five fields (minute, hour, day, month, weekday) that name a real time, such as `30 3 * * *`.",
            "debe tener cinco campos (minuto, hora, día, mes, día de la semana) de una fecha real, como `30 3 * * *`.",
        )
    return following


def _is_owed(schedule: Schedule, head: Head, now: int) -> bool:
    """A time that came while the tenant was deleted is never made up for."""
    if (
        schedule.next_run_at <= head.undeleted_at
        and next_time(schedule.cron, schedule.timezone, head.undeleted_at) > now
    ):
        return False
    return not head.deleted


def _still_waits(run: Run, head: Head, now: int) -> bool:
    return progress_reports.as_of(run, now).status is RunStatus.QUEUED and not head.was_deleted_after(
        run.queued.revision
    )


def listings_of(key: Key, schedule: Schedule) -> list[Listing]:
    return [] if schedule.paused else [_due(key, schedule)]


def _concerned(key: Key, schedule: Schedule) -> list[Key]:
    """Its tenant, its type and, if it has had one, its last run."""
    last = [keys.run(schedule.last_run)] if schedule.last_run else []
    return [keys.head(keys.tenant_in(key)), keys.OPERATION_TYPES.key(schedule.type), *last]


def _advance(stored: Stored, schedule: Schedule, run: Run | None, now: int) -> Write:
    key, moved = (
        stored.key,
        {"next_run_at": next_time(schedule.cron, schedule.timezone, now), "last_run": run and run.id},
    )
    following = schedule.model_copy(update=moved)
    as_read = writes.unchanged(stored.rev) & writes.still_listed(_due(key, schedule))
    return writes.put(key, following, rev=stored.rev, listings=[_due(key, following)], condition=as_read)


def _schedule(stored: Stored) -> Schedule:
    return Schedule.model_validate_json(stored.doc)


def _due(key: Key, schedule: Schedule) -> Listing:
    return keys.due(Due.SCHEDULE, key, schedule.next_run_at)


def _reply_of(stored: Stored) -> ScheduleReply:
    return _reply(_schedule(stored), stored.rev)


def _reply(schedule: Schedule, stamp: int) -> ScheduleReply:
    return ScheduleReply(
        **dict(schedule), etag=etag(stamp, schedule.model_dump(exclude={"next_run_at", "last_run", "paused"}))
    )


def _find(visit: Visit, name: str) -> ScheduleReply | None:
    stored = visit.runtime.table.get(keys.schedules(visit.tenant).key(name))
    return _reply_of(stored) if stored else None


def _replace(visit: Visit, name: str, before: Schedule | None, after: Schedule | None) -> int:
    key = keys.schedules(visit.tenant).key(name)
    change = TenantChange(visit.view, visit.actor)
    # The sweep moves a schedule on without touching the head. Undoing that would fire one time twice.
    unfired = writes.still_listed(_due(key, before)) if before and not before.paused else None
    change.include(
        writes.put(key, after, rev=change.rev, listings=listings_of(key, after), condition=unfired)
        if after
        else writes.delete(key)
    )
    # A payload may hold anything, so it stays out of the audit trail.
    was, becomes = (
        one and one.model_dump(include={"type", "cron", "timezone", *["paused"] * one.paused})
        for one in (before, after)
    )
    change.audit(Entity.TENANT, name, f"schedule_{verb_for(before, after)}", was, becomes)
    return change.commit().head.rev
