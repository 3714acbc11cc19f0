"""One record's lock, and who may touch it."""

from dataclasses import dataclass, field

from tests.model.reference.access import PLATFORM
from tests.model.reference.places import AT_ROOT, Place
from tests.model.reference.replies import Refusal

RESOURCE = "sales.invoices"
LEASE = 180_000
REMEMBERED = 5


# Who may use each verb, and what it counts as for the tenant's status.
_VERBS = {
    "read": (["member", *PLATFORM], "view"),
    "claim": (["member"], "edit"),
    "heartbeat": (["member"], "edit"),
    "release": (["member"], None),
    "verify": (["member", "service"], None),
    "force_release": (["member", "operator"], None),
    "force_claim": (["member"], None),
    "retire": (["admin", *PLATFORM], None),
    "restore": (["admin", *PLATFORM], "edit"),
}


def authorize(tenant, now, actor, verb, holder=None, where=AT_ROOT):
    """`holder` is whose lease a `verify` has named, if it is the active one. No place stands for any record."""
    open_to, counts_as = _VERBS[verb]
    if verb.startswith("force") and actor in PLATFORM and actor not in open_to:
        raise Refusal(403, "admin_required")
    tenant.admit(now, actor, open_to, counts_as)
    if verb.startswith("force") and actor not in PLATFORM and not tenant.is_admin(actor, where):
        raise Refusal(403, "admin_required")
    if reason := holder and obstacle(tenant, now, holder, where):
        raise Refusal(409, "lock_lost", {"cause": "revoked", "reason": reason})
    needs_edit = verb in ("claim", "heartbeat", "verify", "force_claim") and actor != "service"
    if reason := needs_edit and obstacle(tenant, now, actor, where):
        raise Refusal(403, reason)


def obstacle(tenant, now, user, where):
    reason, _ = tenant.decide(now, user, RESOURCE, "edit", where)
    return None if reason == "granted" else reason


def perform(tenant, lock, now, actor, verb, said=None, **fields):
    """`said` is the place that a backend names."""
    named = verb == "verify" and lock.is_current(now, actor, **fields)
    again = verb == "claim" and (lock.held_by(now), lock.tab) == (actor, fields["client_id"])
    own = named or (verb == "heartbeat" and (lock.open, lock.holder) == (fields["fence"], actor))
    places = {
        "claim": [said or AT_ROOT, *[lock.where] * (again and not said)],
        "heartbeat": [lock.where if own else None],
        "verify": [said or lock.where if own else None],
        "force_claim": [lock.where._replace(owner=False)],
    }.get(verb, [lock.where])
    for where in places:
        authorize(tenant, now, actor, verb, named and lock.holder, where)
    if (
        verb == "claim"
        and lock.held_by(now) not in (None, actor)
        and not (lock.retired or said or _sees(tenant, now, actor, lock))
    ):
        raise Refusal(409, "lock_held", {"lock.holder": None})
    reply = getattr(lock, verb)(now, actor, **fields)
    lock.where = places[-1] if verb.endswith("claim") else lock.where
    return reply


def _sees(tenant, now, user, lock):
    where = lock.where._replace(owner=False)
    return (
        not where.scopes
        or tenant.is_admin(user, where)
        or tenant.decide(now, user, RESOURCE, "view", where)[0] == "granted"
    )


@dataclass
class Lock:
    fence: int = 0
    holder: str | None = None
    tab: str | None = None
    expires_at: int = 0
    retired: bool = False
    released: bool = False
    # The causes of the leases that an admin ended, by fence.
    overridden: dict = field(default_factory=dict)
    # The fence of a lease that nobody has ended or tidied.
    open: int | None = None
    where: Place = AT_ROOT

    def held_by(self, now):
        return self.holder if now < self.expires_at else None

    def read(self, now, _actor=None):
        state = "retired" if self.retired else "held" if self.held_by(now) else "free"
        return {"state": state, "fence": self.fence, "holder.id": self.held_by(now)}

    def claim(self, now, actor, client_id, take_over=False):
        self._refuse_if_retired()
        mine = self.held_by(now) == actor
        if self.held_by(now) and not (mine and (self.tab == client_id or take_over)):
            raise Refusal(409, "lock_held", {"lock.holder.id": self.holder, "lock.fence": self.fence})
        return self._grant(now, actor, client_id)

    def heartbeat(self, now, actor, fence, client_id):
        self.verify(now, actor, fence, client_id)
        return self._grant(now, actor, self.tab)

    def is_current(self, now, actor, fence, client_id=None, user=None):
        named = (user or actor) in (self.holder, "service") and client_id in (None, self.tab)
        return bool(self.held_by(now)) and fence == self.fence and named

    def verify(self, now, actor, fence, client_id, user=None):
        self._refuse_if_retired()
        if self.is_current(now, actor, fence, client_id, user):
            return self.read(now)
        cause = "taken" if self.held_by(now) or fence != self.fence else "released" if self.released else "expired"
        raise Refusal(409, "lock_lost", {"cause": self.overridden.get(fence, cause), "lock.fence": self.fence})

    def release(self, now, actor, fence, client_id):
        self._refuse_if_retired()
        if self.held_by(now):
            self.verify(now, actor, fence, client_id)
        if (self.open, self.holder) == (fence, actor) and client_id in (None, self.tab):
            self.expires_at, self.released, self.open = 0, True, None
        return self.read(now)

    def force_release(self, now, _actor):
        self._refuse_if_retired()
        return {"released": self._override(now, "force_released")} | self.read(now)

    def force_claim(self, now, actor, client_id):
        self._refuse_if_retired()
        if (self.held_by(now), self.tab) != (actor, client_id):
            self._override(now, "force_claimed")
        return self._grant(now, actor, client_id)

    def sweep(self, now):
        """The fence of the lease that the sweep must audit as expired, if there is one."""
        if self.held_by(now):
            return None
        fence, self.open = self.open, None
        return fence

    def retire(self, now, _actor):
        self._override(now, "force_released")
        self.retired = True
        return self.read(now)

    def restore(self, now, _actor):
        self.retired = False
        return self.read(now)

    def _grant(self, now, actor, tab):
        if (self.held_by(now), self.tab) != (actor, tab):
            self.fence += 1
        self.holder, self.tab, self.expires_at, self.released, self.open = actor, tab, now + LEASE, False, self.fence
        return self.read(now)

    def _override(self, now, cause):
        held = self.held_by(now) is not None
        if held:
            self.overridden = dict([*self.overridden.items(), (self.fence, cause)][-REMEMBERED:])
        self.expires_at, self.open = 0, None
        return held

    def _refuse_if_retired(self):
        if self.retired:
            raise Refusal(410, "record_retired")
