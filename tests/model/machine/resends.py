"""Writes go through the real SDK, which loses each reply. What it sends again is delayed until some later step."""

from contextlib import ExitStack, suppress
from typing import NamedTuple

import httpx
from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from gatehouse.client import Gatehouse, GatehouseError
from gatehouse.tools.local.transport import URL, Transport
from tests.model import sdk_calls
from tests.model.machine.base import SideBySide, picks, recent
from tests.model.reference.billing import DAY
from tests.model.watch.asks import Ask
from tests.support import gateway
from tests.support.aws import operation, throttled
from tests.support.clock import FakeClock

# What becomes of a reply: it arrives, it is lost, or the stack also fails to keep it for a repeat.
FATES = ["arrives", "lost", "forgotten"]


class Resend(NamedTuple):
    tenant: str
    step: str
    at: int
    request: httpx.Request
    # The first reply, if the stack has kept it.
    owed: httpx.Response | None


class ResendRules(SideBySide):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.fate, self.resends = "arrives", []
        self._forward = Transport(gateway.ROUTER, self.system.invoke).handle_request

    @property
    def under_way(self):
        """A receipt lasts a day."""
        return [sent for sent in self.resends if self.now < sent.at + DAY]

    def send(self, step, tenant, actor, **arguments):
        if self.fate == "arrives" or step not in sdk_calls.STEPS:
            return super().send(step, tenant, actor, **arguments)
        replies, subject = [], self.client(actor, tenant).subject

        def line(request):
            if replies:
                first, kept = replies[0]
                self.resends.append(Resend(tenant, step, self.now, request, first if kept else None))
                # The SDK has done its part, and this ends its call.
                return httpx.Response(httpx.codes.CONFLICT)
            replies.append(self._first_attempt(request))
            if replies[0][0].is_success:
                raise httpx.ReadTimeout("lost")
            return replies[0][0]

        # Its pauses are random, so it has a clock of its own.
        gh = Gatehouse(URL, subject, http=httpx.Client(transport=httpx.MockTransport(line)), clock=FakeClock())
        with suppress(GatehouseError):
            sdk_calls.call(gh if subject == actor else gh.as_user(actor), tenant, step, **arguments)
        first, _ = replies[0]
        return gateway.Answer(first.status_code, first.headers, first.text)

    def _first_attempt(self, request):
        """Only a change's reply is forgotten. A request that changed nothing has no other receipt."""
        tap, refused = self.system.tap, []
        with tap.before(lambda _: None, _is_audited) as changes, ExitStack() as faults:
            if self.fate == "forgotten":
                refused = faults.enter_context(tap.before(throttled, lambda call: changes and _keeps_a_reply(call)))
            reply = self._forward(request)
        self.time_has_passed()
        return reply, not refused

    @rule(fate=st.sampled_from(FATES))
    def meet_replies_with(self, fate):
        """The model is not told: a request acts once, however often it is sent."""
        self.fate = fate

    @precondition(lambda self: self.under_way)
    @rule(back=picks)
    def resend(self, back=0):
        sent = recent(self.under_way, back)
        self.watches[sent.tenant].declare(Ask(f"the SDK's resend of {sent.step}", repeats=True))
        reply = self._forward(sent.request)
        # A caller who has since lost their rights is turned away.
        if sent.owed and reply.status_code not in (403, 404):
            self.agree(
                "a resend", (reply.status_code, reply.text) != (sent.owed.status_code, sent.owed.text) and reply.text
            )
        self.tally[f"resend: {reply.status_code}"] += 1


def _is_audited(call):
    return call.operation == "TransactWriteItems" and call.mentions("AUDIT#")


def _keeps_a_reply(call):
    return operation("PutItem")(call) and call.mentions("ONCE#")
