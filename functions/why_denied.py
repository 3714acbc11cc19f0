"""Explaining a decision."""

from functools import partial

from gatehouse.api import routes
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.why import Explanation, KnownResource, WhyQuery
from gatehouse.server.checks import unknown_names, why
from gatehouse.server.decisions.admission import EVERYONE_ALWAYS, EVERYONE_EXPLAIN, Visit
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


@handler.route(routes.LIST_KNOWN_RESOURCES, EVERYONE_ALWAYS)
def list_known_resources(visit: Visit, query: PageQuery) -> Page[KnownResource]:
    """List the resources that the caller may ask about: for a member, those of their plan and of listed plans."""
    known = unknown_names.known_to(visit, versions.latest_versions(visit.runtime))
    return unknown_names.list_resources(visit.view, known, query)
