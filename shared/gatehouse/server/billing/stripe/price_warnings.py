"""What `plans` may say, but probably does not mean. A refusal would hold back a payment, so the event still counts."""

from collections.abc import Iterator

from gatehouse.api.billing import PriceTerms, StripeEvent
from gatehouse.api.errors import Text
from gatehouse.api.grants import SEATS
from gatehouse.server.billing.stripe.ledger import Sighting
from gatehouse.server.decisions.addons import bought
from gatehouse.server.decisions.tenant_view import TenantView, pinned_version


def of(sighting: Sighting, sent: StripeEvent, view: TenantView) -> Iterator[Text]:
    """`view` is the tenant after the event."""
    plan = view.head.pin.plan
    if not sighting.phase.is_paid or sighting.plan not in (None, plan):
        return
    for item in sighting.items:
        key, limit = item.key, item.terms.quantity
        given = sent.plans.get(key or "", item.terms)
        if item.terms.plan and not (given.plan if isinstance(given, PriceTerms) else given):
            yield Text(
                f"`plans.{key}` names no plan, but this subscription keeps `{plan}`, which its price paid for before.",
                f"`plans.{key}` no nombra ningún plan, pero la suscripción conserva `{plan}`, que su precio ya pagaba.",
            )
        if limit and limit != SEATS and limit not in pinned_version(view.runtime, view.head.pin).limits:
            yield Text(
                f"`plans.{key}.quantity` is `{limit}`, but the plan `{plan}` has no such limit. Is it misspelt?",
                f"`plans.{key}.quantity` es `{limit}`, pero el plan `{plan}` no tiene ese límite. ¿Es una errata?",
            )
        if limit and bought(view.head.quantities, plan).get(limit) == 0:
            yield Text(
                f"The quantity of `{item.price}` is 0, so the tenant pays for no `{limit}`.",
                f"La cantidad de `{item.price}` es 0, así que la organización no paga ningún `{limit}`.",
            )
