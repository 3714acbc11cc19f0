"""Decisions, in the shape of OpenID AuthZEN 1.0. Each tenant is a decision point of its own."""

from gatehouse.api import routes
from gatehouse.api.authzen import ActionSearch, Batch, BatchReply, Evaluated, Evaluation, FoundActions, Metadata
from gatehouse.api.fields import Id
from gatehouse.api.filters import FilterQuestion
from gatehouse.api.questions import FilterReply
from gatehouse.server.checks import authzen
from gatehouse.server.decisions.admission import EVERYONE_EXPLAIN, Visit
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api, Callers

handler = Api(sampled=True)


@handler.route(routes.EVALUATE, EVERYONE_EXPLAIN)
def evaluate(call: Call, visit: Visit, body: Evaluation) -> Evaluated:
    """Decide whether a user may take an action. A denial is also a 200, with `decision` false."""
    call.require_json()
    return authzen.evaluate(visit, body)


@handler.route(routes.EVALUATE_BATCH, EVERYONE_EXPLAIN)
def evaluate_batch(call: Call, visit: Visit, body: Batch) -> BatchReply:
    """Make up to 100 decisions against one state of the tenant."""
    call.require_json()
    return authzen.evaluate_batch(visit, body, call.language)


@handler.route(routes.SEARCH_ACTIONS, EVERYONE_EXPLAIN)
def search_actions(call: Call, visit: Visit, body: ActionSearch) -> FoundActions:
    """List the actions that a user may take on a resource."""
    call.require_json()
    return authzen.search_actions(visit, body)


@handler.route(routes.FILTER, EVERYONE_EXPLAIN)
def filter(visit: Visit, body: FilterQuestion) -> FilterReply:
    """List the scopes in which a user may act on every record, and those in which they may act on their own."""
    return authzen.filter_for(visit, body)


@handler.route(routes.DISCOVER, Callers.ANYONE)
def discover(call: Call, tenant: Id) -> Metadata:
    """Describe a tenant's decision point. The reply does not tell whether the tenant exists."""
    base = f"{call.base_url}/v1/tenants/{tenant}"
    return Metadata(
        policy_decision_point=base,
        access_evaluation_endpoint=f"{base}/access/v1/evaluation",
        access_evaluations_endpoint=f"{base}/access/v1/evaluations",
        search_action_endpoint=f"{base}/access/v1/search/action",
        search_subject_endpoint=f"{base}/access/v1/search/subject",
    )
