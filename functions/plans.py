"""Plans, their drafts and versions, and the impact of a change."""

from gatehouse.access import denials
from gatehouse.access.admission import PROVISIONERS, Visit
from gatehouse.audit.actors import Actor
from gatehouse.plans import drafts, impact, records, rollouts
from gatehouse.plans.drafts import DraftInput, DraftReply
from gatehouse.plans.impact import Impact, ImpactQuery, MoveQuery, PreviewQuery, TenantImpact
from gatehouse.plans.records import PlanDetail, PlanSummary, VersionDetail, VersionSummary
from gatehouse.plans.rollouts import RolloutReply
from gatehouse.runs.foresight import Forecast
from gatehouse.runtime import Runtime
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Id, VersionNumber
from gatehouse.schema.models import Page, PageQuery
from gatehouse.web.api import Api, Callers

handler = Api()


@handler.route("GET /v1/plans", Callers.OPERATORS)
def list_plans(runtime: Runtime, query: PageQuery) -> Page[PlanSummary]:
    """List the plans."""
    return records.list_plans(runtime, query)


@handler.route("GET /v1/plans/{plan}", Callers.OPERATORS)
def read_plan(runtime: Runtime, plan: Id) -> PlanDetail:
    """Read a plan and count its tenants."""
    return records.read_plan(runtime, plan)


@handler.route("DELETE /v1/plans/{plan}", Callers.OPERATORS, 204)
def delete_plan(runtime: Runtime, actor: Actor, plan: Id) -> None:
    """Withdraw a plan. 409 `plan_in_use` while it has tenants. A new draft brings it back with its versions."""
    records.delete_plan(runtime, actor, plan)


@handler.route("GET /v1/plans/{plan}/draft", Callers.OPERATORS)
def read_draft(runtime: Runtime, plan: Id) -> DraftReply:
    """Read the plan's draft."""
    return drafts.read_draft(runtime, plan)


@handler.route("PUT /v1/plans/{plan}/draft", Callers.OPERATORS)
def save_draft(runtime: Runtime, actor: Actor, plan: Id, body: DraftInput, expects: Precondition) -> DraftReply:
    """Replace the plan's draft, creating the plan if it is new."""
    return drafts.save_draft(runtime, actor, plan, body, expects)


@handler.route("DELETE /v1/plans/{plan}/draft", Callers.OPERATORS, 204)
def discard_draft(runtime: Runtime, actor: Actor, plan: Id, expects: Precondition) -> None:
    """Discard the plan's draft."""
    drafts.discard_draft(runtime, actor, plan, expects)


@handler.route("GET /v1/plans/{plan}/versions", Callers.OPERATORS)
def list_versions(runtime: Runtime, plan: Id, query: PageQuery) -> Page[VersionSummary]:
    """List the published versions, newest first."""
    return records.list_versions(runtime, plan, query)


@handler.route("GET /v1/plans/{plan}/versions/{version}", Callers.OPERATORS)
def read_version(runtime: Runtime, plan: Id, version: VersionNumber) -> VersionDetail:
    """Read a published version."""
    return VersionDetail.of(records.read_version(runtime, plan, version))


@handler.route("GET /v1/plans/{plan}/impact", Callers.OPERATORS)
def read_impact(runtime: Runtime, plan: Id, query: ImpactQuery) -> Impact:
    """Show what each tenant's roles would gain and lose under the draft or a version."""
    return impact.of_stored(runtime, plan, query, Forecast(runtime))


@handler.route("POST /v1/plans/{plan}/impact", Callers.OPERATORS)
def preview_impact(runtime: Runtime, plan: Id, query: PreviewQuery, body: DraftInput) -> Impact:
    """Show the impact of a draft without saving it."""
    return impact.of_proposal(runtime, plan, body, query, Forecast(runtime))


@handler.route("GET /v1/tenants/{tenant}/impact", PROVISIONERS)
def preview_plan_change(visit: Visit, query: MoveQuery) -> Page[TenantImpact]:
    """Show what moving the tenant to another plan would gain it, lose it, and leave it over."""
    if query.consequences and visit.actor.is_service:
        raise denials.operator_required()
    return impact.of_move(visit.view, query, Forecast(visit.runtime))


@handler.route("GET /v1/plans/{plan}/rollouts", Callers.OPERATORS)
def list_rollouts(runtime: Runtime, plan: Id, query: PageQuery) -> Page[RolloutReply]:
    """List the plan's rollouts, newest first."""
    return rollouts.list_rollouts(runtime, plan, query)


@handler.route("GET /v1/rollouts/{rollout}", Callers.OPERATORS)
def read_rollout(runtime: Runtime, rollout: Id) -> RolloutReply:
    """Read a rollout's progress."""
    return rollouts.read_rollout(runtime, rollout).reply()
