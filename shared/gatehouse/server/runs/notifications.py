"""Telling an initiator how their run ended."""

from gatehouse.api.clock import DAY, ttl_after
from gatehouse.api.errors import Language, Text
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.runs import Notice, Notification, Outcome
from gatehouse.server import settings
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.runs import denials
from gatehouse.server.runs.model import Run
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write

_LIFETIME = settings.NOTIFICATION_DAYS * DAY
_ENDINGS = {
    Outcome.SUCCEEDED: Text("succeeded.", "terminó correctamente."),
    Outcome.PARTIALLY_SUCCEEDED: Text("succeeded in part.", "terminó parcialmente."),
    Outcome.FAILED: Text("failed while it ran.", "falló durante la ejecución."),
    Outcome.BLOCKED: Text("was blocked, and did nothing.", "fue bloqueada y no hizo nada."),
}
_STOPPED = Text("was stopped before it ended.", "se detuvo antes de terminar.")


class StoredNotice(Notice):
    # The tenant's revision when the run was asked for.
    revision: int | None = None


def notify(run: Run, initiator: str, now: int) -> Write:
    notice = StoredNotice(
        revision=run.queued.revision,
        run=run.id,
        type=run.type,
        outcome=run.outcome,
        reason=run.decision.reason if run.decision else None,
        summary_counts=run.summary_counts,
        at=now,
        stopped=run.stopped,
    )
    key = keys.notifications(run.tenant, initiator).key(f"{keys.sortable(now)}#{run.id}")
    return writes.put(key, notice, ttl=ttl_after(now, settings.NOTIFICATION_DAYS))


def list_notifications(visit: Visit, query: PageQuery, language: Language) -> Page[Notification]:
    def pick(stored: Stored) -> Notification | None:
        notice = StoredNotice.model_validate_json(stored.doc)
        # DynamoDB deletes expired items days late.
        if notice.at + _LIFETIME <= visit.view.now or visit.joined_after(notice.revision):
            return None
        message = f"{notice.type} {(_STOPPED if notice.stopped else _ENDINGS[notice.outcome]).say(language)}"
        if notice.reason:
            message += f" {denials.explanation(notice.reason).say(language)}"
        return Notification(**dict(notice), message=message)

    return page(visit.runtime.table, keys.notifications(visit.tenant, visit.actor.subject), query, pick)
