"""Quotas and standing counts, add-ons, roles that expire, and the sweep that records what has run out."""

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from tests.model.machine.base import SideBySide, admins, picks, recent, roles, tenants, users
from tests.model.opening import ADDONS, expiries
from tests.model.reference.billing import DAY
from tests.model.reference.limits import period_end
from tests.model.watch.asks import Ask

addons = st.sampled_from(sorted(ADDONS))
provisioners = st.sampled_from(["backend", "operator"] * 3 + ["service", "ana"])
spans = st.sampled_from([1000, 60_000, DAY, 0])
margins = st.sampled_from([0, 1])
_KEYS_LAST = 35 * DAY


class LimitRules(SideBySide):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.keyed, self.ends = [], []

    def ending_in(self, span):
        self.ends.append(self.now + span)
        return self.ends[-1]

    @rule(
        tenant=tenants,
        limit=st.sampled_from(["exports", "projects"]),
        amount=st.sampled_from([1, 2, 3, 5, 0, -1, -3]),
        keyed=st.booleans(),
    )
    def consume(self, tenant, limit, amount, keyed=True):
        key = self.novel().replace(" ", "-") if keyed else None
        self.keyed += [(self.now, tenant, limit, amount, key)] * keyed
        self.both("consume", tenant, "service", limit=limit, amount=amount, key=key)
        self.both("read_usage", tenant, "service")

    @precondition(lambda self: self.keyed)
    @rule(back=picks, off_by=st.sampled_from([0, 0, 1]))
    def consume_again(self, back=0, off_by=0):
        _, tenant, limit, amount, key = recent([sent for sent in self.keyed if self.now < sent[0] + _KEYS_LAST], back)
        self.both("consume", tenant, "backend", limit=limit, amount=amount + off_by, key=key)

    @rule(tenant=tenants, actor=users | st.just("service"))
    def read_usage(self, tenant, actor="service"):
        self.both("read_usage", tenant, actor)

    @rule(per=st.sampled_from(["day", "month"]), margin=margins)
    def reach_the_end_of_a_period(self, per, margin=0):
        self.wait_until(period_end(per, self.now) - margin)
        self.read_usage("acme")

    @rule(tenant=tenants, actor=provisioners, name=addons, span=st.none() | spans)
    def save_addon(self, tenant, actor, name, span=None):
        until = None if span is None else self.ending_in(span)
        ask = Ask("an add-on", [("grant",), ("addon", name)])
        self.both("save_addon", tenant, actor, ask, name=name, until=until, **ADDONS[name])

    @rule(tenant=tenants, name=addons)
    def delete_addon(self, tenant, name):
        self.both("delete_addon", tenant, "backend", Ask("an add-on's end", takes=[("addon", name)]), name=name)

    @rule(tenant=tenants, actor=admins, user=users, role=roles, span=spans, alone=st.booleans())
    def lend_role(self, tenant, actor, user, role, span, alone=True):
        held, until = [role] if alone else sorted({role, "reader"}), {role: self.ending_in(span)}
        wants = [("holds", user, name) for name in held] + [("keeps", user, name) for name in held if name != role]
        self.both("patch_member", tenant, actor, Ask("a loan", wants), user=user, roles=held, roles_until=until)

    @precondition(lambda self: any(end > self.now for end in self.ends))
    @rule(margin=margins)
    def reach_an_expiry(self, margin=0):
        self.wait_until(min((end for end in self.ends if end > self.now), default=0) - margin)

    @rule()
    def record_expiries(self):
        self.sweep_tenants()
        for name, tenant in self.tenants.items():
            audited, owed = expiries(self.audit(name)), sorted(tenant.expired)
            self.agree("the audit of expiries", audited != owed and (audited, owed))
            self.tally["expiries audited"] += bool(owed)
