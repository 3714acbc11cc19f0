"""One customer's life, drawn from a seed: what they do, how its events arrive, and what they must have then."""

import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

from tests.model.stripe.account import DAY, Account, Price, next_billing_date
from tests.support.world import BASIC, draft

SEATS = {"free": 2, "team": 5, "business": 20, "enterprise": 100}
PRICES = [
    Price("price_team", "prod_team", "team_monthly"),
    Price("price_business", "prod_business", "business_monthly"),
    Price("price_business_year", "prod_business_year", None, months=12),
]
EXTRAS = [Price("price_storage", "prod_storage", None), Price("price_support", "prod_support", None)]
PLANS = {
    "team_monthly": {"plan": "team", "quantity": "seats"},
    "business_monthly": "business",
    "prod_business_year": "business",
    "price_storage": {"quantity": "storage"},
    "prod_support": None,
}
SOLD = {"prod_team": "team", "prod_business": "business", "prod_business_year": "business"}
GRACE = 7 * DAY
# Twelve steps of at most a month each end before the contract does.
STEPS, CONTRACT = 12, 500 * DAY


class Wronged(AssertionError):
    """The customer lacks what they pay for, or has what they do not."""


def publish_plans(world):
    for plan, seats in SEATS.items():
        limits = {
            "seats": {"max": seats},
            "storage": {"max": 1},
            "exports": {"max": 9, "per": "month", "anchored": True},
        }
        world.publish(plan, draft(BASIC) | {"limits": limits})


