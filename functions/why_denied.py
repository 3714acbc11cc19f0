"""Explaining a decision."""

from functools import partial

from gatehouse.api import routes
from gatehouse.api.why import Explanation, WhyQuery
from gatehouse.server.checks import why
from gatehouse.server.decisions.admission import EVERYONE_EXPLAIN, Visit
from gatehouse.server.plans import versions
from gatehouse.server.runs.operation_types import all_operations
from gatehouse.server.web.call import Call
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.EXPLAIN, EVERYONE_EXPLAIN)
def explain(call: Call, visit: Visit, query: WhyQuery) -> Explanation:
    """List every obstacle to an action, the main one first, and what would remove each."""
    on_offer, operations = partial(versions.latest_versions, call.runtime), partial(all_operations, call.runtime)
    return why.explain(visit, query, on_offer, operations, call.language)
