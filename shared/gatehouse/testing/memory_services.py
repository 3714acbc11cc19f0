"""The handlers' few calls of SQS, S3, Lambda and EventBridge, answered from memory and by the test's clock."""

import io
import json
import logging
import threading
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from botocore.exceptions import ClientError

from gatehouse.api.clock import SECOND, Clock

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Context:
    """What a handler uses of Lambda's."""

    seconds: int
    aws_request_id: str = field(default_factory=lambda: str(uuid.uuid4()))

    def get_remaining_time_in_millis(self) -> int:
        return self.seconds * SECOND


class Message(NamedTuple):
    queue: str
    body: str
    visible_at: int


class Queues:
    """A queue's URL is its name."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._messages: list[Message] = []
        self._turn = threading.Lock()

    def get_queue_url(self, QueueName: str) -> dict[str, str]:
        return {"QueueUrl": QueueName}

    def send_message_batch(self, QueueUrl: str, Entries: Sequence[Mapping[str, Any]]) -> dict[str, object]:
        for entry in Entries:
            self.put(QueueUrl, entry["MessageBody"], entry["DelaySeconds"])
        return {}

    def put(self, queue: str, body: str, delay_seconds: int) -> None:
        with self._turn:
            self._messages.append(Message(queue, body, self._clock.now() + delay_seconds * SECOND))

    def take(self, queues: Mapping[str, object]) -> Message | None:
        """The oldest that is visible on any of these."""
        with self._turn:
            for index, message in enumerate(self._messages):
                if message.queue in queues and message.visible_at <= self._clock.now():
                    return self._messages.pop(index)
        return None


class Objects:
    def __init__(self) -> None:
        self._bodies: dict[str, bytes] = {}

    def put_object(self, Key: str, Body: bytes, **_: object) -> None:
        self._bodies[Key] = Body

    def get_object(self, Key: str, **_: object) -> dict[str, io.BytesIO]:
        if Key not in self._bodies:
            raise ClientError({"Error": {"Code": "NoSuchKey"}}, "GetObject")
        return {"Body": io.BytesIO(self._bodies[Key])}


class Bus:
    def __init__(self) -> None:
        self.events: list[dict[str, Any]] = []

    def put_events(self, Entries: Sequence[Mapping[str, str]]) -> dict[str, object]:
        for entry in Entries:
            sent = {"source": entry["Source"], "detail-type": entry["DetailType"]}
            self.events.append(sent | {"detail": json.loads(entry["Detail"])})
        return {"Entries": [{} for _ in Entries]}


class Functions:
    def __init__(self, handlers: Mapping[str, Callable[..., object]], seconds: int) -> None:
        self._handlers = handlers
        self._seconds = seconds

    def invoke(self, FunctionName: str, Payload: bytes) -> dict[str, object]:
        if FunctionName not in self._handlers:
            raise ClientError({"Error": {"Code": "ResourceNotFoundException"}}, "Invoke")
        try:
            result = json.dumps(self._handlers[FunctionName](json.loads(Payload), Context(self._seconds)))
        except Exception as error:  # noqa: BLE001 (Lambda reports whatever a function raises)
            # This stands in for the function's own log, to which the failed run points.
            _log.exception("%s raised", FunctionName)
            raised = {"errorType": type(error).__name__, "errorMessage": str(error)}
            return {"FunctionError": "Unhandled", "Payload": io.BytesIO(json.dumps(raised).encode())}
        return {"Payload": io.BytesIO(result.encode())}
