"""Add-ons, quotas and standing counts. Seats bind every change, so they are in `changes`."""

import math
from datetime import UTC, datetime

from tests.model.reference.billing import DAY
from tests.model.reference.changes import Changing, without
from tests.model.reference.replies import Refusal, stamp
from tests.model.reference.terms import AddOn

PROVISIONERS = ("operator", "backend")


def period_end(per, now):
    if per == "month":
        today = datetime.fromtimestamp(now // 1000, UTC)
        return int(datetime(today.year + today.month // 12, today.month % 12 + 1, 1, tzinfo=UTC).timestamp()) * 1000
    return per and (now // DAY + 1) * DAY


class Limited(Changing):
    def save_addon(self, now, actor, name, **terms):
        self.admit(now, actor, PROVISIONERS)
        addon = AddOn(**terms)
        if not set(addon.defaults) <= set(self.plan.defaults):
            raise Refusal(400, "invalid_request")
        active = now < (addon.until or math.inf)
        running = without(self.running, name) | ({name: addon} if active else {})
        action = f"tenant.addon_{'updated' if name in self.addons else 'created'}"
        self._become(now, action, addons=self.addons | {name: addon}, running=running)
        return {"active": active}

    def delete_addon(self, now, actor, name):
        self.admit(now, actor, PROVISIONERS)
        if name not in self.addons:
            raise Refusal(404, "not_found")
        self._become(
            now, "tenant.addon_deleted", addons=without(self.addons, name), running=without(self.running, name)
        )

    def consume(self, now, actor, limit, amount, key=None):
        if receipt := self.receipts.get((limit, key)):
            if receipt[0] != amount:
                raise Refusal(409, "idempotency_conflict")
            return receipt[1]
        self.admit_amount(now, actor, amount)
        if not self.fits(now, {limit: amount}):
            raise Refusal(409, "limit_reached", self.usage(now, limit))
        self.count(now, {limit: amount})
        if key:
            self.receipts = self.receipts | {(limit, key): (amount, self.usage(now, limit))}
        return self.usage(now, limit)

    def admit_amount(self, now, actor, amount):
        self.admit(now, actor, ["service", "backend"], "edit" if amount > 0 else None)

    def read_usage(self, now, actor):
        self.admit(now, actor, ["member", "service", "backend"])
        named = set(self.plan.limits) - {"seats"}
        counted = {limit for limit, per, _ in self.used if per is None} - named
        rows = [self.usage(now, limit) for limit in ("seats", *sorted(named), *sorted(counted))]
        return {f"items.{name}": [row[name] for row in rows] for name in rows[0]}

    def usage(self, now, limit):
        counter, most = self._counter(now, limit), self.plan.most(limit)
        used = self.seats if limit == "seats" else self.used.get(counter, 0)
        return {"limit": limit, "used": used, "max": None if most == math.inf else most, "resets_at": stamp(counter[2])}

    def fits(self, now, amounts):
        return all(n <= 0 or self.usage(now, name)["used"] + n <= self.plan.most(name) for name, n in amounts.items())

    def count(self, now, amounts):
        moved = {self._counter(now, name): max(self.usage(now, name)["used"] + n, 0) for name, n in amounts.items()}
        self.used = self.used | moved

    def _counter(self, now, limit):
        per = self.plan.limits.get(limit, {}).get("per")
        return limit, per, period_end(per, now)
