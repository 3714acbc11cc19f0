"""Invitations that are made at one step, and withdrawn or accepted at any later ones, any number of times."""

from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model.machine.base import SideBySide, admins, picks, recent, roles, tenants, users
from tests.model.reference.access import PLATFORM
from tests.model.reference.invitations import Ticket
from tests.model.watch import things
from tests.model.watch.asks import Ask, as_member


class Made(NamedTuple):
    tenant: str
    author: str
    roles: list
    step: int
    ticket: Ticket


class InvitationRules(SideBySide):
    def __init__(self, *arguments):
        self.invitations = []
        super().__init__(*arguments)

    def allowed(self, tenant):
        yield from super().allowed(tenant)
        if self.invitations:
            yield from things.invitations(self.system.operator.at(tenant))

    @rule(tenant=tenants, actor=admins, held=st.lists(roles, max_size=2, unique=True), days=st.sampled_from([1, 7, 90]))
    def invite(self, tenant, actor, held, days=7):
        email = self.novel()
        ask = Ask("an invitation", [("invited", email)])
        answer = self.both("invite", tenant, actor, ask, email=email, roles=held, expires_in_days=days)
        if answer.status == 201:
            ticket = Ticket(email, answer["id"], answer["token"])
            self.invitations.append(Made(tenant, actor, held, self.watches[tenant].step, ticket))
            self.a_moment_passes()

    @precondition(lambda self: self.invitations)
    @rule(back=picks, actor=admins)
    def withdraw(self, back=0, actor="backend"):
        made = recent(self.invitations, back)
        ask = Ask("a withdrawal", takes=[("invited", made.ticket.email)]) if actor == "backend" else None
        self.both("withdraw", made.tenant, actor, ask, ticket=made.ticket)

    @precondition(lambda self: self.invitations)
    @rule(user=users | st.just("eli"), back=picks)
    def accept(self, user, back=0):
        """It asks in its author's name, and knows no more than they did then."""
        made = recent(self.invitations, back)
        if self.both("accept", made.tenant, user, ticket=made.ticket).status == 200:
            itself = [("invited", made.ticket.email)]
            uses = itself + [("administers", made.author)] * (made.author not in PLATFORM)
            what = f"an invitation made at step {made.step}"
            self.watches[made.tenant].declare(Ask(what, as_member(user, made.roles), itself, uses, made.step))
