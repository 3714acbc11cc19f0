"""Saying what someone else did, when that is why a write is not made."""

from collections.abc import Iterator, Mapping, Sequence
from http import HTTPStatus

from gatehouse.api.clock import rfc3339
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code
from gatehouse.api.grants import Difference, grants_from
from gatehouse.api.plans import Draft, VersionDetail
from gatehouse.client import Gatehouse
from gatehouse.client.endpoints import Conditions
from gatehouse.client.errors import Refusal
from gatehouse.server.decisions.comparison import changes
from gatehouse.tools.migration import published_versions
from gatehouse.tools.migration.json_diff import Edit

Defaults = Mapping[str, Mapping[str, Sequence[str]]]

_CHANGES_LISTED = 10


def conflict(detail: str) -> Refusal:
    return Refusal(HTTPStatus.CONFLICT, Code.VERSION_CONFLICT, detail)


def if_still(etag: str | None) -> Conditions:
    """The write is refused unless the thing has this ETag or, for None, does not exist."""
    return {"if_none_match": "*"} if etag is None else {"if_match": etag}


def last_act(client: Gatehouse, entity: Entity, name: str, what: Sequence[str]) -> str:
    """Such as "ana saved a draft at 2030-01-31T09:00:00.000Z (added reports)"."""
    # A filter by entity would go through an index, which may not have the entry yet.
    entries = client.read_audit(entity_id=name, limit=1)
    last = next((one for one in entries if one.entity is entity and one.action != "plan.rollout_started"), None)
    if last is None:
        return f"someone changed it{_listed(what)}"
    verb = last.action.partition(".")[2].removeprefix("operation_type_")
    did = f"{verb.removeprefix('draft_')} {'a draft' if verb.startswith('draft_') else 'it'}"
    return f"{last.actor} {did} at {rfc3339(last.at)}{_listed(what)}"


def publication(before: VersionDetail | None, after: VersionDetail) -> str:
    when = f" at {rfc3339(after.published_at)}" if after.published_at else ""
    what = _listed(list(plan_changes(before, after)))
    return f"{after.published_by or 'someone'} published version {after.version}{when}{what}"


def changed_defaults(before: Defaults, after: Defaults) -> list[Difference]:
    return [
        change
        for role in sorted({*before, *after})
        for change in changes(role, grants_from(before.get(role, {})), grants_from(after.get(role, {})))
    ]


def plan_changes(before: Draft | VersionDetail | None, after: Draft | VersionDetail) -> Iterator[str]:
    had, has = dict.fromkeys(before.entitlements if before else ()), dict.fromkeys(after.entitlements)
    if before and before.label != after.label:
        yield f"labelled it {after.label}"
    yield from entry_changes(had, has)
    for change in changed_defaults(before.defaults if before else {}, after.defaults):
        for verb, actions in (("gains", change.gained), ("loses", change.lost)):
            if actions:
                yield f"{change.role} {verb} {', '.join(actions)} on {change.resource}"
    yield from (f"changed {edit.field}" for edit in other_terms(before, after))


def other_terms(before: Draft | VersionDetail | None, after: Draft | VersionDetail) -> list[Edit]:
    """The differences that have no words of their own."""
    worded = ("label", "entitlements", "defaults")
    return [
        edit for edit in published_versions.differences(before, after) if edit.field.partition(".")[0] not in worded
    ]


def entry_changes(before: Mapping[str, object], after: Mapping[str, object]) -> Iterator[str]:
    yield from (f"added {name}" for name in after if name not in before)
    yield from (f"removed {name}" for name in before if name not in after)
    yield from (f"changed {name}" for name in after if name in before and before[name] != after[name])


def _listed(what: Sequence[str]) -> str:
    more = [f"and {len(what) - _CHANGES_LISTED:,} more"] if len(what) > _CHANGES_LISTED else []
    return f" ({'; '.join([*what[:_CHANGES_LISTED], *more])})" if what else ""
