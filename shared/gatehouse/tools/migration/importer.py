"""The import: look at everything first, then write only what differs. Running it again finishes it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeVar

from gatehouse.api import bounds
from gatehouse.api.enums import Status
from gatehouse.api.imports import ImportState, MigratedTenant, Piece
from gatehouse.api.plans import DraftInput
from gatehouse.client import Gatehouse
from gatehouse.client.endpoints import Conditions
from gatehouse.client.errors import BadInput, PreconditionFailed
from gatehouse.server.storage.table import chunks
from gatehouse.tools.migration import (
    catalog_and_plans,
    defaults,
    existing_tenants,
    plan_ownership,
    published_versions,
    subscriptions,
    target_tenant,
    translation,
    unstated,
    write_order,
)
from gatehouse.tools.migration.lookup import find
from gatehouse.tools.migration.piece_order import TenantState
from gatehouse.tools.migration.plan_publisher import Publication
from gatehouse.tools.migration.progress import Pace
from gatehouse.tools.migration.source.model import SourceData, naturally
from gatehouse.tools.migration.summary import Omissions
from gatehouse.tools.migration.target_tenant import Footing
from gatehouse.tools.migration.write_order import GroupSaved, ScopeDropped, ScopesSaved, TenantWrite

T = TypeVar("T")


class Verb(StrEnum):
    ADDED = "added"
    CHANGED = "changed"
    REMOVED = "removed"


class TenantPart(StrEnum):
    ROLE = "role"
    MEMBER = "member"
    SCOPE = "scope"
    GROUP = "group"


@dataclass(frozen=True, slots=True)
class ImportChange:
    tenant: str
    entity: TenantPart
    change: Verb
    id: str
    name: str | None


@dataclass
class Imported:
    dry_run: bool
    not_read: Omissions
    shared_grants: int
    modules_saved: int = 0
    plans_published: dict[str, int] = field(default_factory=dict)
    tenants_created: list[str] = field(default_factory=list)
    tenants_updated: list[str] = field(default_factory=list)
    tenants_unchanged: list[str] = field(default_factory=list)
    # These are on plan templates, so the stack is where their access is kept now.
    tenants_skipped: list[str] = field(default_factory=list)
    roles_changed: int = 0
    members_changed: int = 0
    scopes_changed: int = 0
    groups_changed: int = 0
    # In the tenants that were there already.
    changes: list[ImportChange] = field(default_factory=list)
    # By tenant, the active members beyond its plan's seats.
    excess_seats: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Import:
    def __init__(
        self, client: Gatehouse, source: SourceData, dry_run: bool, pace: Pace, adopted_plans: Collection[str] = ()
    ) -> None:
        self._client = client
        self._source = source
        self._pace = pace
        self._adopted_plans = adopted_plans
        self._plan_roles = defaults.PlanRoles(source)
        self._done = Imported(dry_run, Omissions.of(source), source.shared_grants)
        self._kept: defaultdict[str, list[str]] = defaultdict(list)
        self._excess: dict[str, int] = {}

    def run(self, tenants: Sequence[str], skip_flawed: bool = False) -> Imported:
        source, done = self._source, self._done
        states, taken = existing_tenants.states(
            self._client, source, existing_tenants.chosen(source, tenants), self._pace
        )
        if taken and not skip_flawed:
            raise BadInput(f"{len(taken):,} tenant(s) cannot be imported. Nothing was written.", sorted(taken.values()))
        done.not_read.flawed.extend(taken.values())
        done.not_read.tenants.extend(taken)
        if not states and done.not_read.tenants:
            raise BadInput("Every tenant is left out. Nothing was written.", done.not_read.flawed)
        self._excess = {tenant: state.excess_seats for tenant, state in states.items() if state}
        migrated = existing_tenants.migrated(self._client)
        drafts, notes = defaults.drafts(source, self._plan_roles)
        done.notes = [*source.notes, *notes, *_grace_notes(source), *existing_tenants.stray_notes(migrated, source)]
        done.tenants_skipped = [tenant for tenant, state in states.items() if state and state.use_plan_templates]
        pending = [tenant for tenant, state in states.items() if not (state and state.use_plan_templates)]
        if pending or not done.tenants_skipped:
            self._import_all({tenant: states[tenant] for tenant in pending}, drafts, migrated)
        done.excess_seats = {tenant: self._excess[tenant] for tenant in states if self._excess.get(tenant)}
        done.notes += [
            f"Tenant {tenant} has {count:,} more active member(s) than its plan has seats. Nobody is left out, "
            "but it can add nobody until it has more seats."
            for tenant, count in done.excess_seats.items()
        ]
        return done

    def _import_all(
        self, states: Mapping[str, ImportState | None], drafts: Mapping[str, DraftInput], migrated: list[MigratedTenant]
    ) -> None:
        source, done, pending = self._source, self._done, list(states)
        live = {tenant.plan for tenant in migrated if tenant.use_plan_templates}
        finished = live - {source.tenants[tenant].plan for tenant in pending}
        wanted = {plan: draft for plan, draft in drafts.items() if plan not in finished}
        footings = self._lay_platform(wanted, live, migrated)

        def step(tenant: str) -> list[ImportChange] | None:
            return self._import_tenant(tenant, footings[source.tenants[tenant].plan], states[tenant])

        for tenant, changes in zip(pending, self._pace.each(step, pending, "Importing tenants"), strict=True):
            if changes is None:
                done.tenants_unchanged.append(tenant)
                continue
            (done.tenants_updated if states[tenant] else done.tenants_created).append(tenant)
            counts = Counter(change.entity for change in changes)
            done.roles_changed += counts[TenantPart.ROLE]
            done.members_changed += counts[TenantPart.MEMBER]
            done.scopes_changed += counts[TenantPart.SCOPE]
            done.groups_changed += counts[TenantPart.GROUP]
            done.changes += changes if states[tenant] else []
        done.notes += [note for tenant in pending for note in self._kept[tenant]]

    def _lay_platform(
        self, drafts: Mapping[str, DraftInput], live: Collection[str], migrated: Sequence[MigratedTenant]
    ) -> dict[str, Footing]:
        client, done = self._client, self._done
        catalog = catalog_and_plans.merge_catalog(client, translation.modules(self._source))
        footings, publications = {}, []
        for plan, draft in drafts.items():
            if found := catalog_and_plans.find_version(client, catalog, plan, draft, plan in live):
                footings[plan] = Footing.of(found.version, found, catalog.resources)
            else:
                publications.append(self._publication(plan, draft, migrated))
        done.modules_saved = len(catalog.unsaved)
        for module in self._pace.track([] if done.dry_run else catalog.unsaved, "Saving the catalog"):
            catalog_and_plans.save_module(client, module, catalog.seen.get(module.id))
        for publication in self._pace.track(publications, "Publishing plans"):
            plan, version = publication.plan, publication.next_version if done.dry_run else publication.publish()
            done.plans_published[plan] = version
            footings[plan] = Footing.of(version, drafts[plan], catalog.resources)
        return footings

    def _publication(self, plan: str, draft: DraftInput, migrated: Sequence[MigratedTenant]) -> Publication:
        client, latest = self._client, published_versions.latest_version(self._client, plan)
        if latest and plan not in self._adopted_plans:
            plan_ownership.require_imported(client, plan, migrated)
            self._done.notes += plan_ownership.check_sharing(latest, draft, self._source, migrated)
        publication = Publication(plan_ownership.signed(client), plan, catalog_and_plans.with_limits_of(latest, draft))
        if other := publication.other_draft():
            raise BadInput(
                f"Plan {plan} has an unpublished draft: {other}. Publish or discard it. Nothing was written."
            )
        return publication

    def _import_tenant(self, tenant: str, footing: Footing, state: ImportState | None) -> list[ImportChange] | None:
        old = existing_tenants.stored(self._client, state, self._source) if state else TenantState()
        new = target_tenant.wanted(self._source, tenant, footing, self._plan_roles, state)
        if state and new.subscription and (note := subscriptions.why_kept(self._client, state, new.subscription)):
            self._kept[tenant].append(note)
            new = replace(new, subscription=None)
        new = unstated.filled_in(new, old, self._source.scope_tables)
        self._kept[tenant] += unstated.notes(tenant, new, self._source.scope_tables)
        writes = write_order.writes(old, new, footing.entitled)
        if not writes and not (state and state.unfinished):
            return None
        if not self._done.dry_run:
            # An empty piece tells the stack that nothing more is coming.
            self._send(tenant, state, writes or [Piece()])
        return list(_changes(tenant, old, new))

    def _send(self, tenant: str, state: ImportState | None, writes: Sequence[TenantWrite]) -> None:
        """Each piece goes on top of what was read or of the piece before. An older stack gives no ETag."""
        seen: Conditions | None = {"if_match": state.etag or None} if state else {"if_none_match": "*"}
        for write in writes:
            if not isinstance(write, Piece):
                self._send_by_route(tenant, write)
                seen = None
                continue
            seen = seen or {"if_match": self._client.read_import(tenant).etag}
            try:
                taken = self._client.import_piece(tenant, **dict(write), **seen)
            except PreconditionFailed as refusal:
                detail = f"Someone changed {tenant} while it was being imported. Run the import again."
                raise PreconditionFailed(refusal.status, refusal.code, detail) from None
            seen, self._excess[tenant] = {"if_match": taken.etag or None}, taken.excess_seats

    def _send_by_route(self, tenant: str, write: ScopesSaved | ScopeDropped | GroupSaved) -> None:
        if isinstance(write, ScopesSaved):
            # Not `register_all_scopes`: it knows only these scopes, and could put one before another above it.
            for batch in chunks(list(write.scopes), bounds.SCOPES_PER_TRANSACTION):
                self._client.register_scopes(
                    tenant, scopes={name: dict(write.scopes[name]) for name in batch}, open_private=True
                )
        elif isinstance(write, ScopeDropped):
            find(self._client.delete_scope, tenant, write.id)
        elif write.group:
            self._client.save_group(tenant, write.id, **dict(write.group))
        else:
            find(self._client.delete_group, tenant, write.id)


def _changes(tenant: str, old: TenantState, new: TenantState) -> Iterator[ImportChange]:
    for verb, key, role in _differing(old.roles, new.roles):
        yield ImportChange(tenant, TenantPart.ROLE, verb, key, role.label)
    for verb, key, member in _differing(old.members, new.members):
        yield ImportChange(tenant, TenantPart.MEMBER, verb, key, member.name)
    for verb, key, scope in _differing(old.scopes, new.scopes):
        yield ImportChange(tenant, TenantPart.SCOPE, verb, key, scope.label)
    for verb, key, group in _differing(old.groups, new.groups):
        yield ImportChange(tenant, TenantPart.GROUP, verb, key, group.label)


def _differing(old: Mapping[str, T], new: Mapping[str, T]) -> Iterator[tuple[Verb, str, T]]:
    for key in sorted({*old, *new}, key=naturally):
        if key not in new:
            yield Verb.REMOVED, key, old[key]
        elif old.get(key) != new[key]:
            yield Verb.CHANGED if key in old else Verb.ADDED, key, new[key]


def _grace_notes(source: SourceData) -> list[str]:
    count = sum(row.status is Status.GRACE for row in source.tenants.values())
    note = f"{count:,} tenant(s) are in grace, which is read-only unless the stack's GraceMode is `full`."
    return [note] if count else []
