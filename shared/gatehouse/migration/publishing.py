"""What a plan has published, and whether some contents are the same as that."""

from itertools import count

from gatehouse.access.catalog import Module
from gatehouse.access.values import grants_from
from gatehouse.client.api import Client
from gatehouse.plans.drafts import Draft, DraftInput
from gatehouse.plans.records import PlanSummary, VersionDetail


def alike(wanted: DraftInput, other: Draft | VersionDetail) -> bool:
    """The order of entitlements counts, because it is the order of the menu."""
    return (
        wanted.label in (None, other.label)
        and list(dict.fromkeys(wanted.entitlements)) == other.entitlements
        and {role: grants_from(grants) for role, grants in wanted.defaults.items()}
        == {role: grants_from(grants) for role, grants in other.defaults.items()}
    )


def is_current(client: Client, wanted: DraftInput, version: VersionDetail) -> bool:
    """Whether publishing would change nothing. A version copies from the catalog, which may have moved on."""
    known = {entry.id: entry for module in client.each(Module, "/v1/catalog") for entry in module.resources()}
    return alike(wanted, version) and all(known.get(entry.id) == entry for entry in version.resources)


def latest_version(client: Client, plan: str) -> VersionDetail | None:
    summary = client.find(PlanSummary, f"/v1/plans/{plan}")
    return numbered(client, plan, summary.latest_version or 0) if summary else None


def kept_versions(client: Client, plan: str) -> int:
    """How many versions a deleted plan has. They come back with its next draft."""
    if client.find(PlanSummary, f"/v1/plans/{plan}"):
        return 0
    return next(kept for kept in count() if numbered(client, plan, kept + 1) is None)


def numbered(client: Client, plan: str, number: int) -> VersionDetail | None:
    return client.find(VersionDetail, f"/v1/plans/{plan}/versions/{number}") if number else None
