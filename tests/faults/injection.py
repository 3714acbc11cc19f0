"""The faults, injected into the handlers' own botocore clients."""

import copy
import threading
from collections import Counter
from contextlib import contextmanager
from enum import StrEnum

from tests.support.aws import conflicted, error, reply_lost, throttled
from tests.support.running import Killed

_WRITES = ("UpdateItem", "TransactWriteItems")
# The share of calls that meet each fault, among those that can.
_RARE, _COMMON, _OUTAGES = 0.04, 0.3, 0.25


class Fault(StrEnum):
    THROTTLING = "throttling"
    CONFLICT = "TransactionConflict"
    LOST_REPLY = "a write commits, then times out"
    LOST_ANSWER = "a function's answer is lost"
    OUTAGE = "every retry fails too"
    KILLED = "a function dies after a write"
    UNPROCESSED_KEYS = "unprocessed keys"
    SHORT_PAGE = "a short page"
    LAGGING_INDEX = "a lagging index"
    UNSENT_MESSAGE = "a message is not sent"
    BUCKET_OUTAGE = "the bucket refuses a call"
    DUPLICATE_MESSAGE = "a duplicate message"
    REORDERED_MESSAGE = "a reordered message"
    BUSY_EXECUTOR = "an executor is throttled"
    FAILED_ENTRY = "an entry of PutEvents fails"
    BUS_OUTAGE = "the bus refuses a whole batch"
    DEAD_FORWARDER = "the forwarder dies"
    REPEATED_BATCH = "a batch of the stream is repeated"


class Injector:
    """A fault is counted only where it changed what the function saw."""

    def __init__(self, random, turns):
        self.fired = Counter()
        # Once calm, only the faults that cannot fail a request or hide an item go on.
        self.calm = False
        self._random, self._turns, self._local = random, turns, threading.local()
        self._index_pages = {}

    @contextmanager
    def installed(self, tap):
        def storage(call):
            return call.service in ("dynamodb", "sqs", "s3")

        with (
            tap.before(self._before, storage),
            tap.after(self._after, storage),
            tap.before(self._throttle_executor, lambda call: call.service == "lambda"),
        ):
            yield

    def serving(self, operation):
        self._local.operation, self._local.outage, self._local.busy = operation, False, False

    @property
    def operation(self):
        return self._local.operation

    def strikes(self, fault, chance):
        harmless = fault in (Fault.SHORT_PAGE, Fault.UNPROCESSED_KEYS)
        struck = (harmless or not self.calm) and self._random.random() < chance
        self.fired[fault] += struck
        return struck

    def _throttle_executor(self, _call):
        """It mostly outlasts the worker's own attempts."""
        self._local.busy = (
            self._random.random() < 0.8 if self._local.busy else self.strikes(Fault.BUSY_EXECUTOR, _COMMON)
        )
        return error("TooManyRequestsException", 429) if self._local.busy else None

    def _before(self, call):
        self._turns.give_way()
        if self.operation.read_a_head is None:
            self.operation.read_a_head = call.mentions('"HEAD"')
        refusal = self._refusal(call)
        self._local.refused = refusal is not None
        self.operation.unanswered += refusal is None
        return refusal

    def _refusal(self, call):
        if call.service == "sqs":
            return error("ServiceUnavailable", 503) if self.strikes(Fault.UNSENT_MESSAGE, 4 * _RARE) else None
        if call.service == "s3":
            # A history has few calls to the bucket.
            return error("SlowDown", 503) if self.strikes(Fault.BUCKET_OUTAGE, 0.25) else None
        if self._local.outage or self._fails(Fault.THROTTLING, _RARE / 2):
            return throttled()
        if call.operation in (*_WRITES, "TransactGetItems") and self._fails(Fault.CONFLICT, _RARE):
            return conflicted(call)
        return None

    def _fails(self, fault, chance):
        struck = self.strikes(fault, chance)
        self._local.outage = struck and self.strikes(Fault.OUTAGE, _OUTAGES)
        return struck

    def _after(self, call, reply):
        if self._local.refused:
            return
        self.operation.unanswered -= 1
        self._turns.give_way()
        if "Error" in reply:
            return
        if call.operation in _WRITES and self._fails(Fault.LOST_REPLY, 3 * _RARE):
            reply_lost()
        if call.operation in _WRITES and self.strikes(Fault.KILLED, _RARE / 2):
            raise Killed
        if call.operation == "BatchGetItem":
            self._leave_unprocessed(call.params, reply)
        if call.operation == "Query":
            self._lag(call.params, reply)
            self._cut_short(call.params, reply)

    def _leave_unprocessed(self, request, reply):
        [(table, asked)] = request["RequestItems"].items()
        if len(asked["Keys"]) > 1 and self.strikes(Fault.UNPROCESSED_KEYS, _COMMON):
            left = self._random.sample(sorted(asked["Keys"], key=str), self._random.randrange(1, len(asked["Keys"])))
            reply["Responses"][table] = [item for item in reply["Responses"][table] if _key(item) not in left]
            reply["UnprocessedKeys"] = {table: asked | {"Keys": left}}

    def _lag(self, request, reply):
        """The page as an earlier query saw it: without the newest rows, and with rows that have since left."""
        if "IndexName" not in request or "ExclusiveStartKey" in request or "LastEvaluatedKey" in reply:
            return
        partition = request["IndexName"], request["ExpressionAttributeValues"][":pk"]["S"]
        earlier = self._index_pages.get(partition, [])
        if earlier != reply["Items"] and self.strikes(Fault.LAGGING_INDEX, _COMMON):
            reply["Items"] = copy.deepcopy(earlier)
        else:
            self._index_pages[partition] = copy.deepcopy(reply["Items"])

    def _cut_short(self, request, reply):
        if len(reply["Items"]) > 1 and self.strikes(Fault.SHORT_PAGE, _COMMON):
            del reply["Items"][self._random.randrange(1, len(reply["Items"])) :]
            last = reply["Items"][-1]
            reply["LastEvaluatedKey"] = dict(last) if "IndexName" in request else _key(last)


def _key(item):
    return {"pk": item["pk"], "sk": item["sk"]}
