"""Billing events that are new, late, tied and repeated; changes by hand; and holds."""

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model.machine.base import SideBySide, operators, picks, recent, tenants
from tests.model.reference.billing import DAY
from tests.model.watch.asks import Ask

statuses = st.sampled_from(["ACTIVE"] * 3 + ["GRACE", "GRACE", "SUSPENDED"])
# From now to `paid_until`, and from there to `grace_until`.
paid_spans = st.sampled_from([None, None, 60_000, DAY, 0, -DAY])
grace_spans = st.sampled_from([None, None, 0, DAY])


class BillingRules(SideBySide):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.events = []

    def terms(self, status, paid=None, grace=None):
        return {
            "status": status,
            "paid_until": None if paid is None else self.now + paid,
            "grace_until": None if grace is None else self.now + (paid or 0) + grace,
        }

    def send_event(self, tenant, event, actor="service"):
        self.both("subscribe", tenant, actor, self.watches[tenant].ledger.ask(event, self.now), **event)

    @rule(tenant=tenants, status=statuses, paid=paid_spans, grace=grace_spans, age=st.sampled_from([0, 0, 1000, DAY]))
    def bill(self, tenant, status, paid=None, grace=None, age=0):
        """Stamped in whole seconds, so that many are tied."""
        self.events.append((tenant, self.terms(status, paid, grace) | {"as_of": self.now // 1000 * 1000 - age}))
        self.send_event(*self.events[-1])

    @precondition(lambda self: self.events)
    @rule(back=picks, change=st.sampled_from([{}, {}, {"reason": "Again"}, {"status": "ACTIVE"}, {"paid_until": None}]))
    def bill_again(self, back, change):
        """A repeat or, with a change, an event that is tied with an old one."""
        tenant, event = recent(self.events, back)
        self.send_event(tenant, event | change)

    @rule(tenant=tenants)
    def suspend_behind_a_failed_payment(self, tenant):
        """The suspension is the older of the two, and arrives last."""
        self.time_passes(3)
        second = self.now // 1000 * 1000
        if self.watches[tenant].ledger.has_news_since(second - 1000):
            return
        self.play([("send_event", tenant, {"status": "GRACE", "as_of": second})])
        event = {"status": "SUSPENDED", "as_of": second - 1000}
        self.both("subscribe", tenant, "service", Ask("a late suspension", takes=[("paid",)], event=event), **event)

    @rule(tenant=tenants, actor=operators, status=statuses, paid=paid_spans, grace=grace_spans)
    def subscribe_by_hand(self, tenant, actor, status, paid=None, grace=None):
        self.send_event(tenant, self.terms(status, paid, grace) | {"reason": self.novel()}, actor)

    @rule(tenant=tenants, status=statuses)
    def repair_a_stamp_in_the_future(self, tenant, status):
        self.time_passes(1)
        self.play([("send_event", tenant, {"status": "SUSPENDED", "as_of": self.now + 999 * DAY})])
        self.subscribe_by_hand(tenant, "operator", status)

    @rule(tenant=tenants, actor=operators, reason=st.sampled_from([None, None, "Abuse"]))
    def set_hold(self, tenant, actor, reason):
        ask = Ask("a hold", takes=[("may",)]) if reason else Ask("lifting the hold", [("no hold",)])
        self.both("set_hold", tenant, actor, ask if actor == "operator" else None, reason=reason)

    @rule()
    def record_lapses(self):
        self.sweep_tenants()
