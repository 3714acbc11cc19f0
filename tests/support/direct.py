"""MiniStack's DynamoDB called as a function, and queues and a bucket in memory: no HTTP, and no botocore client."""

import threading
from collections import defaultdict
from functools import cache, partial
from types import SimpleNamespace

from botocore.exceptions import ClientError
from botocore.hooks import HierarchicalEmitter, first_non_none_response

from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from gatehouse.testing.dynamodb import DynamoDB
from gatehouse.testing.memory_services import Bus, Objects
from tests.support.aws import Tap
from tests.support.clock import FakeClock


class DirectEmulator:
    """Stands in for `Emulator`, at a fraction of the CPU time."""

    def __init__(self):
        self.tap, self.dynamodb, self.sqs, self.s3 = Tap(), DynamoDB(), _Queues(), _Bucket()
        # A test answers for Lambda itself.
        services = {"dynamodb": self.dynamodb, "sqs": self.sqs, "s3": self.s3, "lambda": None, "events": Bus()}
        clients = {name: self.tap.attach(_Client(name, service)) for name, service in services.items()}
        self.runtime = Runtime(Settings("unused"), FakeClock(), clients=clients)


class _Client:
    """Raises the events that the tap and the mutations listen to, as botocore does."""

    def __init__(self, name, service):
        self.meta, self._name, self._service = SimpleNamespace(events=HierarchicalEmitter()), name, service

    def __getattr__(self, method):
        return partial(self._call, method)

    def _call(self, method, /, **params):
        model, emit = _model(self._name, method), self.meta.events.emit
        about, facts = f"{self._name}.{model.name}", {"model": model, "context": {}}
        emit(f"before-parameter-build.{about}", params=params, **facts)
        stand_in = first_non_none_response(emit(f"before-call.{about}", **facts))
        try:
            reply = stand_in[1] if stand_in else getattr(self._service, method)(**params) or {}
        except ClientError as error:
            reply = error.response
        emit(f"after-call.{about}", parsed=reply, **facts)
        if "Error" in reply:
            raise ClientError(reply, model.name)
        return reply


@cache
def _model(service, method):
    return SimpleNamespace(name=method.title().replace("_", ""), service_model=SimpleNamespace(service_name=service))


class _Queues:
    def __init__(self):
        self._bodies, self._turn = defaultdict(list), threading.Lock()

    def create_queue(self, QueueName):
        self._bodies[f"memory://{QueueName}"] = []
        return self.get_queue_url(QueueName)

    def get_queue_url(self, QueueName):
        if f"memory://{QueueName}" not in self._bodies:
            raise ClientError({"Error": {"Code": "AWS.SimpleQueueService.NonExistentQueue"}}, "GetQueueUrl")
        return {"QueueUrl": f"memory://{QueueName}"}

    def delete_queue(self, QueueUrl):
        self._bodies.pop(QueueUrl, None)

    def send_message_batch(self, QueueUrl, Entries):
        with self._turn:
            self._bodies[QueueUrl] += [entry["MessageBody"] for entry in Entries]

    def receive_message(self, QueueUrl, **_):
        with self._turn:
            bodies, self._bodies[QueueUrl] = self._bodies[QueueUrl], []
        return {"Messages": [{"Body": body, "ReceiptHandle": ""} for body in bodies]}

    def delete_message_batch(self, **_):
        """Receiving has taken them."""

    delete_message = delete_message_batch


class _Bucket(Objects):
    def create_bucket(self, Bucket):
        self._bodies.clear()

    def put_object(self, Key, Body, **_):
        super().put_object(Key, Body.encode() if isinstance(Body, str) else Body)

    def delete_object(self, Key, **_):
        del self._bodies[Key]

    def list_objects_v2(self, Bucket):
        return {"KeyCount": len(self._bodies), "Contents": [{"Key": key} for key in sorted(self._bodies)]}
