"""Explaining a decision."""

from gatehouse.access import why
from gatehouse.access.admission import EVERYONE_EXPLAIN, Visit
from gatehouse.access.why import Explanation, WhyQuery
from gatehouse.plans import records
from gatehouse.web.api import Api
from gatehouse.web.call import Call

handler = Api()


@handler.route("GET /v1/tenants/{tenant}/authz/why", EVERYONE_EXPLAIN)
def explain(call: Call, visit: Visit, query: WhyQuery) -> Explanation:
    """List every obstacle to an action, the main one first, and what would remove each."""
    return why.explain(visit, query, lambda: records.latest_versions(call.runtime), call.language)
