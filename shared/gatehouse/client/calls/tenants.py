"""Tenants, subscriptions and holds."""

from collections.abc import Iterator, Mapping
from typing import Unpack

from gatehouse.audit.search import AuditEntry
from gatehouse.billing.events import BillingResult
from gatehouse.client.describing import Conditions, Time, call, listing
from gatehouse.plans.impact import TenantImpact
from gatehouse.plans.records import VersionDetail
from gatehouse.provisioning.lifecycle import Tenant


class TenantCalls:
    @call("POST /v1/tenants")
    def create_tenant(
        self,
        id: str,
        *,
        name: str,
        plan: str,
        admin: str | None,
        admin_name: str | None = None,
        workspace: str | None = None,
        paid_until: Time | float | None = None,
    ) -> Tenant:
        """Sign a tenant up, with its first admin. `paid_until` ends a trial."""

    @listing("GET /v1/tenants")
    def list_tenants(
        self, *, q: str | None = None, plan: str | None = None, status: str | None = None, limit: int = ...
    ) -> Iterator[Tenant]:
        """Every tenant."""

    @call("GET /v1/tenants/{tenant}")
    def read_tenant(self, tenant: str) -> Tenant:
        """A tenant and its subscription."""

    @call("PATCH /v1/tenants/{tenant}")
    def update_tenant(
        self,
        tenant: str,
        *,
        name: str = ...,
        plan: str = ...,
        workspace: str | None = ...,
        use_plan_templates: bool = ...,
        writes_enabled: bool = ...,
        **conditions: Unpack[Conditions],
    ) -> Tenant:
        """Change only what is given."""

    @call("DELETE /v1/tenants/{tenant}")
    def delete_tenant(self, tenant: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a tenant for good."""

    @call("GET /v1/tenants/{tenant}/plan")
    def read_tenant_plan(self, tenant: str) -> VersionDetail:
        """The version that decides for a tenant."""

    @call("PUT /v1/tenants/{tenant}/subscription")
    def set_subscription(
        self,
        tenant: str,
        status: str,
        *,
        paid_until: Time | float | None = None,
        grace_until: Time | float | None = None,
        reason: str | None = None,
        as_of: Time | float | None = None,
        plan: str | None = None,
        **conditions: Unpack[Conditions],
    ) -> BillingResult:
        """Pass on a billing event. A number is Unix time in seconds."""

    @call("POST /v1/tenants/{tenant}/subscription/stripe", repeatable=True)
    def take_stripe_event(
        self, tenant: str, event: object, *, plans: Mapping[str, str], fallback_plan: str | None = None
    ) -> BillingResult:
        """Pass on a Stripe event whose signature you have verified: the `stripe` library's object, or its JSON."""

    @listing("GET /v1/tenants/{tenant}/impact")
    def preview_plan_change(
        self, tenant: str, plan: str, *, consequences: bool = False, limit: int = ...
    ) -> Iterator[TenantImpact]:
        """What another plan would gain and lose a tenant. It comes in several parts only if it is very large."""

    @call("PUT /v1/tenants/{tenant}/hold")
    def place_hold(self, tenant: str, reason: str, **conditions: Unpack[Conditions]) -> Tenant:
        """Suspend a tenant whatever billing says."""

    @call("DELETE /v1/tenants/{tenant}/hold")
    def lift_hold(self, tenant: str, **conditions: Unpack[Conditions]) -> None:
        """Give a tenant its subscription's status again."""

    @listing("GET /v1/audit")
    def read_audit(
        self,
        tenant: str | None = None,
        *,
        entity: str | None = None,
        entity_id: str | None = None,
        actor: str | None = None,
        action: str | None = None,
        since: Time | None = None,
        until: Time | None = None,
        limit: int = ...,
    ) -> Iterator[AuditEntry]:
        """A tenant's changes or, without one, the platform's. Newest first."""
