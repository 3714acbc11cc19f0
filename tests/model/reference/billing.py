from dataclasses import dataclass

GRACE = 7 * 86_400_000


@dataclass(frozen=True)
class Subscription:
    stated: str = "ACTIVE"
    paid_until: int | None = None
    grace_until: int | None = None
    as_of: int = 0

    def status(self, now):
        if self.stated == "ACTIVE" and (self.paid_until is None or now < self.paid_until):
            return "ACTIVE"
        return "GRACE" if self.stated != "SUSPENDED" and now < self.grace_until else "SUSPENDED"

    def after(self, now, status, paid_until, grace_until, as_of):
        if grace_until is None and paid_until is not None:
            grace_until = paid_until + GRACE
        if grace_until is None and status == "GRACE":
            grace_until = self.grace_until if self.status(now) == "GRACE" else now + GRACE
        return Subscription(status, paid_until, grace_until, now if as_of is None else as_of)
