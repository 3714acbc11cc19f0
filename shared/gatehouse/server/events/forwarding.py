"""From the table's stream to EventBridge, at least once."""

import base64
from collections.abc import Iterator, Sequence
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from gatehouse.api.audit import EVENT_SOURCE, EventDetail
from gatehouse.api.errors import Unavailable
from gatehouse.server import settings
from gatehouse.server.audit.entries import NO_EVENT
from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.retry import fault_attempts
from gatehouse.server.storage.table import Stored, TooNew, sized_chunks
from gatehouse.server.telemetry import Metric

# Sending the same entry again cannot help with these.
_REJECTED = {"InvalidArgument", "MalformedDetail", "ValidationException"}

StreamRecord = dict[str, Any]


def forward(runtime: Runtime, records: Sequence[StreamRecord]) -> None:
    """A record that can never be sent is passed over. A passing fault raises, so that Lambda gives them all again."""
    details = [detail for record in records if (detail := _detail(runtime, record))]
    for batch in _batches(details):
        _put(runtime, batch)


def _detail(runtime: Runtime, record: StreamRecord) -> EventDetail | None:
    try:
        image = record["dynamodb"]["NewImage"]
        packed = {"packed": {"B": base64.b64decode(image["packed"]["B"])}} if "packed" in image else {}
        stored = Stored(runtime.table, image | packed)
        if NO_EVENT in stored.notes:
            return None
        detail = EventDetail.model_validate_json(stored.doc)
    except Exception as error:
        if isinstance(error, Unavailable) and not isinstance(error, TooNew):
            raise
        _pass_over(runtime, record.get("dynamodb", {}).get("Keys"), type(error).__name__)
        return None
    return _truncated(detail) if _size(detail) > settings.EVENT_BYTES else detail


def _truncated(detail: EventDetail) -> EventDetail:
    return detail.model_copy(
        update=dict.fromkeys(["before", "after", "gained", "lost", "changes"]) | {"truncated": True}
    )


def _batches(details: Sequence[EventDetail]) -> Iterator[list[EventDetail]]:
    return sized_chunks(details, settings.EVENTS_AT_ONCE, _size, settings.EVENT_BATCH_BYTES)


def _put(runtime: Runtime, batch: Sequence[EventDetail]) -> None:
    """PutEvents answers 200 and reports failures entry by entry."""
    place, cause = {"Source": EVENT_SOURCE, "EventBusName": runtime.settings.event_bus}, ""
    for _ in fault_attempts(runtime.clock):
        entries = [place | {"DetailType": detail.action, "Detail": detail.model_dump_json()} for detail in batch]
        try:
            results = runtime.client("events").put_events(Entries=entries)["Entries"]
        except (BotoCoreError, ClientError) as fault:
            if not _is_too_large(fault):
                raise Unavailable(str(fault)) from fault
            _put_smaller(runtime, batch)
            return
        again = []
        for detail, result in zip(batch, results, strict=True):
            if result.get("ErrorCode") in _REJECTED:
                _pass_over(runtime, detail.id, result["ErrorCode"])
            elif result.get("ErrorCode"):
                again.append(detail)
                cause = result["ErrorCode"]
        if not (batch := again):
            return
    raise Unavailable(cause)


def _is_too_large(fault: Exception) -> bool:
    """Any other refusal of a whole request may be mended while the stream waits."""
    if not isinstance(fault, ClientError):
        return False
    error, status = fault.response["Error"], fault.response["ResponseMetadata"].get("HTTPStatusCode")
    return status == 413 or (error.get("Code") == "ValidationException" and "size" in error.get("Message", "").lower())


def _put_smaller(runtime: Runtime, batch: Sequence[EventDetail]) -> None:
    """A region may take less in one request than is documented."""
    if half := len(batch) // 2:
        _put(runtime, batch[:half])
        _put(runtime, batch[half:])
    elif batch[0].truncated:
        _pass_over(runtime, batch[0].id, "too large")
    else:
        _put(runtime, [_truncated(batch[0])])


def _size(detail: EventDetail) -> int:
    return len(detail.model_dump_json().encode())


def _pass_over(runtime: Runtime, entry: object, cause: str) -> None:
    runtime.meter.count(Metric.EVENT_FAILED)
    logger.warning("audit entry not forwarded", entry=entry, cause=cause)
