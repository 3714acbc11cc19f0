"""Publishing a plan's contents as its next version, through the plan's one draft."""

from gatehouse.access.catalog import Module
from gatehouse.access.values import grants_from
from gatehouse.client.api import Client
from gatehouse.client.errors import Refusal
from gatehouse.errors import Code
from gatehouse.plans.drafts import Draft, DraftInput, Published, PublishInput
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
    if summary is None or summary.latest_version is None:
        return None
    return client.get(VersionDetail, f"/v1/plans/{plan}/versions/{summary.latest_version}")


def has_other_draft(client: Client, plan: str, wanted: DraftInput) -> bool:
    """Whether publishing would overwrite someone's unpublished work."""
    draft = client.find(Draft, f"/v1/plans/{plan}/draft")
    return draft is not None and not alike(wanted, draft)


def publish(client: Client, plan: str, wanted: DraftInput) -> int:
    draft = client.send(Draft, "PUT", f"/v1/plans/{plan}/draft", wanted)
    reviewed = PublishInput(expected_revision=draft.revision)
    try:
        return client.send(Published, "POST", f"/v1/plans/{plan}/publish-template", reviewed).version
    except Refusal as refusal:
        # An attempt that was answered with a 503 may have published it after all.
        latest = latest_version(client, plan) if refusal.code == Code.NO_DRAFT else None
        if latest and alike(wanted, latest):
            return latest.version
        raise
