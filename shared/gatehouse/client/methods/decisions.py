"""Explanations, and AuthZEN in its own shapes. `check`, `check_many` and `filter` are the clients' own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from gatehouse import api
from gatehouse.api import routes
from gatehouse.client import records
from gatehouse.client.drivers import Steps
from gatehouse.client.endpoints import PagedEndpoint, call, listing
from gatehouse.client.ids import AnyId
from gatehouse.client.wire import Wire

Entity = Mapping[str, object]


def _holders(
    wire: Wire,
    cursor: str | None,
    tenant: AnyId,
    action: str,
    resource: str,
    scopes: Iterable[str] = (),
    owners: Iterable[AnyId | None] = (),
) -> Steps[tuple[list[str], str | None]]:
    named = records.scope_ids(scopes)
    record = records.as_resource(resource, named, records.owner_ids(owners))
    asked = {"subject": {"type": "user"}, "action": {"name": action}, "resource": record}
    found = yield from DecisionCalls.search_subjects.steps(wire, tenant, **asked, page={"token": cursor})
    records.require_heard(wire.url, named, found.get("context", {}).get("scope_ids"))
    return [subject["id"] for subject in found["results"]], found["page"]["next_token"] or None


class DecisionCalls:
    @call(routes.EXPLAIN)
    def explain(
        self,
        tenant: AnyId,
        user: AnyId | None = None,
        action: str = "view",
        resource: str | None = None,
        *,
        role: str | None = None,
        key: str | None = None,
        route: str | None = None,
        scopes: Sequence[str] = (),
        owners: Sequence[AnyId | None] = (),
    ) -> api.why.Explanation:
        """Every obstacle to an action, and what would remove each."""

    @listing(routes.LIST_KNOWN_RESOURCES)
    def list_known_resources(self, tenant: AnyId, *, limit: int = ...) -> Iterator[api.why.KnownResource]:
        """The resources that the caller may ask about, in the tenant's plan or outside it."""

    @PagedEndpoint.over(_holders)
    def who_can(
        self,
        tenant: AnyId,
        action: str,
        resource: str,
        *,
        scopes: Sequence[str] = (),
        owners: Sequence[AnyId | None] = (),
    ) -> Iterator[str]:
        """The members who may take an action."""

    @call(routes.EVALUATE)
    def evaluate(
        self, tenant: AnyId, *, subject: Entity, action: Entity, resource: Entity, context: Entity | None = None
    ) -> api.authzen.Evaluated:
        """One AuthZEN evaluation. Its reply is a dict, and so is truthy even for a denial."""

    @call(routes.EVALUATE_BATCH)
    def evaluate_batch(
        self,
        tenant: AnyId,
        *,
        evaluations: Sequence[Entity] | None = None,
        subject: Entity | None = None,
        action: Entity | None = None,
        resource: Entity | None = None,
        context: Entity | None = None,
        options: Entity | None = None,
    ) -> api.authzen.BatchReply:
        """Up to 100 AuthZEN evaluations."""

    @call(routes.SEARCH_ACTIONS)
    def search_actions(self, tenant: AnyId, *, subject: Entity, resource: Entity) -> api.authzen.FoundActions:
        """AuthZEN's action search."""

    @call(routes.SEARCH_SUBJECTS)
    def search_subjects(
        self, tenant: AnyId, *, subject: Entity, action: Entity, resource: Entity, page: Entity | None = None
    ) -> api.subject_search.FoundSubjects:
        """One page of AuthZEN's subject search."""

    @call(routes.DISCOVER)
    def discover(self, tenant: AnyId) -> api.authzen.Metadata:
        """AuthZEN's description of a tenant's decision point."""
