"""Explanations, and AuthZEN in its own shapes. `check` and `check_many` are the clients' own."""

from collections.abc import Iterator, Mapping, Sequence

from gatehouse.access.authzen import BatchReply, Evaluated, FoundActions, Metadata
from gatehouse.access.holders import FoundSubjects
from gatehouse.access.why import Explanation
from gatehouse.client.describing import Listing, call
from gatehouse.client.steps import Steps
from gatehouse.client.wire import Wire

Entity = Mapping[str, object]


def _holders(
    wire: Wire, cursor: str | None, tenant: str, action: str, resource: str
) -> Steps[tuple[list[str], str | None]]:
    asked = {"subject": {"type": "user"}, "action": {"name": action}, "resource": {"type": resource, "id": "-"}}
    found = yield from DecisionCalls.search_subjects.steps(wire, tenant, **asked, page={"token": cursor})
    return [subject["id"] for subject in found["results"]], found["page"]["next_token"] or None


class DecisionCalls:
    @call("GET /v1/tenants/{tenant}/authz/why")
    def explain(
        self,
        tenant: str,
        user: str | None = None,
        action: str = "view",
        resource: str | None = None,
        *,
        role: str | None = None,
        route: str | None = None,
    ) -> Explanation:
        """Every obstacle to an action, and what would remove each."""

    @Listing.over(_holders)
    def who_can(self, tenant: str, action: str, resource: str) -> Iterator[str]:
        """The members who may take an action."""

    @call("POST /v1/tenants/{tenant}/access/v1/evaluation", repeatable=True)
    def evaluate(
        self, tenant: str, *, subject: Entity, action: Entity, resource: Entity, context: Entity | None = None
    ) -> Evaluated:
        """One AuthZEN evaluation. Its reply is a dict, and so is truthy even for a denial."""

    @call("POST /v1/tenants/{tenant}/access/v1/evaluations", repeatable=True)
    def evaluate_batch(
        self,
        tenant: str,
        *,
        evaluations: Sequence[Entity] | None = None,
        subject: Entity | None = None,
        action: Entity | None = None,
        resource: Entity | None = None,
        context: Entity | None = None,
        options: Entity | None = None,
    ) -> BatchReply:
        """Up to 100 AuthZEN evaluations."""

    @call("POST /v1/tenants/{tenant}/access/v1/search/action", repeatable=True)
    def search_actions(self, tenant: str, *, subject: Entity, resource: Entity) -> FoundActions:
        """AuthZEN's action search."""

    @call("POST /v1/tenants/{tenant}/access/v1/search/subject", repeatable=True)
    def search_subjects(
        self, tenant: str, *, subject: Entity, action: Entity, resource: Entity, page: Entity | None = None
    ) -> FoundSubjects:
        """One page of AuthZEN's subject search."""

    @call("GET /.well-known/authzen-configuration/v1/tenants/{tenant}")
    def discover(self, tenant: str) -> Metadata:
        """AuthZEN's description of a tenant's decision point."""
