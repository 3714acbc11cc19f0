"""Invitations that are made at one step, and withdrawn or accepted at any later ones, any number of times."""

from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model.machine.base import SideBySide, admins, picks, recent, roles, tenants, users
from tests.model.reference.access import PLATFORM
from tests.model.reference.invitations import Ticket
from tests.model.watch import things
from tests.model.watch.asks import Ask, as_member, as_placed

ADDRESS = "cai@example.test"
addresses = st.sampled_from([ADDRESS, ADDRESS.upper(), "eli@example.test", None])
_OPTIONS = {"email": addresses, "for_user": users, "require_email": st.booleans(), "replace": st.booleans()}
options = st.just({}) | st.fixed_dictionaries({}, optional=_OPTIONS)


class Made(NamedTuple):
    tenant: str
    author: str
    sent: dict
    step: int
    ticket: Ticket

    def is_to(self, email):
        return bool(email) and email.lower() == (self.sent.get("email") or "").lower()

    def wants(self, user, verified_email, now):
        """What its author meant this user to have."""
        roles, until = self.sent["roles"], self.sent["roles_until"]
        meant = self.sent.get("for_user", user) == user and (
            self.is_to(verified_email) or not self.sent.get("require_email")
        )
        placed = as_placed(user, **self.sent)
        if not meant or (roles and not placed and all(until.get(role, now + 1) <= now for role in roles)):
            return []
        return [thing for thing in as_member(user, roles) if thing[0] != "keeps" or thing[2] not in until] + placed


class InvitationRules(SideBySide):
    def __init__(self, *arguments):
        self.invitations = []
        super().__init__(*arguments)

    def allowed(self, tenant):
        yield from super().allowed(tenant)
        if self.invitations:
            yield from things.invitations(self.system.operator.at(tenant))

    @rule(
        tenant=tenants,
        actor=admins,
        held=st.lists(roles, max_size=2, unique=True),
        terms=options,
        span=st.sampled_from([None, None, None, 60_000, 0]),
        days=st.sampled_from([1, 7, 90]),
    )
    def invite(self, tenant, actor, held, terms=None, span=None, days=7):
        """With a span, the first role is only lent."""
        until = {} if span is None else dict.fromkeys(held[:1], self.now + span)
        sent = {"name": self.novel(), "roles": held, "roles_until": until, "expires_in_days": days, **(terms or {})}
        answer, watch = self.both("invite", tenant, actor, **sent), self.watches[tenant]
        if answer.status == 201:
            earlier = [made for made in self.invitations if sent.get("replace") and made.is_to(sent["email"])]
            watch.declare(
                Ask("an invitation", [("invited", answer["id"])], [("invited", m.ticket.id) for m in earlier])
            )
            self.invitations.append(
                Made(tenant, actor, sent, watch.step, Ticket(sent["name"], answer["id"], answer["token"]))
            )
            self.a_moment_passes()

    @precondition(lambda self: self.invitations)
    @rule(back=picks, actor=admins)
    def withdraw(self, back=0, actor="backend"):
        made = recent(self.invitations, back)
        ask = Ask("a withdrawal", takes=[("invited", made.ticket.id)]) if actor == "backend" else None
        self.both("withdraw", made.tenant, actor, ask, ticket=made.ticket)

    @precondition(lambda self: self.invitations)
    @rule(user=users | st.just("eli"), back=picks, email=addresses)
    def accept(self, user, back=0, email=None):
        """It asks in its author's name, and knows no more than they did then."""
        made, vouched = recent(self.invitations, back), self.through_backend
        wants = made.wants(user, vouched and email, self.now)
        if self.both("accept", made.tenant, user, ticket=made.ticket, email=email, vouched=vouched).status == 200:
            itself, authors = [("invited", made.ticket.id)], [made.author] * (made.author not in PLATFORM)
            uses = itself + [("administers", author) for author in authors]
            names = [("member", author) for author in authors]
            what = f"an invitation made at step {made.step}"
            self.watches[made.tenant].declare(Ask(what, wants, itself, uses, made.step, names=names))
