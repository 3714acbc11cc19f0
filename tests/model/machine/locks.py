"""Leases, overrides and the sweep."""

from collections import defaultdict

from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule

from gatehouse.api.clock import rfc3339
from tests.model import wire
from tests.model.machine.base import SideBySide, recent, tenants, users
from tests.model.opening import RECORDS
from tests.model.reference.locks import Lock, perform
from tests.model.reference.places import AT_ROOT
from tests.model.reference.replies import predict
from tests.model.watch import things
from tests.model.watch.asks import Ask

records = st.sampled_from(["a", *RECORDS])
tabs = st.sampled_from(["left", "right"])


def as_asked(user, where):
    """The scopes and owners with which a question about this place ends."""
    return (where.scopes, (user,) * where.owner) if where.scopes else ()


def sole_scope(where):
    """Of two, either may be what allows."""
    return [("scope", *where.scopes)] * (len(where.scopes) == 1)


class LockRules(SideBySide):
    def __init__(self, *arguments):
        self.locks = defaultdict(Lock)
        self.leases, self.expiries = [], []
        # By tenant and record, the place that the latest claim named, and at which step.
        self.claimed_in = defaultdict(lambda: (AT_ROOT, 0))
        super().__init__(*arguments)

    def allowed(self, tenant):
        yield from super().allowed(tenant)
        for record in RECORDS:
            granted = [
                self.lease_of(tenant, record, holder, fence)
                for *key, holder, _, fence in self.leases
                if key == [tenant, record]
            ]
            yield from things.leases(self.system.service.at(tenant), granted[-2:])

    def lease_of(self, tenant, record, holder, fence):
        return holder, record, fence, *as_asked(holder, self.claimed_in[tenant, record][0])

    def on_lock(self, verb, tenant, record, actor, said=None, **fields):
        lock = self.locks[tenant, record]
        predicted = predict(perform, self.tenants[tenant], lock, self.now, actor, verb, said, **fields)
        if predicted.get("state") == "held":
            predicted["expires_at"] = rfc3339(lock.expires_at)
        answer = wire.lock(self.client(actor, tenant, bool(said)), verb, record, said, **fields)
        self.compare(verb, predicted, answer)
        where, step = self.claimed_in[tenant, record]
        if verb in ("heartbeat", "verify") and answer.status == 200 and not said:
            uses = [things.permission_behind(("saves", *self.lease_of(tenant, record, answer["holder"]["id"], 0)))]
            self.watches[tenant].declare(Ask("a lease's use", uses=uses, knew=step, names=sole_scope(where)))
        if verb.endswith("claim") and answer.status == 200:
            is_new = (tenant, record, actor, fields["client_id"], answer["fence"]) not in self.leases
            if said or (is_new and verb == "claim"):
                self.claimed_in[tenant, record] = said or AT_ROOT, self.watches[tenant].step
            elif verb == "force_claim":
                self.claimed_in[tenant, record] = where._replace(owner=False), step
            # A claim asks for a new lease, and never for one that has ended.
            saves = "saves", *self.lease_of(tenant, record, actor, answer["fence"])
            self.watches[tenant].declare(Ask("a claim", [("lease", record, answer["fence"]), saves], knew=0))
            self.leases += [(tenant, record, actor, fields["client_id"], answer["fence"])] * is_new

    @rule(tenant=tenants, record=records, user=users | st.just("operator"), tab=tabs, take_over=st.booleans())
    def claim(self, tenant, record, user, tab="left", take_over=False):
        self.on_lock("claim", tenant, record, user, client_id=tab, take_over=take_over)

    @precondition(lambda self: self.leases)
    @rule(
        verb=st.sampled_from(["heartbeat", "release", "verify"]),
        back=st.sampled_from([0, 0, 0, 1, 2]),
        slip=st.sampled_from([None, None, "no tab", "other tab", "other user"]),
    )
    def use_a_lease(self, verb, back, slip):
        tenant, record, user, tab, fence = recent(self.leases, back)
        tab = {"no tab": None, "other tab": "third"}.get(slip, tab)
        self.on_lock(verb, tenant, record, "dee" if slip == "other user" else user, fence=fence, client_id=tab)

    @precondition(lambda self: self.leases)
    @rule(back=st.sampled_from([0, 0, 1]), user=st.none() | users)
    def verify_for_the_backend(self, back, user):
        tenant, record, _, _, fence = recent(self.leases, back)
        self.on_lock("verify", tenant, record, "service", fence=fence, client_id=None, user=user)

    @precondition(lambda self: self.leases)
    @rule(margin=st.sampled_from([0, 1]))
    def beat_at_the_last_moment(self, margin):
        lock = self.locks[self.leases[-1][:2]]
        self.wait_until(lock.expires_at - margin)
        self.use_a_lease("heartbeat", 0, None)

    @rule(
        tenant=tenants, record=records, actor=st.sampled_from(["ana", "ben", "cai", "operator"]), tab=st.none() | tabs
    )
    def override(self, tenant, record, actor, tab):
        # The watch asks about records in scopes for two users alone.
        if tab and (actor == "cai" or not self.claimed_in[tenant, record][0].scopes):
            self.on_lock("force_claim", tenant, record, actor, client_id=tab)
        else:
            self.on_lock("force_release", tenant, record, actor)

    @rule(tenant=tenants, record=records, verb=st.sampled_from(["read", "restore", "restore", "retire"]))
    def follow_the_host(self, tenant, record, verb):
        self.on_lock(verb, tenant, record, "service")

    @rule(tenant=tenants)
    def sweep_leases(self, tenant):
        self.system.invoke("lock_expiry")
        self.expiries += [(*key, fence) for key, lock in self.locks.items() if (fence := lock.sweep(self.now))]
        expired = [entry["before"] for entry in self.audit(tenant, action="lock.expired")]
        audited = sorted((tenant, lease["record"], lease["fence"]) for lease in expired)
        owed = sorted(expiry for expiry in self.expiries if expiry[0] == tenant)
        self.agree("the sweep", audited != owed and (audited, owed))
        locks = {record: lock for (owner, record), lock in sorted(self.locks.items()) if owner == tenant}
        held = [record for record, lock in locks.items() if lock.held_by(self.now)]
        self.compare(
            "list_locks", {"problem": None, "items.record": held}, wire.list_locks(self.system.operator.at(tenant))
        )
