"""Tenants, their subscriptions and holds."""

from gatehouse.api import routes
from gatehouse.api.billing import BillingEvent, BillingResult, HoldInput, StripeEvent
from gatehouse.api.enums import ActorRole
from gatehouse.api.errors import Invalid
from gatehouse.api.lock_models import FenceFloor
from gatehouse.api.models import Page
from gatehouse.api.tenants import DeletionQuery, NewTenant, Tenant, TenantPatch, TenantQuery
from gatehouse.server.audit.actors import Actor
from gatehouse.server.billing import events, holds
from gatehouse.server.billing.stripe import events as stripe
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import (
    BILLERS,
    OPERATORS,
    STAFF_ALWAYS,
    Use,
    Visit,
    audience,
    even_while_deleted,
    is_support,
)
from gatehouse.server.etags import Precondition
from gatehouse.server.locks import fences
from gatehouse.server.runtime import Runtime
from gatehouse.server.tenants import deletion, lifecycle
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_TENANTS, Callers.OPERATORS)
def list_tenants(runtime: Runtime, call: Call, query: TenantQuery) -> Page[Tenant]:
    """List the tenants or, for an operator, those that can be undeleted."""
    if query.deleted and is_support(runtime, call.caller):
        raise denials.operator_required()
    return lifecycle.list_tenants(runtime, query)


@handler.route(routes.CREATE_TENANT, Callers.PROVISIONERS)
def create_tenant(runtime: Runtime, actor: Actor, body: NewTenant) -> Tenant:
    """Create a tenant on the plan's latest version, with its first admin and a role for each plan role."""
    return lifecycle.create_tenant(runtime, actor, body)


@handler.route(routes.READ_TENANT, STAFF_ALWAYS)
def read_tenant(visit: Visit) -> Tenant:
    """Read a tenant and its subscription."""
    return lifecycle.describe(visit.view.head, visit.view.now)


@handler.route(routes.UPDATE_TENANT, BILLERS)
def update_tenant(visit: Visit, body: TenantPatch, expects: Precondition) -> Tenant:
    """Change a tenant. Another plan moves it to that plan's latest version and keeps its overrides.

    A backend may change only `name` and `plan`.
    """
    return lifecycle.update_tenant(visit, body, expects)


@handler.route(routes.DELETE_TENANT, even_while_deleted(OPERATORS))
def delete_tenant(call: Call, visit: Visit, query: DeletionQuery, expects: Precondition) -> None:
    """Delete a tenant: for good, unless `keep_days` is sent. Its audit trail stays, and its id cannot be used again."""
    # An empty parameter counts as left out, so a variable that was unset would delete for good.
    if query.keep_days is None and "keep_days" in call.parameters:
        raise Invalid("keep_days", "must not be empty.", "no puede estar vacío.")
    deletion.delete_tenant(visit, query.keep_days, expects)


@handler.route(routes.UNDELETE_TENANT, even_while_deleted(OPERATORS))
def undelete_tenant(visit: Visit, expects: Precondition) -> Tenant:
    """Bring back a tenant that was deleted with `keep_days`, without its leases and unfinished runs."""
    return lifecycle.describe(deletion.undelete_tenant(visit, expects), visit.view.now)


@handler.route(routes.SET_SUBSCRIPTION, even_while_deleted(audience(Use.ALWAYS, ActorRole.SERVICE, ActorRole.OPERATOR)))
def set_subscription(visit: Visit, body: BillingEvent, expects: Precondition) -> BillingResult:
    """Set the subscription from a billing event. One with an older `as_of` than the last changes nothing."""
    return events.take_event(visit, body, expects)


@handler.route(routes.TAKE_STRIPE_EVENT, BILLERS)
def take_stripe_event(call: Call, visit: Visit, body: StripeEvent) -> BillingResult:
    """Set the status and the plan from a Stripe event. Their order and any repeats make no difference."""
    return stripe.take_event(visit, body, call.language)


@handler.route(routes.PLACE_HOLD, even_while_deleted(OPERATORS))
def place_hold(visit: Visit, body: HoldInput, expects: Precondition) -> Tenant:
    """Suspend the tenant whatever billing says. Billing events are still recorded."""
    return lifecycle.describe(holds.place(visit, body, expects), visit.view.now)


@handler.route(routes.LIFT_HOLD, even_while_deleted(OPERATORS))
def lift_hold(visit: Visit, expects: Precondition) -> None:
    """Give the tenant the status of its subscription again. Without a hold, nothing changes."""
    holds.lift(visit, expects)


@handler.route(routes.ADVANCE_FENCES, even_while_deleted(OPERATORS))
def advance_fences(visit: Visit) -> FenceFloor:
    """Give every new lease a higher fence than any copy of this tenant has given so far. It is a 64-bit number."""
    return fences.advance(visit)
