"""What a plan has published, and whether some contents are the same as that."""

from collections.abc import Collection, Mapping
from itertools import count

from gatehouse.api.catalog import resources_by_id
from gatehouse.api.grants import Resource, in_order
from gatehouse.api.plans import Draft, DraftInput, DraftWarning, VersionDetail
from gatehouse.client import Gatehouse
from gatehouse.server.plans import draft_warnings
from gatehouse.server.plans.drafts import as_draft
from gatehouse.server.plans.versions import Plan
from gatehouse.tools.migration.json_diff import Edit, edits
from gatehouse.tools.migration.lookup import find


def alike(wanted: DraftInput, other: Draft | VersionDetail) -> bool:
    return not differences(other, as_saved(wanted, other.plan, other))


def as_saved(wanted: DraftInput, plan: str, current: Draft | VersionDetail | None = None) -> Draft:
    """`current` has the label, and whatever else keeps its value when it is left out."""
    return as_draft(Plan(id=plan, label=current.label if current else plan), wanted, current)


def warnings(
    wanted: DraftInput, plan: str, latest: VersionDetail | None, consumed: Collection[str]
) -> list[DraftWarning]:
    return draft_warnings.of(as_saved(wanted, plan, latest), latest, consumed)


def differences(before: Draft | VersionDetail | None, after: Draft | VersionDetail) -> list[Edit]:
    """In all that a draft's route takes. The order of entitlements counts, because it is the order of the menu."""
    new = _terms(after)
    blank: dict[str, object] = {"listed": True, **{name: {} for name in new if isinstance(new[name], dict)}}
    return list(edits(_terms(before) if before else blank, new))


def is_current(client: Gatehouse, wanted: DraftInput, version: VersionDetail) -> bool:
    """Whether publishing would change nothing."""
    known = resources_by_id(client.list_modules())
    return alike(wanted, version) and not outdated(version, known)


def outdated(version: VersionDetail, known: Mapping[str, Resource]) -> list[str]:
    """A version copies from the catalog, which may have moved on."""
    return [entry.id for entry in version.resources if known.get(entry.id) != entry]


def latest_version(client: Gatehouse, plan: str) -> VersionDetail | None:
    summary = find(client.read_plan, plan)
    return numbered(client, plan, summary.latest_version or 0) if summary else None


def kept_versions(client: Gatehouse, plan: str) -> int:
    """How many versions a deleted plan has. They come back with its next draft."""
    if find(client.read_plan, plan):
        return 0
    return next(kept for kept in count() if numbered(client, plan, kept + 1) is None)


def numbered(client: Gatehouse, plan: str, number: int) -> VersionDetail | None:
    return find(client.read_version, plan, number) if number else None


def _terms(plan: Draft | VersionDetail) -> dict[str, object]:
    fields = plan.model_dump(mode="json", include=set(DraftInput.model_fields))
    return {name: _sets_in_order(value) if isinstance(value, dict) else value for name, value in fields.items()}


def _sets_in_order(value: object) -> object:
    """A list inside a mapping is a set of actions."""
    if isinstance(value, dict):
        return {name: _sets_in_order(inner) for name, inner in value.items()}
    return in_order(value) if isinstance(value, list) else value
