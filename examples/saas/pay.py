"""Stands in for Stripe: sends Notes a signed demo event about a team's subscription."""

import argparse
import json
import sys
import time

import httpx
import stripe

DEMO_SECRET = "whsec_demo"
MONTH = 30 * 86_400


def signed_event(team: str, status: str, now: int, secret: str = DEMO_SECRET) -> tuple[str, dict[str, str]]:
    """Gives the body and the headers."""
    item = {"price": {"id": "price_demo", "lookup_key": "team_monthly"}, "current_period_end": now + MONTH}
    subscription = {"id": f"sub_{team}", "status": status, "metadata": {"tenant": team}, "items": {"data": [item]}}
    kind = "deleted" if status == "canceled" else "updated"
    event = {"id": f"evt_{status}_{now}", "object": "event", "type": f"customer.subscription.{kind}", "created": now}
    body = json.dumps(event | {"data": {"object": subscription}})
    return body, {"Stripe-Signature": stripe.WebhookSignature.generate_signature_header(body, secret)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("team", help="the team's id, which its page shows")
    parser.add_argument("status", nargs="?", default="active", choices=["active", "past_due", "unpaid", "canceled"])
    parser.add_argument("--port", type=int, default=8000)
    given = parser.parse_intermixed_args()
    body, headers = signed_event(given.team, given.status, int(time.time()))
    try:
        reply = httpx.post(f"http://127.0.0.1:{given.port}/api/stripe", content=body, headers=headers, trust_env=False)
    except httpx.TransportError as error:
        sys.exit(f"Notes did not answer on port {given.port} ({error}).")
    if not reply.is_success:
        sys.exit(reply.text)
    print(f"The subscription is {given.status}. Reload the page.")


if __name__ == "__main__":
    main()
