"""Checks and filters decided in the clients' own process, by one decider that all their threads share."""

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
        def ask():
            asked = [AskedCheck(user, action, resource, *record) for user, resource, action, *record in questions]
            rulings = self._decider.decide(client.tenant, asked)
            return rulings and {"evaluations": [{"decision": one.allowed, "context": one._asdict()} for one in rulings]}

        return self._as_the_route(ask) or wire.check(client, questions)

    def list_filter(self, client, user, resource, action):
        found = self._as_the_route(lambda: self._decider.filter(client.tenant, AskedCheck(user, action, resource)))
        return found or wire.list_filter(client, user, resource, action)

    def _as_the_route(self, ask):
        """None if only the stack knows, and then the SDK asks it."""
        try:
            with self._tap.running("decider"):
                body = ask()
        except Unavailable:
            return _answer(503, code="unavailable")
        except Missing:
            return _answer(404, code="not_found")
        return body and _answer(200, **body)


def _answer(status, **body):
    return Answer(status, {"Content-Type": "application/json"}, json.dumps(body))
