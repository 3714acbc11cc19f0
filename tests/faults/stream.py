"""The table's stream and the bus, with the real forwarder between them."""

import base64
import json
from contextlib import contextmanager, suppress

from botocore.awsrequest import AWSResponse

from gatehouse.api.errors import Unavailable
from tests.faults.injection import Fault
from tests.support.aws import operation
from tests.support.running import Killed

_BATCH, _FAILURES, _MISHAPS = 25, 0.15, 0.25


class Stream:
    """As with Lambda, a batch comes again until an invocation returns, and sometimes after that."""

    def __init__(self, system, history, injector):
        self._system, self._history, self._injector = system, history, injector
        self._waiting, self._read, self._refusing = {}, set(), False

    @contextmanager
    def flowing(self):
        """To be entered before the faults are installed, so that it hears of a commit whose reply is lost."""
        tap = self._system.tap
        with (
            tap.after(self._note_entries, operation("TransactWriteItems")),
            tap.before(self._put_events, operation("PutEvents")),
        ):
            yield

    def forward(self):
        """One batch, if there is any."""
        if not (batch := [*self._waiting.values()][:_BATCH]):
            return False
        self._refusing = self._injector.strikes(Fault.BUS_OUTAGE, _MISHAPS)
        with suppress(Unavailable, Killed):
            self._system.invoke("event_forwarder", {"Records": batch})
            for record in [] if self._injector.strikes(Fault.REPEATED_BATCH, 2 * _MISHAPS) else batch:
                self._waiting.pop(_id(record), None)
        return True

    def _note_entries(self, call, reply):
        for action in [] if "Error" in reply else call.params["TransactItems"]:
            item = action.get("Put", {}).get("Item")
            if item and item["pk"]["S"].startswith("AUDIT#") and item["sk"]["S"].startswith("AT#"):
                image = json.loads(json.dumps(item, default=lambda data: base64.b64encode(data).decode()))
                record = {"eventName": "INSERT", "dynamodb": {"NewImage": image}}
                # A transaction that is repeated under its token writes nothing.
                if _id(record) not in self._read:
                    self._read.add(_id(record))
                    self._waiting[_id(record)] = record

    def _put_events(self, call):
        results = []
        for entry in call.params["Entries"]:
            fails = self._refusing or self._injector.strikes(Fault.FAILED_ENTRY, _FAILURES)
            results.append({"ErrorCode": "InternalFailure"} if fails else {})
            if not fails:
                self._history.events.append({"type": entry["DetailType"], "detail": json.loads(entry["Detail"])})
        if self._injector.strikes(Fault.DEAD_FORWARDER, _MISHAPS / 2):
            raise Killed
        return AWSResponse("", 200, {}, None), {"Entries": results}


def _id(record):
    return record["dynamodb"]["NewImage"]["sk"]["S"]
