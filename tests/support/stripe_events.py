"""Stripe's events, signed and parsed by the `stripe` library."""

import json
from itertools import count

import stripe

from tests.support.clock import START

SECRET, DAY, NOW = "whsec_demo", 86_400, START // 1000
PLANS = {"price_basic": "basic", "pro_monthly": "pro"}
_numbers = count()


def items(price, end=None, quantity=1, keyed=True):
    named = {"id": f"price_{price}", "product": f"prod_{price}", "lookup_key": f"{price}_monthly" if keyed else None}
    item = {"object": "subscription_item", "price": named, "quantity": quantity}
    return {"object": "list", "data": [item | ({"current_period_end": end} if end else {})]}


def event(at, status, price="pro", end=30 * DAY, sub=1, kind="updated", was=None, old_api=False, item=None, **more):
    """Times are in seconds from now."""
    period = (
        {"current_period_end": NOW + end, "items": items(price)}
        if old_api
        else {"items": items(price, NOW + end, **item or {})}
    )
    subscription = {"id": f"sub_{sub}", "object": "subscription", "status": status, "created": sub, **period, **more}
    data = {"object": subscription} | ({"previous_attributes": was} if was else {})
    kind = "customer.subscription." + ("deleted" if status == "canceled" else kind)
    return signed({"id": f"evt_{next(_numbers)}", "object": "event", "type": kind, "created": NOW + at, "data": data})


def signed(document):
    payload = json.dumps(document)
    header = stripe.WebhookSignature.generate_signature_header(payload, SECRET)
    return stripe.Webhook.construct_event(payload, header, SECRET)
