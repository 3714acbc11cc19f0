"""A temporary rule and queue, in the caller's AWS account, that catch the throwaway tenant's events."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from gatehouse.api.audit import EVENT_SOURCE
from gatehouse.client.errors import BadInput
from gatehouse.tools.doctor.findings import Fault, LikelyCause

_TARGET = "doctor"
# Without a wait, SQS asks only some of its servers.
_POLL_SECONDS = 1
_GONE = {"ResourceNotFoundException", "QueueDoesNotExist", "AWS.SimpleQueueService.NonExistentQueue"}
_CONFIG = Config(connect_timeout=10, read_timeout=20, retries={"mode": "standard"})


class EventCatcher:
    """The rule and the queue are named as the tenant."""

    def __init__(self, name: str, emulator: str | None) -> None:
        """On an emulator, none of the user's credentials is looked for."""
        self.name = name
        local = {"aws_access_key_id": "local", "aws_secret_access_key": "local", "region_name": "us-east-1"}
        config = _CONFIG.merge(Config(proxies={})) if emulator else _CONFIG
        try:
            session = boto3.Session(**local if emulator else {})
            self._events, self._sqs = (
                session.client(service, endpoint_url=emulator, config=config) for service in ("events", "sqs")
            )
        except BotoCoreError as error:
            raise BadInput(f"--event-bus needs the usual AWS settings: {error}") from None

    def listen(self, tenant: str) -> None:
        pattern = json.dumps({"source": [EVENT_SOURCE], "detail": {"tenant": [tenant]}})
        with self._as_faults():
            rule = self._events.put_rule(Name=tenant, EventBusName=self.name, EventPattern=pattern)["RuleArn"]
            url = self._sqs.create_queue(QueueName=tenant)["QueueUrl"]
            queue = self._sqs.get_queue_attributes(QueueUrl=url, AttributeNames=["QueueArn"])["Attributes"]["QueueArn"]
            statement = {
                "Effect": "Allow",
                "Principal": {"Service": "events.amazonaws.com"},
                "Action": "sqs:SendMessage",
                "Resource": queue,
                "Condition": {"ArnEquals": {"aws:SourceArn": rule}},
            }
            policy = json.dumps({"Version": "2012-10-17", "Statement": [statement]})
            self._sqs.set_queue_attributes(QueueUrl=url, Attributes={"Policy": policy})
            put = self._events.put_targets(Rule=tenant, EventBusName=self.name, Targets=[{"Id": _TARGET, "Arn": queue}])
        for failure in put.get("FailedEntries", ()):
            raise Fault(
                LikelyCause.AWS_ACCESS, f"The queue could not be made the rule's target: {failure['ErrorCode']}."
            )

    def has_heard(self, tenant: str) -> bool:
        with self._as_faults():
            received = self._sqs.receive_message(QueueUrl=self._url(tenant), WaitTimeSeconds=_POLL_SECONDS)
        return bool(received.get("Messages"))

    def remove_rule(self, tenant: str) -> None:
        with self._as_faults(), _unless_gone():
            self._events.remove_targets(Rule=tenant, EventBusName=self.name, Ids=[_TARGET])
        with self._as_faults(), _unless_gone():
            self._events.delete_rule(Name=tenant, EventBusName=self.name)

    def remove_queue(self, tenant: str) -> None:
        with self._as_faults(), _unless_gone():
            self._sqs.delete_queue(QueueUrl=self._url(tenant))

    def _url(self, tenant: str) -> str:
        return str(self._sqs.get_queue_url(QueueName=tenant)["QueueUrl"])

    @contextmanager
    def _as_faults(self) -> Iterator[None]:
        try:
            yield
        except (BotoCoreError, ClientError) as error:
            place = f"the bus {self.name} in {self._events.meta.region_name}"
            raise Fault(
                LikelyCause.AWS_ACCESS, f"Your own AWS settings do not reach {place}, or SQS: {error}"
            ) from None


@contextmanager
def _unless_gone() -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        if error.response["Error"]["Code"] not in _GONE:
            raise
