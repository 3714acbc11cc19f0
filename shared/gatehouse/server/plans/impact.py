"""Who would gain and lose what. Totals come from counters and tenants come a page at a time."""

from collections.abc import Iterator
from math import inf

from pydantic_core import to_json

from gatehouse.api.grants import Difference
from gatehouse.api.impact import (
    Consequences,
    Impact,
    ImpactQuery,
    LoweredLimit,
    MoveQuery,
    PreviewQuery,
    TenantImpact,
)
from gatehouse.api.models import Page
from gatehouse.api.plans import DraftInput
from gatehouse.api.rollouts import Strategy
from gatehouse.api.search import folded
from gatehouse.server import settings
from gatehouse.server.decisions.head_store import live_head, plan_totals
from gatehouse.server.decisions.model import PlanVersion
from gatehouse.server.decisions.tenant_view import TenantView, pinned_version
from gatehouse.server.limits import counters
from gatehouse.server.plans import drafts, rules, versions
from gatehouse.server.plans.tenant_preview import Foresight, Prospect, prospect
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import cursors, keys
from gatehouse.server.storage.walk import Position, steps


def of_stored(runtime: Runtime, name: str, query: ImpactQuery, foresee: Foresight) -> Impact:
    plan = versions.find_plan(runtime, name)
    if query.version == "draft" or (query.version is None and plan.has_draft):
        target = drafts.next_version(runtime, plan, drafts.read_draft(runtime, name))
    else:
        target = versions.read_version(runtime, name, int(query.version or plan.latest_version or 1))
    return _Survey(runtime, target, query, foresee).page()


def of_proposal(runtime: Runtime, name: str, proposal: DraftInput, query: PreviewQuery, foresee: Foresight) -> Impact:
    """The impact of a draft that is not saved, such as one in a pull request."""
    plan = versions.stored_plan(runtime, name) or versions.Plan(id=name, label=name)
    draft = drafts.as_draft(plan, proposal, drafts.current_terms(runtime, plan))
    return _Survey(runtime, drafts.compile_draft(runtime, plan, draft), query, foresee).page()


def of_move(view: TenantView, query: MoveQuery, foresee: Foresight) -> Page[TenantImpact]:
    """What changing this tenant's plan would do. To the plan that it is on, that is nothing."""
    runtime, stays = view.runtime, query.plan == view.head.pin.plan
    target = pinned_version(runtime, view.head.pin) if stays else versions.latest_version(runtime, query.plan)
    preview = PreviewQuery(cursor=query.cursor, consequences=query.consequences)
    return _Survey(runtime, target, preview, foresee).one(view)


