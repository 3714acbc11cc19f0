"""Tenants, their subscriptions and holds."""

from gatehouse.access.admission import OPERATORS, PROVISIONERS, STAFF_ALWAYS, Use, Visit, audience
from gatehouse.audit.actors import Actor, ActorRole
from gatehouse.billing import events, holds
from gatehouse.billing.events import BillingEvent, BillingResult
from gatehouse.billing.holds import HoldInput
from gatehouse.billing.stripe import events as stripe
from gatehouse.billing.stripe.events import StripeEvent
from gatehouse.provisioning import lifecycle
from gatehouse.provisioning.lifecycle import NewTenant, Tenant, TenantPatch, TenantQuery
from gatehouse.runtime import Runtime
from gatehouse.schema.etags import Precondition
from gatehouse.schema.models import Page
from gatehouse.web.api import Api, Callers

handler = Api()


@handler.route("GET /v1/tenants", Callers.OPERATORS)
def list_tenants(runtime: Runtime, query: TenantQuery) -> Page[Tenant]:
    """List the tenants."""
    return lifecycle.list_tenants(runtime, query)


@handler.route("POST /v1/tenants", Callers.PROVISIONERS, 201)
def create_tenant(runtime: Runtime, actor: Actor, body: NewTenant) -> Tenant:
    """Create a tenant on the plan's latest version, with its first admin and a role for each plan role."""
    return lifecycle.create_tenant(runtime, actor, body)


@handler.route("GET /v1/tenants/{tenant}", STAFF_ALWAYS)
def read_tenant(visit: Visit) -> Tenant:
    """Read a tenant and its subscription."""
    return lifecycle.describe(visit.view.head, visit.view.now)


@handler.route("PATCH /v1/tenants/{tenant}", PROVISIONERS)
def update_tenant(visit: Visit, body: TenantPatch, expects: Precondition) -> Tenant:
    """Change a tenant. Another plan moves it to that plan's latest version and keeps its overrides.

    A backend may change only `name` and `plan`.
    """
    return lifecycle.update_tenant(visit, body, expects)


@handler.route("DELETE /v1/tenants/{tenant}", OPERATORS, 204)
def delete_tenant(visit: Visit, expects: Precondition) -> None:
    """Delete a tenant for good. Its audit trail stays, and its id cannot be used again."""
    lifecycle.delete_tenant(visit, expects)


@handler.route("PUT /v1/tenants/{tenant}/subscription", audience(Use.ALWAYS, ActorRole.SERVICE, ActorRole.OPERATOR))
def set_subscription(visit: Visit, body: BillingEvent, expects: Precondition) -> BillingResult:
    """Take in a billing event. One with an older `as_of` than the last changes nothing."""
    return events.take_event(visit, body, expects)


@handler.route("POST /v1/tenants/{tenant}/subscription/stripe", PROVISIONERS)
def take_stripe_event(visit: Visit, body: StripeEvent) -> BillingResult:
    """Set the status and the plan from a Stripe event. Their order and any repeats make no difference."""
    return stripe.take_event(visit, body)


@handler.route("PUT /v1/tenants/{tenant}/hold", OPERATORS)
def place_hold(visit: Visit, body: HoldInput, expects: Precondition) -> Tenant:
    """Suspend the tenant whatever billing says. Billing events are still recorded."""
    return lifecycle.describe(holds.place(visit, body, expects), visit.view.now)


@handler.route("DELETE /v1/tenants/{tenant}/hold", OPERATORS, 204)
def lift_hold(visit: Visit, expects: Precondition) -> None:
    """Give the tenant the status of its subscription again. Without a hold, nothing changes."""
    holds.lift(visit, expects)
