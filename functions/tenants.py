"""Tenants, their subscriptions and holds."""

from gatehouse.api import routes
from gatehouse.api.billing import BillingEvent, BillingResult, HoldInput, StripeEvent
from gatehouse.api.enums import ActorRole
from gatehouse.api.lock_models import FenceFloor
from gatehouse.api.models import Page
from gatehouse.api.tenants import NewTenant, Tenant, TenantPatch, TenantQuery
from gatehouse.server.audit.actors import Actor
from gatehouse.server.billing import events, holds
from gatehouse.server.billing.stripe import events as stripe
from gatehouse.server.decisions.admission import OPERATORS, PROVISIONERS, STAFF_ALWAYS, Use, Visit, audience
from gatehouse.server.etags import Precondition
from gatehouse.server.locks import fences
from gatehouse.server.runtime import Runtime
from gatehouse.server.tenants import lifecycle
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_TENANTS, Callers.OPERATORS)
def list_tenants(runtime: Runtime, query: TenantQuery) -> Page[Tenant]:
    """List the tenants."""
    return lifecycle.list_tenants(runtime, query)


@handler.route(routes.CREATE_TENANT, Callers.PROVISIONERS)
def create_tenant(runtime: Runtime, actor: Actor, body: NewTenant) -> Tenant:
    """Create a tenant on the plan's latest version, with its first admin and a role for each plan role."""
    return lifecycle.create_tenant(runtime, actor, body)


@handler.route(routes.READ_TENANT, STAFF_ALWAYS)
def read_tenant(visit: Visit) -> Tenant:
    """Read a tenant and its subscription."""
    return lifecycle.describe(visit.view.head, visit.view.now)


@handler.route(routes.UPDATE_TENANT, PROVISIONERS)
def update_tenant(visit: Visit, body: TenantPatch, expects: Precondition) -> Tenant:
    """Change a tenant. Another plan moves it to that plan's latest version and keeps its overrides.

    A backend may change only `name` and `plan`.
    """
    return lifecycle.update_tenant(visit, body, expects)


@handler.route(routes.DELETE_TENANT, OPERATORS)
def delete_tenant(visit: Visit, expects: Precondition) -> None:
    """Delete a tenant for good. Its audit trail stays, and its id cannot be used again."""
    lifecycle.delete_tenant(visit, expects)


@handler.route(routes.SET_SUBSCRIPTION, audience(Use.ALWAYS, ActorRole.SERVICE, ActorRole.OPERATOR))
def set_subscription(visit: Visit, body: BillingEvent, expects: Precondition) -> BillingResult:
    """Set the subscription from a billing event. One with an older `as_of` than the last changes nothing."""
    return events.take_event(visit, body, expects)


@handler.route(routes.TAKE_STRIPE_EVENT, PROVISIONERS)
def take_stripe_event(call: Call, visit: Visit, body: StripeEvent) -> BillingResult:
    """Set the status and the plan from a Stripe event. Their order and any repeats make no difference."""
    return stripe.take_event(visit, body, call.language)


@handler.route(routes.PLACE_HOLD, OPERATORS)
def place_hold(visit: Visit, body: HoldInput, expects: Precondition) -> Tenant:
    """Suspend the tenant whatever billing says. Billing events are still recorded."""
    return lifecycle.describe(holds.place(visit, body, expects), visit.view.now)


@handler.route(routes.LIFT_HOLD, OPERATORS)
def lift_hold(visit: Visit, expects: Precondition) -> None:
    """Give the tenant the status of its subscription again. Without a hold, nothing changes."""
    holds.lift(visit, expects)


@handler.route(routes.ADVANCE_FENCES, OPERATORS)
def advance_fences(visit: Visit) -> FenceFloor:
    """Give every new lease a higher fence than any copy of this tenant has given so far. It is a 64-bit number."""
    return fences.advance(visit)
