"""The import: look at everything first, then write only what differs. Running it again finishes it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput
from gatehouse.migration import defaults, ordering, platform, subscriptions, survey, targets, translation
from gatehouse.migration.ordering import TenantState
from gatehouse.migration.progress import Pace
from gatehouse.migration.publication import Publication
from gatehouse.migration.source.values import Source
from gatehouse.migration.targets import Footing
from gatehouse.plans.drafts import DraftInput
from gatehouse.provisioning.importing.pieces import Piece
from gatehouse.provisioning.importing.state import ImportState
from gatehouse.tenants.subscription import Status


@dataclass
class Imported:
    dry_run: bool
    modules_saved: int = 0
    plans_published: dict[str, int] = field(default_factory=dict)
    tenants_created: list[str] = field(default_factory=list)
    tenants_updated: list[str] = field(default_factory=list)
    tenants_unchanged: list[str] = field(default_factory=list)
    # These are on plan templates, so the stack is where their access is kept now.
    tenants_skipped: list[str] = field(default_factory=list)
    roles_changed: int = 0
    members_changed: int = 0
    notes: list[str] = field(default_factory=list)


class _Changes(NamedTuple):
    roles: int
    members: int


class Import:
    def __init__(self, client: Gatehouse, source: Source, dry_run: bool, pace: Pace) -> None:
        self._client = client
        self._source = source
        self._pace = pace
        self._plan_roles = defaults.PlanRoles(source)
        self._done = Imported(dry_run)
        self._kept: dict[str, str] = {}

    def run(self, tenants: Sequence[str]) -> Imported:
        source, done = self._source, self._done
        states = survey.states(self._client, source, survey.chosen(source, tenants), self._pace)
        migrated = survey.migrated(self._client)
        drafts, notes = defaults.drafts(source, self._plan_roles)
        done.notes = [*source.notes, *notes, *_grace_notes(source), *survey.stray_notes(migrated, source)]
        done.tenants_skipped = [tenant for tenant, state in states.items() if state and state.use_plan_templates]
        pending = [tenant for tenant, state in states.items() if not (state and state.use_plan_templates)]
        if done.tenants_skipped and not pending:
            return done
        live = {tenant.plan for tenant in migrated if tenant.use_plan_templates}
        finished = live - {source.tenants[tenant].plan for tenant in pending}
        footings = self._lay_platform({plan: draft for plan, draft in drafts.items() if plan not in finished}, live)

        def step(tenant: str) -> _Changes | None:
            return self._import_tenant(tenant, footings[source.tenants[tenant].plan], states[tenant])

        for tenant, changes in zip(pending, self._pace.each(step, pending, "Importing tenants"), strict=True):
            if changes is None:
                done.tenants_unchanged.append(tenant)
                continue
            (done.tenants_updated if states[tenant] else done.tenants_created).append(tenant)
            done.roles_changed += changes.roles
            done.members_changed += changes.members
        done.notes += [self._kept[tenant] for tenant in pending if tenant in self._kept]
        return done

    def _lay_platform(self, drafts: Mapping[str, DraftInput], live: Collection[str]) -> dict[str, Footing]:
        client, done = self._client, self._done
        catalog = platform.merge_catalog(client, translation.modules(self._source))
        footings, publications = {}, []
        for plan, draft in drafts.items():
            if found := platform.find_version(client, catalog, plan, draft, plan in live):
                footings[plan] = Footing(found.version, set(found.entitlements), found.defaults)
                continue
            publications.append(Publication(client, plan, draft))
            if other := publications[-1].other_draft():
                raise BadInput(
                    f"Plan {plan} has an unpublished draft: {other}. Publish or discard it. Nothing was written."
                )
        done.modules_saved = len(catalog.unsaved)
        for module in self._pace.track([] if done.dry_run else catalog.unsaved, "Saving the catalog"):
            platform.save_module(client, module, catalog.seen.get(module.id))
        for publication in self._pace.track(publications, "Publishing plans"):
            plan, version = publication.plan, publication.next_version if done.dry_run else publication.publish()
            done.plans_published[plan] = version
            footings[plan] = Footing(version, set(drafts[plan].entitlements), drafts[plan].defaults)
        return footings

    def _import_tenant(self, tenant: str, footing: Footing, state: ImportState | None) -> _Changes | None:
        old = survey.stored(self._client, state) if state else TenantState()
        new = targets.wanted(self._source, tenant, footing, self._plan_roles, state)
        if state and new.subscription and (note := subscriptions.why_kept(self._client, state, new.subscription)):
            self._kept[tenant], new = note, replace(new, subscription=None)
        pieces = ordering.pieces(old, new, footing.entitled)
        if not pieces and not (state and state.unfinished):
            return None
        if not self._done.dry_run:
            # An empty piece tells the stack that nothing more is coming.
            for piece in pieces or [Piece()]:
                self._client.import_piece(tenant, **dict(piece))
        return _Changes(_differing(old.roles, new.roles), _differing(old.members, new.members))


def _differing(old: Mapping[str, object], new: Mapping[str, object]) -> int:
    return sum(old.get(key) != new.get(key) for key in {*old, *new})


def _grace_notes(source: Source) -> list[str]:
    count = sum(row.status is Status.GRACE for row in source.tenants.values())
    note = f"{count:,} tenant(s) are in grace, which is read-only unless the stack's GraceMode is `full`."
    return [note] if count else []
