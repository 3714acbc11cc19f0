"""Sending the messages that wake a worker."""

import json
from collections.abc import Mapping, Sequence

from botocore.exceptions import BotoCoreError, ClientError

from gatehouse.server.logs import logger
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.table import chunks
from gatehouse.server.telemetry import Metric

UNSENT = "message not sent"

_BATCH = 10


def wake(
    runtime: Runtime,
    queue: str,
    messages: Sequence[Mapping[str, str]],
    delay_seconds: int = 0,
    groups: Sequence[str] = (),
) -> None:
    """Send to a queue's URL or name. The work is stored already, so a schedule makes up for a failure.

    SQS shares a standard queue fairly between groups, of which each message may have one.
    """
    sqs = runtime.client("sqs")
    entries = [
        {"Id": str(n), "MessageBody": json.dumps(message), "DelaySeconds": delay_seconds}
        | ({"MessageGroupId": groups[n]} if groups else {})
        for n, message in enumerate(messages)
    ]
    try:
        url = queue if "://" in queue else sqs.get_queue_url(QueueName=queue)["QueueUrl"]
        for batch in chunks(entries, _BATCH):
            if failed := sqs.send_message_batch(QueueUrl=url, Entries=batch).get("Failed"):
                _report(runtime, queue, failed[0]["Code"])
    except (BotoCoreError, ClientError) as fault:
        _report(runtime, queue, str(fault))


def _report(runtime: Runtime, queue: str, cause: str) -> None:
    runtime.meter.count(Metric.SEND_FAILED)
    logger.warning(f"{UNSENT}; a sweep will resend it", queue=queue, cause=cause)
