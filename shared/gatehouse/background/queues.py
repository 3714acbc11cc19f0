"""Sending the messages that wake a worker."""

import json
from collections.abc import Mapping, Sequence

from botocore.exceptions import BotoCoreError, ClientError

from gatehouse.runtime import Runtime
from gatehouse.storage.table import chunks
from gatehouse.telemetry import logger

_BATCH = 10


def wake(runtime: Runtime, queue: str, messages: Sequence[Mapping[str, str]], delay_seconds: int = 0) -> None:
    """Send to a queue's URL or name. The work is stored already, so a schedule makes up for a failure."""
    sqs = runtime.client("sqs")
    try:
        url = queue if "://" in queue else sqs.get_queue_url(QueueName=queue)["QueueUrl"]
        for batch in chunks(messages, _BATCH):
            entries = [
                {"Id": str(number), "MessageBody": json.dumps(message), "DelaySeconds": delay_seconds}
                for number, message in enumerate(batch)
            ]
            if failed := sqs.send_message_batch(QueueUrl=url, Entries=entries).get("Failed"):
                logger.warning("message not sent; a sweep will resend it", queue=queue, cause=failed[0]["Code"])
    except (BotoCoreError, ClientError) as fault:
        logger.warning("message not sent; a sweep will resend it", queue=queue, cause=str(fault))
