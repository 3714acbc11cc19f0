"""The catalog, plans and rollouts. These are an operator's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, Unpack

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client.endpoints import Conditions, Grants, Time, call, listing
from gatehouse.client.ids import AnyId


class PlanCalls:
    @listing(routes.LIST_MODULES)
    def list_modules(self, *, limit: int = ...) -> Iterator[api.catalog.ModuleReply]:
        """The catalog."""

    @call(routes.READ_MODULE)
    def read_module(self, module: str) -> api.catalog.ModuleReply:
        """A module."""

    @call(routes.SAVE_MODULE)
    def save_module(
        self,
        module: str,
        *,
        label: str,
        route: str | None = None,
        actions: Sequence[str] | None = None,
        always_available: bool = False,
        scoped: bool = ...,
        submodules: Sequence[Mapping[str, object]] = (),
        **conditions: Unpack[Conditions],
    ) -> api.catalog.ModuleReply:
        """Create or replace a module."""

    @call(routes.DELETE_MODULE)
    def delete_module(self, module: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a module."""

    @listing(routes.LIST_PLANS)
    def list_plans(self, *, limit: int = ...) -> Iterator[api.plans.PlanSummary]:
        """The plans."""

    @call(routes.READ_PLAN)
    def read_plan(self, plan: str) -> api.plans.PlanDetail:
        """A plan, with the count of its tenants."""

    @call(routes.DELETE_PLAN)
    def delete_plan(self, plan: str, **conditions: Unpack[Conditions]) -> None:
        """Withdraw a plan that has no tenants."""

    @call(routes.READ_DRAFT)
    def read_draft(self, plan: str) -> api.plans.DraftReply:
        """A plan's draft."""

    @call(routes.SAVE_DRAFT)
    def save_draft(
        self,
        plan: str,
        *,
        entitlements: Sequence[str],
        defaults: Mapping[str, Grants],
        label: str | None = None,
        limits: Mapping[str, Mapping[str, object] | api.plans.LimitTerms] = ...,
        withheld: Grants = ...,
        listed: bool | None = None,
        **conditions: Unpack[Conditions],
    ) -> api.plans.DraftReply:
        """Replace a plan's draft, creating the plan if it is new."""

    @call(routes.DISCARD_DRAFT)
    def discard_draft(self, plan: str, **conditions: Unpack[Conditions]) -> None:
        """Discard a plan's draft."""

    @call(routes.PUBLISH)
    def publish(
        self,
        plan: str,
        *,
        expected_revision: int | None = None,
        copy_of: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> api.plans.Published:
        """Turn the draft, or a copy of an older version, into the next version."""

    @listing(routes.LIST_VERSIONS)
    def list_versions(self, plan: str, *, limit: int = ...) -> Iterator[api.plans.VersionSummary]:
        """A plan's versions, newest first."""

    @call(routes.READ_VERSION)
    def read_version(self, plan: str, version: int) -> api.plans.VersionDetail:
        """A published version."""

    @listing(routes.READ_IMPACT)
    def read_impact(
        self,
        plan: str,
        *,
        version: int | Literal["draft"] | None = None,
        strategy: str = "merge",
        q: str | None = None,
        only: str | None = None,
        consequences: bool = False,
        limit: int = ...,
    ) -> Iterator[api.impact.Impact]:
        """The pages of what each tenant would gain and lose."""

    @listing(routes.PREVIEW_IMPACT, "strategy", "q", "only", "consequences")
    def preview_impact(
        self,
        plan: str,
        *,
        entitlements: Sequence[str],
        defaults: Mapping[str, Grants],
        label: str | None = None,
        limits: Mapping[str, Mapping[str, object] | api.plans.LimitTerms] = ...,
        withheld: Grants = ...,
        listed: bool | None = None,
        strategy: str = "merge",
        q: str | None = None,
        only: str | None = None,
        consequences: bool = False,
        limit: int = ...,
    ) -> Iterator[api.impact.Impact]:
        """The same for a draft that is not saved."""

    @call(routes.APPLY_VERSION)
    def apply_version(
        self,
        plan: str,
        version: int,
        *,
        strategy: str,
        tenants: Sequence[AnyId] | Literal["all"],
        dry_run: bool = False,
        reviewed_at: Time | None = None,
        idempotency_key: str | None = None,
        **conditions: Unpack[Conditions],
    ) -> api.rollouts.Applied | api.rollouts.RolloutStarted:
        """Move the named tenants to a version, or start a rollout to all."""

    @listing(routes.LIST_ROLLOUTS)
    def list_rollouts(self, plan: str, *, limit: int = ...) -> Iterator[api.rollouts.RolloutReply]:
        """A plan's rollouts, newest first."""

    @call(routes.READ_ROLLOUT)
    def read_rollout(self, rollout: str) -> api.rollouts.RolloutReply:
        """A rollout's progress."""
