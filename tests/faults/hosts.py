"""What a host's backend and workers do, beside all else: invite, sell, count, work on runs, and decide for itself."""

from collections import Counter

from tests.faults.in_process import InProcess
from tests.faults.workload import Workload
from tests.model.opening import ADDONS, ROLES
from tests.model.reference.access import QUESTIONS, USERS
from tests.model.reference.invitations import Ticket
from tests.model.reference.runs import EXTERNAL, SILENCE, TYPES

INVITATIONS = Counter(invite=3, accept=5, accept_late=1, withdraw=1)
LIMITS = Counter(consume=6, consume_again=2, give_back=5, read_usage=2, queue_statement=1, sell=2, lend_role=2)
EXPORTS = Counter(queue_export=3, work=8)
_ADDRESSES = ("cai@example.test", "CAI@example.test", "eli@example.test")


class Hosts(Workload):
    def __init__(self, recorder, *arguments):
        super().__init__(recorder, *arguments)
        self._in_process = InProcess(recorder.system)
        self._tickets, self._keyed, self._granted, self._exports = [], [], [], []
        self._paid, self._old_tickets = set(), []

    def prepare(self):
        """Takes a day, so that the invitations which it makes expire while the clients are at work."""
        waits = (2, 4, 8, 15, 30, 60) if "accept_late" in self._mix else ()
        for seconds in waits:
            self._clock.advance(seconds)
            self.invite(self._tenants[0])
        self._old_tickets = self._tickets[:]
        self._clock.advance(-sum(waits), days=1)

    def decide(self, tenant):
        self._recorder.request("decide", tenant, "service", self._in_process.decide, questions=QUESTIONS)

    def forward(self, _tenant):
        self._recorder.forward()

    def invite(self, tenant, **offer):
        name, role, email = self._text(), self._pick(*ROLES), self._pick(*_ADDRESSES)
        bound = ({"roles_until": {role: self._soon()}}, {"for_user": "cai"}, {"require_email": True}, {"replace": True})
        terms = {"name": name, "email": email, "roles": [role], **(offer or self._pick(*[{}] * 4, *bound))}
        made = self._send("invite", tenant, self._manager(), expires_in_days=1, **terms)
        if made.succeeded:
            self._tickets.append((tenant, Ticket(name, made.answer["id"], made.answer["token"])))

    def accept(self, _tenant):
        if self._tickets:
            tenant, ticket = self._pick(*self._tickets[-3:])
            self._send("accept", tenant, self._pick(*USERS[2:]), ticket=ticket, email=self._pick(*_ADDRESSES))

    def accept_late(self, _tenant):
        if self._old_tickets:
            tenant, ticket = self._pick(*self._old_tickets)
            self._send("accept", tenant, self._pick(*USERS[2:]), ticket=ticket)

    def withdraw(self, _tenant):
        for tenant, ticket in self._tickets[-1:]:
            self._send("withdraw", tenant, self._manager(), ticket=ticket)

    def sell(self, tenant):
        name = self._pick(*ADDONS)
        if self._random.random() < 0.25:
            self._send("delete_addon", tenant, "backend", name=name)
        else:
            self._send("save_addon", tenant, "backend", name=name, until=self._pick(None, self._soon()), **ADDONS[name])

    def lend_role(self, tenant):
        role = self._pick(*ROLES)
        fields = {"roles": sorted({role, "reader"}), "roles_until": {role: self._soon()}}
        self._change("patch_member", tenant, user=self._pick(*USERS), **fields)

    def consume(self, tenant):
        self._count(tenant, self._pick("exports", "projects", "projects"), self._pick(1, 1, 2))

    def give_back(self, _tenant):
        if self._granted:
            tenant, amount = self._granted.pop(0)
            self._count(tenant, "projects", -amount)

    def consume_again(self, _tenant):
        """Perhaps while the first attempt is still under way."""
        if self._keyed:
            tenant, sent = self._pick(*self._keyed[-2:])
            self._send("consume", tenant, "service", **sent)

    def settle_keys(self):
        """Once all is calm, a retry tells whether an attempt that got no answer had counted."""
        in_doubt = {sent.arguments["key"] for sent in self._recorder.history.of("consume") if sent.indeterminate}
        for tenant, sent in self._keyed:
            if sent["key"] in in_doubt:
                self._send("consume", tenant, "service", **sent)

    def read_usage(self, tenant):
        self._send("read_usage", tenant, "service")

    def queue_statement(self, tenant):
        self._queue(tenant, type="statement")

    def queue_export(self, tenant):
        if run := self._queue(tenant, type=EXTERNAL):
            self._exports.append((tenant, run))

    def work(self, _tenant):
        """Now and then a second worker comes for the same run. Most runs are dropped for newer ones, unfinished."""
        if not self._exports:
            return
        tenant, run = self._pick(*self._exports[-2:])
        sent = {"run": run, "worker": self._pick(*["first"] * 4, "second")}
        started = any(call.told_to_work for call in self._recorder.history.attempts_at(run))
        step = self._pick("start_work", *["report"] * 5, "finish") if started else "start_work"
        failure = self._pick(None, None, {"code": "broke", "detail": "It broke."})
        done = self._send(step, tenant, "service", **sent, **{"failure": failure} if step == "finish" else {})
        if done.told_to_work and run not in self._paid:
            # The host gives back what the run consumed, or soon no more would start.
            self._paid.add(run)
            self._granted.append((tenant, TYPES[EXTERNAL]["consumes"]["projects"]))

    def fall_silent(self, _tenant):
        with self._ticking:
            self._clock.advance(SILENCE / 1000)

    def _count(self, tenant, limit, amount):
        sent = {"limit": limit, "amount": amount, "key": self._pick(None, *[f"key{next(self._keys)}"] * 5)}
        self._keyed += [(tenant, sent)] * bool(sent["key"])
        done = self._send("consume", tenant, "service", **sent)
        if done.indeterminate and sent["key"]:
            done = self._send("consume", tenant, "service", **sent)
        if done.succeeded and limit == "projects" and amount > 0:
            self._granted.append((tenant, amount))

    def _manager(self):
        return self._pick("backend", "backend", "ana", "ben")
