"""Checks decided in the clients' own process, by one decider that all their threads share."""

import json

from gatehouse.api.errors import Missing, Unavailable
from gatehouse.api.questions import AskedCheck
from gatehouse.server.in_process.decider import Decider
from tests.model import wire
from tests.support.gateway import Answer


class InProcess:
    def __init__(self, system):
        self._tap, self._decider = system.tap, Decider(system.runtime("decider"))

    def decide(self, client, questions):
        """Answers as the route does. Like the SDK, it asks the stack what only the stack knows."""
        try:
            with self._tap.running("decider"):
                decisions = self._decider.decide(
                    client.tenant, [AskedCheck(user, act, what) for user, what, act in questions]
                )
        except Unavailable:
            return _answer(503, code="unavailable")
        except Missing:
            return _answer(404, code="not_found")
        if decisions is None:
            return wire.check(client, questions)
        told = [{"decision": d.allowed, "context": {"reason": d.reason, "source": d.source}} for d in decisions]
        return _answer(200, evaluations=told)


def _answer(status, **body):
    return Answer(status, {"Content-Type": "application/json"}, json.dumps(body))