class _Survey:
    def __init__(self, runtime: Runtime, target: PlanVersion, query: PreviewQuery, foresee: Foresight) -> None:
        self._runtime = runtime
        self._target = target
        self._query = query
        self._foresee = foresee
        self._identity = ["impact", target.plan, target.version, query.strategy, query.q, query.only]
        self._deadline = runtime.clock.now() + settings.PAGE_MILLISECONDS
        self._size = 0
        # Most tenants' roles are alike, so each distinct one is worked out once.
        self._known: dict[object, tuple[list[Difference], int]] = {}

    def page(self) -> Impact:
        items: list[TenantImpact] = []
        began = self._runtime.clock.now()
        rest = self._fill(items, cursors.unseal(self._identity, self._query.cursor) or {})
        tenants, with_overrides = plan_totals(self._runtime, self._target.plan)
        return Impact(
            items=items,
            next_cursor=None if rest is None else cursors.seal(self._identity, rest),
            version=self._target.version,
            total_tenants=tenants,
            tenants_with_overrides=with_overrides,
            as_of=began,
        )

    def one(self, view: TenantView) -> Page[TenantImpact]:
        identity = [*self._identity, view.head.id]
        item, last = self._tenant(view, (cursors.unseal(identity, self._query.cursor) or {}).get("role", ""))
        return Page(items=[item], next_cursor=last and cursors.seal(identity, {"role": last}))

    def _fill(self, items: list[TenantImpact], position: Position) -> Position | None:
        """Where the next page starts: after a tenant, and perhaps some roles into the next."""
        resume_tenant, _, resume_role = position.pop("resume", "").partition("/")
        span = keys.tenants_on(self._target.plan)
        batch = settings.SEARCH_BATCH if self._query.q else self._query.limit + 1
        for read, step in enumerate(steps(self._runtime.table, span, position, batch)):
            if read and (len(items) == self._query.limit or read >= settings.PAGE_READS or self._spent()):
                return position
            if (head := live_head(step.item)) and self._is_wanted(view := TenantView(self._runtime, head)):
                item, stopped_after = self._tenant(view, resume_role if head.id == resume_tenant else "")
                items.append(item)
                if stopped_after:
                    return position | {"resume": f"{head.id}/{stopped_after}"}
            position = step.position
        return None

    def _is_wanted(self, view: TenantView) -> bool:
        if self._query.sought not in folded(view.head.name, view.head.id):
            return False
        if self._query.only is None:
            return True
        after = self._prospect(view)
        changed = self._query.only == "changed" and (
            after.roles.keys() != view.roles.keys()
            or after.plan.limits != view.plan.limits
            or any(found for _, found, _ in self._roles(after))
        )
        return changed or self._loses(after)

    def _loses(self, after: Prospect) -> bool:
        return any(change.lost for _, found, _ in self._roles(after) for change in found) or bool(_lowered(after))

    def _tenant(self, view: TenantView, after_role: str) -> tuple[TenantImpact, str | None]:
        changes: list[Difference] = []
        new_roles: list[str] = []
        after, last, stopped_after = self._prospect(view), None, None
        for name, found, size in self._roles(after, after_role):
            self._size += size
            if last and self._spent():
                stopped_after = last
                break
            changes += found
            new_roles += [name] if name not in view.roles else []
            last = name
        item = TenantImpact(
            tenant=view.head.id,
            name=view.head.name,
            from_version=view.head.pin.version,
            has_overrides=view.head.has_overrides,
            roles_with_overrides=sorted(name for name, role in view.roles.items() if role.overrides),
            has_local_permissions=any(role.local for role in view.roles.values()),
            new_roles=new_roles,
            changes=changes,
            lowered_limits=[] if after_role else _lowered(after),
            consequences=self._consequences(after) if self._query.consequences and not after_role else None,
        )
        self._size += len(to_json([item.roles_with_overrides, item.consequences]))
        return item, stopped_after

    def _consequences(self, after: Prospect) -> Consequences:
        # A schedule needs no role, so a plan that offers less can stop one even where no role loses anything.
        offered = after.plan.entitled
        shrinks = any(offered.get(name) != entry for name, entry in after.view.plan.entitled.items())
        return self._foresee(after) if shrinks or self._loses(after) else Consequences()

    def _prospect(self, view: TenantView) -> Prospect:
        return prospect(view, self._target, Strategy(self._query.strategy))

    def _roles(self, after: Prospect, after_role: str = "") -> Iterator[tuple[str, list[Difference], int]]:
        view = after.view
        view.load_grants(view.roles.values())
        for name in sorted(name for name in after.roles if name > after_role):
            old = view.roles.get(name)
            likeness = (
                view.head.deciding_pin,
                view.head.use_plan_templates,
                after.plan.version,
                view.head.id if view.head.addons else None,
                name,
                old,
                after.roles[name],
            )
            if likeness not in self._known:
                before = view.role_grants(name) if old else None
                found = rules.differences(view.plan, before, after.plan, after.role_grants(name))
                self._known[likeness] = found, len(to_json(found))
            yield name, *self._known[likeness]

    def _spent(self) -> bool:
        return self._size > settings.PAGE_BYTES or self._runtime.clock.now() > self._deadline


def _lowered(after: Prospect) -> list[LoweredLimit]:
    """A limit whose period changes counts too: its count is another one."""
    view, lowered = after.view, []
    for name, limit in sorted(after.plan.limits.items()):
        was = view.plan.limit(name)
        if limit.max is not None and (
            limit.max < (inf if was.max is None else was.max)
            or counters.window(view, limit) != counters.window(view, was)
        ):
            used = counters.read(view, {name: limit})[0].used
            lowered.append(
                LoweredLimit(limit=name, was=was.max, max=limit.max, per=limit.per, used=used, over=used > limit.max)
            )
    return lowered