class Life:
    def __init__(self, world, seed):
        self.dice = dice = random.Random(seed)
        self.seed, self.clock, self.tally, self.story = seed, world.system.clock, Counter(), []
        self.stripe = Account(self.clock.now() // 1000, old_api=dice.random() < 0.3)
        self.prices = [replace(price) for price in PRICES]
        self.fallback, self.stops = dice.choice(["free", "free", None]), dice.random() < 0.5
        tenant = f"life-{seed}-{self.stripe.now}"
        world.add_tenant(tenant, "free")
        self.backend = world.backend.at(tenant)
        # When the contract was signed, and the plans that each subscription has had since.
        self.signed_at, self.plans_since = None, {}
        # What Stripe has yet to deliver, each with its time.
        self.in_flight, self.posted = [], 0

    def live(self):
        self.dice.choice([self.subscribe, self.subscribe, self.try_out])()
        for _ in range(STEPS):
            choices = self._choices()
            act, *arguments = self.dice.choice(choices)
            self.story.append(f"{self.stripe.now}: {act.__name__} {[one.id for one in arguments]}")
            self.tally[act.__name__] += 1
            act(*arguments)
            self.wait(self.dice.choice([0, 0, 1, 60, DAY, 9 * DAY, 28 * DAY]))
            if self.dice.random() < 0.6:
                self.settle()
        self.settle()
        return self.tally

    def _choices(self):
        running = [one for one in self.stripe.subscriptions if one.status != "canceled"]
        plans = [one for one in running if one.price.product in SOLD]
        choices = [(self.raise_prices,), (self.buy_extra,), (self.try_out,)]
        choices += [] if self.signed_at else [(self.sign_contract,)]
        choices += [] if any(map(self._pays, plans)) else [(self.subscribe,)] * 4
        choices += [(self.cancel, one) for one in running]
        for one in plans:
            acts = {
                "past_due": [self.pay_up, self.give_up] * 2,
                "unpaid": [self.pay_up],
                "paused": [self.stripe.resume],
                "trialing": [self.change_plan, self.change_seats],
                "active": [
                    self.change_plan,
                    self.change_and_regret,
                    self.change_seats,
                    self.fail_card,
                    self.pause,
                    self.leave,
                ],
            }
            choices += [(act, one) for act in ([self.pause] * 2 if one.collection_paused else acts[one.status])]
        return choices

    def subscribe(self):
        self.stripe.subscribe(self.dice.choice(self.prices), self.dice.randint(1, 30))

    def try_out(self):
        self.stripe.subscribe(self.dice.choice(self.prices), self.dice.randint(1, 30), 14, self.dice.random() < 0.5)

    def buy_extra(self):
        self.stripe.subscribe(self.dice.choice(EXTRAS), self.dice.randint(2, 9))

    def change_plan(self, one, price=None):
        self.stripe.change_price(one, price or self.dice.choice([other for other in self.prices if other != one.price]))
        self.plans_since.get(one.id, []).append(SOLD[one.price.product])

    def change_and_regret(self, one):
        price = one.price
        self.change_plan(one)
        self.change_plan(one, price)

    def change_seats(self, one):
        for _ in range(self.dice.randint(1, 3)):
            self.stripe.update(one, quantity=self.dice.randint(1, 4))

    def raise_prices(self):
        """The lookup keys move to new prices, and subscribers stay on the old."""
        for number, old in enumerate(self.prices):
            self.prices[number], old.lookup_key = replace(old, id=f"{old.id}+"), None

    def fail_card(self, one):
        one.card_fails = True
        if one.price.months == 1:
            self.wait(one.period_end - self.stripe.now + DAY // 2)

    def pay_up(self, one):
        self.stripe.update(one, status="active", card_fails=False)

    def give_up(self, one):
        self.stripe.update(one, status="unpaid")

    def pause(self, one):
        self.wait(1)
        self.stripe.update(one, collection_paused=not one.collection_paused)

    def leave(self, one):
        self.stripe.update(one, cancel_at_period_end=not one.cancel_at_period_end)

    def cancel(self, one):
        self.stripe.cancel(one)

    def sign_contract(self):
        self.wait(1)
        self.signed_at = self.stripe.now
        self.plans_since = {one.id: [SOLD.get(one.price.product)] for one in self.stripe.subscriptions}
        terms = {"status": "ACTIVE", "plan": "enterprise", "paid_until": self.signed_at + CONTRACT}
        self.backend.put("subscription", terms).ok
        self.wait(1)

    def wait(self, seconds):
        """Stripe attends to what falls due, and its events arrive when they happen to."""
        until = self.stripe.now + seconds
        while True:
            self._post()
            due, arrival = self.stripe.next_due(), min(self.in_flight, default=None)
            at = min(due[0] if due else until, arrival[0] if arrival else until, until)
            self.clock.advance(at - self.stripe.now)
            self.stripe.now = at
            if due and due[0] == at:
                self.stripe.attend(due[2])
            elif arrival and arrival[0] == at:
                self.in_flight.remove(arrival)
                self._deliver(arrival[2])
            else:
                return

    def _post(self):
        for number in range(self.posted, len(self.stripe.events)):
            for _ in range(self.dice.choice([1, 1, 1, 2])):
                delay = self.dice.choice([0, 0, 5, 600, 2 * DAY])
                self.in_flight.append((self.stripe.now + delay, self.dice.random(), number))
        self.posted = len(self.stripe.events)

    def _deliver(self, number):
        event = self.stripe.events[number]
        options = {"fallback_plan": self.fallback, "paused_collection": "stop" if self.stops else "continue"}
        reply = self.backend.post("subscription/stripe", {"event": event, "plans": PLANS, **options})
        self.story.append(f"{self.stripe.now}: {event['id']} arrives, {reply.status}")
        self.tally["events delivered"] += 1
        if reply.status != 200:
            if self.stripe.now > event["created"] + 3 * DAY:
                raise self._wronged(f"Stripe gave up on {event['id']}: {reply.text}")
            self.in_flight.append((self.stripe.now + DAY // 2, 0, number))

    def settle(self):
        """Once all that has happened is known, the two rules must hold."""
        self.wait(0)
        while self.in_flight:
            self.wait(max(self.in_flight)[0] - self.stripe.now)
        tenant = self.backend.get("").ok
        usage = {one["limit"]: one for one in self.backend.all("usage")}
        has = tenant["status"], tenant["plan"]
        if has not in (due := self._due()) and not (has[0] == "SUSPENDED" and ("SUSPENDED", None) in due):
            raise self._wronged(f"the tenant is {has}, and should be one of {due}")
        if has[0] == "ACTIVE":
            self._check_limits(has[1], usage)
        self.tally["states checked"] += 1

    def _pays(self, one):
        return one.status == "active" and not (self.stops and one.collection_paused)

    def _in_grace(self, one):
        return one.status == "past_due" and self.stripe.now < one.failed_at + GRACE

    def _payers(self):
        """The subscriptions that pay for a plan or, with none, the trials. The newest is the last."""
        plans = [one for one in self.stripe.subscriptions if one.price.product in SOLD]
        return [one for one in plans if self._pays(one)] or [one for one in plans if one.status == "trialing"]

    def _due(self):
        """Whoever is paying has what they pay for, and whoever is not has only the fallback."""
        payers = self._payers()
        if self.signed_at:
            return {("ACTIVE", plan) for plan in self._beside_contract(payers[-1] if payers else None)}
        if payers:
            return {("ACTIVE", SOLD[payers[-1].price.product])}
        failing = [one for one in self.stripe.subscriptions if one.status == "past_due"]
        if graced := [one for one in failing if self._in_grace(one)]:
            return {("GRACE", SOLD[one.price.product]) for one in graced}
        if not self.fallback:
            return {("SUSPENDED", None)}
        # Grace ends with no event, so the fallback comes with Stripe's next.
        return {("ACTIVE", self.fallback), *[("SUSPENDED", None)] * bool(failing)}

    def _beside_contract(self, payer):
        """Of two things that are paid for, they have the one that they chose last."""
        if payer is None or payer.status == "trialing":
            return {"enterprise"}
        plans, plan = self.plans_since.get(payer.id), SOLD[payer.price.product]
        if plans is None or plans[0] != plan:
            return {plan}
        return {"enterprise"} if len(set(plans)) == 1 else {"enterprise", plan}

    def _check_limits(self, plan, usage):
        everything, payers = self.stripe.subscriptions, self._payers()
        counted = [*payers, *filter(self._in_grace, everything)]
        seats = sum(one.quantity for one in counted if one.price.product == "prod_team" and plan == "team")
        storage = sum(one.quantity for one in everything if one.price.id == "price_storage" and self._pays(one))
        due, has = (seats or SEATS[plan], storage or 1), (usage["seats"]["max"], usage["storage"]["max"])
        if has != due:
            raise self._wronged(f"the tenant has {has} seats and storage, and pays for {due}")
        if payers and not self.signed_at:
            # From years before, since a trial's anchor is still to come.
            anchor = datetime.fromtimestamp(payers[-1].anchor, UTC)
            start = int(anchor.replace(year=anchor.year - 4, hour=0, minute=0, second=0).timestamp())
            resets_at = datetime.fromisoformat(usage["exports"]["resets_at"]).timestamp()
            if resets_at != next_billing_date(start, 1, self.stripe.now):
                raise self._wronged(f"the quota starts again at {usage['exports']['resets_at']}, billed from {anchor}")

    def _wronged(self, how):
        setup = f"Seed {self.seed}, fallback {self.fallback}, a pause stops access: {self.stops}"
        return Wronged("\n".join([f"{setup}: {how}", *self.story, *map(str, self.stripe.subscriptions)]))
