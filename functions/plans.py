"""Plans, their drafts and versions, and the impact of a change."""

from gatehouse.api import routes
from gatehouse.api.fields import Id, VersionNumber
from gatehouse.api.impact import Impact, ImpactQuery, MoveQuery, PreviewQuery, TenantImpact
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.plans import DraftInput, DraftReply, PlanDetail, PlanSummary, VersionDetail, VersionSummary
from gatehouse.api.rollouts import RolloutReply
from gatehouse.server.audit.actors import Actor
from gatehouse.server.decisions import denials
from gatehouse.server.decisions.admission import PROVISIONERS, Visit
from gatehouse.server.etags import Precondition
from gatehouse.server.plans import drafts, impact, rollouts, versions
from gatehouse.server.runs.operation_types import all_operations
from gatehouse.server.runs.plan_consequences import Forecast
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.LIST_PLANS, Callers.OPERATORS)
def list_plans(runtime: Runtime, query: PageQuery) -> Page[PlanSummary]:
    """List the plans."""
    return versions.list_plans(runtime, query)


@handler.route(routes.READ_PLAN, Callers.OPERATORS)
def read_plan(runtime: Runtime, plan: Id) -> PlanDetail:
    """Read a plan and count its tenants."""
    return versions.read_plan(runtime, plan)


@handler.route(routes.DELETE_PLAN, Callers.OPERATORS)
def delete_plan(runtime: Runtime, actor: Actor, plan: Id, expects: Precondition) -> None:
    """Withdraw a plan. 409 `plan_in_use` while it has tenants. A new draft brings it back with its versions."""
    versions.delete_plan(runtime, actor, plan, expects)


@handler.route(routes.READ_DRAFT, Callers.OPERATORS)
def read_draft(call: Call, runtime: Runtime, plan: Id) -> DraftReply:
    """Read the plan's draft."""
    reply = drafts.review(runtime, plan, all_operations(runtime), call.language)
    return reply(drafts.read_draft(runtime, plan))


@handler.route(routes.SAVE_DRAFT, Callers.OPERATORS)
def save_draft(
    call: Call, runtime: Runtime, actor: Actor, plan: Id, body: DraftInput, expects: Precondition
) -> DraftReply:
    """Replace the plan's draft, creating the plan if it is new."""
    reply = drafts.review(runtime, plan, all_operations(runtime), call.language)
    return reply(drafts.save_draft(runtime, actor, plan, body, expects))


@handler.route(routes.DISCARD_DRAFT, Callers.OPERATORS)
def discard_draft(runtime: Runtime, actor: Actor, plan: Id, expects: Precondition) -> None:
    """Discard the plan's draft."""
    drafts.discard_draft(runtime, actor, plan, expects)


@handler.route(routes.LIST_VERSIONS, Callers.OPERATORS)
def list_versions(runtime: Runtime, plan: Id, query: PageQuery) -> Page[VersionSummary]:
    """List the published versions, newest first."""
    return versions.list_versions(runtime, plan, query)


@handler.route(routes.READ_VERSION, Callers.OPERATORS)
def read_version(runtime: Runtime, plan: Id, version: VersionNumber) -> VersionDetail:
    """Read a published version."""
    return versions.describe(versions.read_version(runtime, plan, version))


@handler.route(routes.READ_IMPACT, Callers.OPERATORS)
def read_impact(runtime: Runtime, plan: Id, query: ImpactQuery) -> Impact:
    """Show what each tenant's roles would gain and lose under the draft or a version."""
    return impact.of_stored(runtime, plan, query, Forecast(runtime))


@handler.route(routes.PREVIEW_IMPACT, Callers.OPERATORS)
def preview_impact(runtime: Runtime, plan: Id, query: PreviewQuery, body: DraftInput) -> Impact:
    """Show the impact of a draft without saving it."""
    return impact.of_proposal(runtime, plan, body, query, Forecast(runtime))


@handler.route(routes.PREVIEW_PLAN_CHANGE, PROVISIONERS)
def preview_plan_change(visit: Visit, query: MoveQuery) -> Page[TenantImpact]:
    """Show what the tenant would gain and lose on another plan, and which limits it would be over."""
    if query.consequences and visit.actor.is_service:
        raise denials.operator_required()
    return impact.of_move(visit.view, query, Forecast(visit.runtime))


@handler.route(routes.LIST_ROLLOUTS, Callers.OPERATORS)
def list_rollouts(runtime: Runtime, plan: Id, query: PageQuery) -> Page[RolloutReply]:
    """List the plan's rollouts, newest first."""
    return rollouts.list_rollouts(runtime, plan, query)


@handler.route(routes.READ_ROLLOUT, Callers.OPERATORS)
def read_rollout(runtime: Runtime, rollout: Id) -> RolloutReply:
    """Read a rollout's progress."""
    return rollouts.read_rollout(runtime, rollout).reply()
