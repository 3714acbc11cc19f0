"""The real handlers, called in process, on a table, queues and bucket of their own."""

import base64
import copy
import json
import threading
import uuid
from dataclasses import replace
from types import SimpleNamespace

import boto3

from gatehouse.server import settings as limits
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from gatehouse.server.storage.cache import Cache
from gatehouse.server.storage.item import unpack
from gatehouse.server.storage.table import chunks
from gatehouse.server.telemetry import Meter
from gatehouse.testing import from_template
from tests.support import gateway
from tests.support.aws import Tap
from tests.support.client import Client
from tests.support.clock import FakeClock


class Emulator:
    """Clients take long to make, so all the systems on one emulator share theirs."""

    def __init__(self, endpoint=None):
        self.tap = Tap()
        self.runtime = Runtime(Settings("unused"), FakeClock(), endpoint)
        for client in (self.runtime.table.client, *map(self.runtime.client, ("sqs", "s3", "lambda", "events"))):
            self.tap.attach(client)
        self.dynamodb, self.sqs, self.s3 = (
            boto3.client(service, endpoint_url=endpoint) for service in ("dynamodb", "sqs", "s3")
        )


def lambda_context(seconds=130):
    return SimpleNamespace(aws_request_id=str(uuid.uuid4()), get_remaining_time_in_millis=lambda: seconds * 1000)


def sqs_event(*bodies):
    records = [{"messageId": f"m{n}", "body": body, "eventSource": "aws:sqs"} for n, body in enumerate(bodies)]
    return {"Records": records}


class System:
    """Each function, on each thread, is a warm process with a cache of its own."""

    def __init__(self, emulator, clock=None):
        name = f"test-{uuid.uuid4().hex[:12]}"
        self.aws, self.tap, self.clock = emulator, emulator.tap, clock or FakeClock()
        emulator.dynamodb.create_table(TableName=name, **from_template.table_shape())
        emulator.s3.create_bucket(Bucket=name)
        self.settings = Settings(
            table=name,
            operators=frozenset({"operator"}),
            services=frozenset({"service"}),
            backends=frozenset({"backend"}),
            support=frozenset({"support"}),
            run_queue_url=emulator.sqs.create_queue(QueueName=f"{name}-runs")["QueueUrl"],
            rollout_queue_url=emulator.sqs.create_queue(QueueName=f"{name}-rollouts")["QueueUrl"],
            backup_bucket=name,
            event_bus="default",
            # moto is not safe for threads, and a seeded simulation must decide every turn itself.
            sweep_lanes=1,
        )
        self._runtimes = {}
        self.operator, self.service = self.client("operator"), self.client("service")

    def close(self):
        self.aws.dynamodb.delete_table(TableName=self.settings.table)
        for url in (self.settings.run_queue_url, self.settings.rollout_queue_url):
            self.aws.sqs.delete_queue(QueueUrl=url)

    def configure(self, **changes):
        self.settings = replace(self.settings, **changes)
        self.go_cold()

    def go_cold(self):
        self._runtimes.clear()

    def runtime(self, function):
        key = (function, threading.get_ident())
        if key not in self._runtimes:
            runtime = self._runtimes[key] = copy.copy(self.aws.runtime)
            runtime.settings, runtime.cache, runtime.meter = (
                self.settings,
                Cache(limits.CACHE_BYTES),
                Meter(self.settings.stack),
            )
            runtime.table = copy.copy(runtime.table)
            runtime.table.name = self.settings.table
            runtime.clock = runtime.table.clock = self.clock
        return self._runtimes[key]

    def invoke(self, function, event=None, seconds=130, handler=None):
        with self.tap.running(function):
            handler = handler or gateway.HANDLERS[function]
            return handler(event or {}, lambda_context(seconds), self.runtime(function))

    def send(self, method, url, subject, body="", headers=None):
        return gateway.Answer.of(self.invoke(*gateway.route(method, url, subject, body, headers)))

    def client(self, subject, tenant="acme"):
        return Client(self.send, subject, tenant)

    def messages(self, queue=None):
        """Take every waiting message off a queue, the run queue by default."""
        url, bodies = queue or self.settings.run_queue_url, []
        while batch := self.aws.sqs.receive_message(QueueUrl=url, MaxNumberOfMessages=10).get("Messages"):
            receipts = [{"Id": str(n), "ReceiptHandle": m["ReceiptHandle"]} for n, m in enumerate(batch)]
            self.aws.sqs.delete_message_batch(QueueUrl=url, Entries=receipts)
            bodies += [message["Body"] for message in batch]
        return bodies

    def deliver(self, *bodies, function="run_worker", **options):
        """The bodies that the worker asked to have again."""
        failures = self.invoke(function, sqs_event(*bodies), **options)["batchItemFailures"]
        return [bodies[int(failure["itemIdentifier"][1:])] for failure in failures]

    def drain(self):
        """Let both workers work until their queues are empty."""
        queues = {"run_worker": self.settings.run_queue_url, "rollout_worker": self.settings.rollout_queue_url}
        for function, url in queues.items():
            while bodies := self.messages(url):
                assert self.deliver(*bodies, function=function) == []

    def load(self, items):
        for batch in chunks(items, 25):
            puts = [{"PutRequest": {"Item": item}} for item in batch]
            self.aws.dynamodb.batch_write_item(RequestItems={self.settings.table: puts})

    def empty(self):
        for pk, sk in self.items():
            self.aws.dynamodb.delete_item(TableName=self.settings.table, Key={"pk": {"S": pk}, "sk": {"S": sk}})
        self.go_cold()

    def stream(self):
        """The event that the forwarder would get for every audit entry so far."""
        entries = [item for (pk, sk), item in sorted(self.items().items()) if pk[:6] + sk[:3] == "AUDIT#AT#"]
        images = json.loads(json.dumps(entries, default=lambda data: base64.b64encode(data).decode()))
        return {"Records": [{"eventName": "INSERT", "dynamodb": {"NewImage": image}} for image in images]}

    def text(self):
        """Everything in the table, with what is compressed spelled out."""
        items = self.items().values()
        return str([*items, *(unpack([item]) for item in items if "packed" in item)])

    def items(self):
        """Everything in the table, by key."""
        pages = [self.aws.dynamodb.scan(TableName=self.settings.table)]
        while after := pages[-1].get("LastEvaluatedKey"):
            pages.append(self.aws.dynamodb.scan(TableName=self.settings.table, ExclusiveStartKey=after))
        return {(item["pk"]["S"], item["sk"]["S"]): item for page in pages for item in page["Items"]}
