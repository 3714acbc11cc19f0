"""Sending the messages that wake a worker."""

import json
from collections.abc import Mapping, Sequence

from botocore.exceptions import BotoCoreError, ClientError

from gatehouse.runtime import Runtime
from gatehouse.storage.table import chunks
from gatehouse.telemetry import Metric, logger

_BATCH = 10


def wake(
    runtime: Runtime, queue: str, messages: Sequence[Mapping[str, str]], delay_seconds: int = 0, group: str = ""
) -> None:
    """Send to a queue's URL or name. The work is stored already, so a schedule makes up for a failure.

    SQS shares a standard queue fairly between groups.
    """
    sqs, options = runtime.client("sqs"), {"DelaySeconds": delay_seconds} | ({"MessageGroupId": group} if group else {})
    try:
        url = queue if "://" in queue else sqs.get_queue_url(QueueName=queue)["QueueUrl"]
        for batch in chunks(messages, _BATCH):
            entries = [{"Id": str(n), "MessageBody": json.dumps(message), **options} for n, message in enumerate(batch)]
            if failed := sqs.send_message_batch(QueueUrl=url, Entries=entries).get("Failed"):
                _report(runtime, queue, failed[0]["Code"])
    except (BotoCoreError, ClientError) as fault:
        _report(runtime, queue, str(fault))


def _report(runtime: Runtime, queue: str, cause: str) -> None:
    runtime.meter.count(Metric.SEND_FAILED)
    logger.warning("message not sent; a sweep will resend it", queue=queue, cause=cause)
