"""The catalog, plans and rollouts. These are an operator's."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, Unpack

from gatehouse.access.catalog import ModuleReply
from gatehouse.client.describing import Conditions, Grants, call, listing
from gatehouse.plans.apply import Applied
from gatehouse.plans.drafts import DraftReply, Published
from gatehouse.plans.impact import Impact
from gatehouse.plans.records import LimitTerms, PlanDetail, PlanSummary, VersionDetail, VersionSummary
from gatehouse.plans.rollouts import RolloutReply, RolloutStarted


class PlanCalls:
    @listing("GET /v1/catalog")
    def list_modules(self, *, limit: int = ...) -> Iterator[ModuleReply]:
        """The catalog."""

    @call("GET /v1/catalog/{module}")
    def read_module(self, module: str) -> ModuleReply:
        """A module."""

    @call("PUT /v1/catalog/{module}")
    def save_module(
        self,
        module: str,
        *,
        label: str,
        route: str | None = None,
        actions: Sequence[str] | None = None,
        always_available: bool = False,
        submodules: Sequence[Mapping[str, object]] = (),
        **conditions: Unpack[Conditions],
    ) -> ModuleReply:
        """Create or replace a module."""

    @call("DELETE /v1/catalog/{module}")
    def delete_module(self, module: str, **conditions: Unpack[Conditions]) -> None:
        """Delete a module."""

    @listing("GET /v1/plans")
    def list_plans(self, *, limit: int = ...) -> Iterator[PlanSummary]:
        """The plans."""

    @call("GET /v1/plans/{plan}")
    def read_plan(self, plan: str) -> PlanDetail:
        """A plan, with the count of its tenants."""

    @call("DELETE /v1/plans/{plan}")
    def delete_plan(self, plan: str) -> None:
        """Withdraw a plan that has no tenants."""

    @call("GET /v1/plans/{plan}/draft")
    def read_draft(self, plan: str) -> DraftReply:
        """A plan's draft."""

    @call("PUT /v1/plans/{plan}/draft")
    def save_draft(
        self,
        plan: str,
        *,
        entitlements: Sequence[str],
        defaults: Mapping[str, Grants],
        label: str | None = None,
        limits: Mapping[str, Mapping[str, object] | LimitTerms] = ...,
        withheld: Grants = ...,
        **conditions: Unpack[Conditions],
    ) -> DraftReply:
        """Replace a plan's draft, creating the plan if it is new."""

    @call("DELETE /v1/plans/{plan}/draft")
    def discard_draft(self, plan: str, **conditions: Unpack[Conditions]) -> None:
        """Discard a plan's draft."""

    @call("POST /v1/plans/{plan}/publish-template", repeatable="expected_revision")
    def publish(
        self,
        plan: str,
        *,
        expected_revision: int | None = None,
        copy_of: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> Published:
        """Turn the draft, or a copy of an older version, into the next version."""

    @listing("GET /v1/plans/{plan}/versions")
    def list_versions(self, plan: str, *, limit: int = ...) -> Iterator[VersionSummary]:
        """A plan's versions, newest first."""

    @call("GET /v1/plans/{plan}/versions/{version}")
    def read_version(self, plan: str, version: int) -> VersionDetail:
        """A published version."""

    @listing("GET /v1/plans/{plan}/impact")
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
    ) -> Iterator[Impact]:
        """The pages of what each tenant would gain and lose."""

    @listing("POST /v1/plans/{plan}/impact", "strategy", "q", "only", "consequences")
    def preview_impact(
        self,
        plan: str,
        *,
        entitlements: Sequence[str],
        defaults: Mapping[str, Grants],
        label: str | None = None,
        limits: Mapping[str, Mapping[str, object] | LimitTerms] = ...,
        withheld: Grants = ...,
        strategy: str = "merge",
        q: str | None = None,
        only: str | None = None,
        consequences: bool = False,
        limit: int = ...,
    ) -> Iterator[Impact]:
        """The same for a draft that is not saved."""

    @call("POST /v1/plans/{plan}/apply-template", repeatable=True)
    def apply_version(
        self, plan: str, version: int, *, strategy: str, tenants: Sequence[str] | Literal["all"], dry_run: bool = False
    ) -> Applied | RolloutStarted:
        """Move the named tenants to a version, or start a rollout to all."""

    @listing("GET /v1/plans/{plan}/rollouts")
    def list_rollouts(self, plan: str, *, limit: int = ...) -> Iterator[RolloutReply]:
        """A plan's rollouts, newest first."""

    @call("GET /v1/rollouts/{rollout}")
    def read_rollout(self, rollout: str) -> RolloutReply:
        """A rollout's progress."""
