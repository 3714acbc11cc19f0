"""Calls the handlers, and writes each call into the history."""

import json
import threading
from contextlib import suppress

from gatehouse.api.errors import Unavailable
from tests.faults.history import Operation
from tests.faults.injection import Fault
from tests.faults.stream import Stream
from tests.support import gateway
from tests.support.client import Client
from tests.support.running import Killed

_DUPLICATES, _LOST_ANSWERS = 0.3, 0.2


class Recorder:
    def __init__(self, system, history, injector):
        self.system, self.history, self._injector = system, history, injector
        self._queues = {
            "run_worker": system.settings.run_queue_url,
            "rollout_worker": system.settings.rollout_queue_url,
        }
        self._waiting, self._receiving = [], threading.Lock()
        self.stream = Stream(system, history, injector)

    def request(self, step, tenant, actor, send, via=None, keyed=False, **arguments):
        """`send(client, **arguments)` makes one request. Its User-Agent names the operation in the audit trail.

        One that is `keyed` has an Idempotency-Key, and is sent once more if it gets no answer.
        """

        def make(operation):
            def through(*request):
                function, event = gateway.route(*request)
                event["requestContext"]["http"]["userAgent"] = operation.id
                if keyed:
                    event["headers"]["idempotency-key"] = operation.id
                    with suppress(Killed):
                        answer = gateway.Answer.of(self.system.invoke(function, event))
                        if answer.status != 503 and not self._injector.strikes(Fault.LOST_ANSWER, _LOST_ANSWERS):
                            return answer
                    operation.resent = True
                    self._injector.serving(operation)
                return gateway.Answer.of(self.system.invoke(function, event))

            operation.via, client = via, Client(through, via or actor, tenant)
            operation.answer = send(client.acting_for(actor) if via else client, **arguments)

        return self._record(step, tenant, actor, arguments, make)

    def sweep(self, function):
        def make(_operation):
            # A sweep that cannot read its index fails, and what was due is still due for the next.
            with suppress(Unavailable):
                self.system.invoke(function)

        self._record(function, None, None, {}, make)

    def deliver(self):
        """One waiting message, if there is any. As with SQS, it comes again unless the worker acknowledges it."""
        if not (message := self._receive()):
            return False
        function, body = message
        unacknowledged = [body]

        def make(_operation):
            unacknowledged[:] = self.system.deliver(body, function=function)

        self._record(function, None, None, json.loads(body), make)
        if unacknowledged:
            self._waiting.append(message)
        return True

    def forward(self):
        found = []
        self._record("event_forwarder", None, None, {}, lambda _: found.append(self.stream.forward()))
        return any(found)

    def execute(self, job):
        """Stands in for the executor. Its gate must have held between the start of this delivery and now."""
        delivery, point, now = self._injector.operation, self.history.point(), self._latest()
        actor = job["initiator"] or "service"
        done = Operation(
            f"x{point}", "execute", job["tenant"], actor, job, delivery.began, delivery.earliest, point, now
        )
        self.history.operations.append(done)

    def _receive(self):
        with self._receiving:
            if len(self._waiting) < 2:
                for function, url in self._queues.items():
                    self._waiting += [(function, body) for body in sorted(self.system.messages(url))]
            if not self._waiting:
                return None
            overtakes = self._waiting[0] != self._waiting[-1] and self._injector.strikes(Fault.REORDERED_MESSAGE, 0.5)
            place = -1 if overtakes else 0
            again = self._injector.strikes(Fault.DUPLICATE_MESSAGE, _DUPLICATES)
            return self._waiting[place] if again else self._waiting.pop(place)

    def _record(self, step, tenant, actor, arguments, make):
        earliest, began = self.system.clock.now(), self.history.point()
        operation = Operation(f"op{began}", step, tenant, actor, arguments, began, earliest)
        self.history.operations.append(operation)
        self._injector.serving(operation)
        with suppress(Killed):
            make(operation)
        operation.ended, operation.latest = self.history.point(), self._latest()
        return operation

    def _latest(self):
        return self.system.clock.now() + self.history.skew
