"""Tenants, subscriptions and holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Unpack

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.drivers import Steps
from gatehouse.client.endpoints import Conditions, Time, call, listing
from gatehouse.client.errors import invalid
from gatehouse.client.ids import AnyId
from gatehouse.client.wire import Wire


def _keeping_if_asked(
    exchange: Callable[..., Steps[None]], wire: Wire, /, tenant: AnyId, **named: object
) -> Steps[None]:
    """An older stack would ignore `keep_days`, and delete the tenant for good."""
    if named.get("keep_days") is not None:
        found = yield from TenantCalls.read_tenant.steps(wire, tenant)
        if "kept_until" not in found.model_fields_set:
            raise invalid("keep_days", "needs a newer release of the stack. Nothing was deleted.")
    yield from exchange(wire, tenant, **named)


class TenantCalls:
    @call(routes.CREATE_TENANT)
    def create_tenant(
        self,
        id: AnyId,
        *,
        name: str,
        plan: str,
        admin: AnyId | None,
        admin_name: str | None = None,
        admin_email: str | None = ...,
        workspace: str | None = None,
        paid_until: Time | float | None = None,
    ) -> api.tenants.Tenant:
        """Sign a tenant up, with its first admin. `paid_until` ends a trial."""

    @listing(routes.LIST_TENANTS)
    def list_tenants(
        self,
        *,
        q: str | None = None,
        plan: str | None = None,
        status: str | None = None,
        deleted: bool = False,
        limit: int = ...,
    ) -> Iterator[api.tenants.Tenant]:
        """Every tenant or, with `deleted`, those that can be undeleted."""

    @call(routes.READ_TENANT)
    def read_tenant(self, tenant: AnyId) -> api.tenants.Tenant:
        """A tenant and its subscription."""

    @call(routes.UPDATE_TENANT)
    def update_tenant(
        self,
        tenant: AnyId,
        *,
        name: str = ...,
        plan: str = ...,
        workspace: str | None = ...,
        use_plan_templates: bool = ...,
        writes_enabled: bool = ...,
        **conditions: Unpack[Conditions],
    ) -> api.tenants.Tenant:
        """Change only what is given."""

    @call(routes.DELETE_TENANT, _keeping_if_asked)
    def delete_tenant(self, tenant: AnyId, *, keep_days: int | None = None, **conditions: Unpack[Conditions]) -> None:
        """Delete a tenant. It can be undeleted for `keep_days`, and without them it is deleted for good."""

    @call(routes.UNDELETE_TENANT)
    def undelete_tenant(self, tenant: AnyId, **conditions: Unpack[Conditions]) -> api.tenants.Tenant:
        """Bring back a tenant that was deleted with `keep_days`."""

    @call(routes.READ_TENANT_PLAN)
    def read_tenant_plan(self, tenant: AnyId) -> api.plans.VersionDetail:
        """The version that decides for a tenant."""

    @call(routes.SET_SUBSCRIPTION)
    def set_subscription(
        self,
        tenant: AnyId,
        status: str,
        *,
        paid_until: Time | float | None = None,
        grace_until: Time | float | None = None,
        reason: str | None = None,
        as_of: Time | float | None = None,
        plan: str | None = None,
        billing_anchor: Time | float | None = ...,
        **conditions: Unpack[Conditions],
    ) -> api.billing.BillingResult:
        """Pass on a billing event. A number is Unix time in seconds."""

    @call(routes.TAKE_STRIPE_EVENT)
    def take_stripe_event(
        self,
        tenant: AnyId,
        event: object,
        *,
        plans: Mapping[str, str | Mapping[str, str] | None],
        fallback_plan: str | None = None,
        paused_collection: str = "continue",
    ) -> api.billing.BillingResult:
        """Pass on a Stripe event whose signature you have verified: the `stripe` library's object, or its JSON."""

    @listing(routes.PREVIEW_PLAN_CHANGE)
    def preview_plan_change(
        self, tenant: AnyId, plan: str, *, consequences: bool = False, limit: int = ...
    ) -> Iterator[api.impact.TenantImpact]:
        """What another plan would gain and lose a tenant. It comes in several parts only if it is very large."""

    @call(routes.PLACE_HOLD)
    def place_hold(self, tenant: AnyId, reason: str, **conditions: Unpack[Conditions]) -> api.tenants.Tenant:
        """Suspend a tenant whatever billing says."""

    @call(routes.LIFT_HOLD)
    def lift_hold(self, tenant: AnyId, **conditions: Unpack[Conditions]) -> None:
        """Give a tenant its subscription's status again."""

    @listing(routes.READ_AUDIT)
    def read_audit(
        self,
        tenant: AnyId | None = None,
        *,
        entity: str | None = None,
        entity_id: str | None = None,
        actor: str | None = None,
        action: str | None = None,
        resource: str | None = None,
        since: Time | None = None,
        until: Time | None = None,
        limit: int = ...,
    ) -> Iterator[api.audit.AuditEntry]:
        """A tenant's changes or, without one, the platform's. Newest first."""
