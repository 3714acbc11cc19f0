"""Plans and their published versions."""

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Invalid, Missing, Refused, Text
from gatehouse.api.grants import listed
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.plans import LimitTerms, PlanDetail, PlanSummary, VersionDetail, VersionSummary
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions.head import Pin
from gatehouse.server.decisions.head_store import plan_totals
from gatehouse.server.decisions.model import PlanVersion
from gatehouse.server.decisions.tenant_view import find_version, pinned_version
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk
from gatehouse.server.storage.writes import Write


class Plan(PlanSummary):
    # A deleted plan keeps its record and versions: a version's number is never given to other contents.
    deleted: bool = False
    rev: int = 0

    @property
    def etag(self) -> str:
        return etag(self.rev, self.id)

    @property
    def least_format(self) -> int:
        """Older code would offer it to everyone."""
        return 1 if self.listed else 3

    def summary(self) -> PlanSummary:
        return PlanSummary(**dict(self))

    def updated(self, **changes: object) -> Write:
        after = self.model_copy(update=changes | {"rev": self.rev + 1})
        return writes.replace(keys.PLANS.key(self.id), after, self.rev)


def stored_plan(runtime: Runtime, name: str) -> Plan | None:
    stored = runtime.table.get(keys.PLANS.key(name))
    return Plan.model_validate_json(stored.doc) if stored else None


def find_plan(runtime: Runtime, name: str) -> Plan:
    plan = stored_plan(runtime, name)
    if plan is None or plan.deleted:
        raise no_such_plan(name)
    return plan


def no_such_plan(name: str) -> Missing:
    return Missing(
        f"There is no plan `{name}`. Saving a draft creates it.",
        f"No existe el plan `{name}`. Se crea al guardar un borrador.",
    )


def read_plan(runtime: Runtime, name: str) -> PlanDetail:
    plan = find_plan(runtime, name)
    tenants, with_overrides = plan_totals(runtime, name)
    return PlanDetail(**dict(plan), total_tenants=tenants, tenants_with_overrides=with_overrides, etag=plan.etag)


def list_plans(runtime: Runtime, query: PageQuery) -> Page[PlanSummary]:
    return page(runtime.table, keys.PLANS, query, _live)


def require(runtime: Runtime, name: str, expects: Precondition) -> Plan | None:
    """Checks the request's condition against the plan. Gives the plan, or None if there is no condition or plan."""
    if expects == UNCONDITIONAL:
        return None
    plan = stored_plan(runtime, name)
    live = plan if plan and not plan.deleted else None
    expects.require(live.etag if live else None)
    return live


def delete_plan(runtime: Runtime, actor: Actor, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    plan = require(runtime, name, expects) or find_plan(runtime, name)
    if tenants := plan_totals(runtime, name)[0]:
        text = Text(
            f"{tenants} tenant(s) are on this plan. Move them to another first.",
            f"{tenants} organización(es) usan este plan. Cámbialas de plan primero.",
        )
        raise Refused(Code.PLAN_IN_USE, text)
    entry = Trail(runtime, None, actor, runtime.clock.now()).entry(Entity.PLAN, name, "deleted", plan.summary(), None)
    runtime.table.commit([plan.updated(deleted=True, has_draft=False), writes.delete(keys.draft(name)), entry])


def read_version(runtime: Runtime, name: str, number: int) -> PlanVersion:
    version = find_version(runtime, Pin(name, number))
    if version is None:
        raise Missing(f"The plan `{name}` has no version {number}.", f"El plan `{name}` no tiene la versión {number}.")
    return version


def list_versions(runtime: Runtime, name: str, query: PageQuery) -> Page[VersionSummary]:
    find_plan(runtime, name)
    return page(
        runtime.table,
        keys.versions(name),
        query,
        lambda found: _summarise(PlanVersion.from_json(found.doc, found.notes)),
    )


def latest_version(runtime: Runtime, name: str, field: str = "plan") -> PlanVersion:
    """What a tenant that joins the plan gets."""
    plan = stored_plan(runtime, name)
    if plan is None or plan.deleted or plan.latest_version is None:
        raise Invalid(
            field,
            f"`{name}` has no published version. Save a draft and publish it first.",
            f"`{name}` no tiene ninguna versión publicada. Guarda un borrador y publícalo primero.",
        )
    return pinned_version(runtime, Pin(name, plan.latest_version))


def latest_versions(runtime: Runtime) -> list[PlanVersion]:
    plans = filter(None, map(_live, walk(runtime.table, keys.PLANS)))
    return [pinned_version(runtime, Pin(plan.id, plan.latest_version)) for plan in plans if plan.latest_version]


def describe(version: PlanVersion) -> VersionDetail:
    return VersionDetail(
        **dict(_summarise(version)),
        entitlements=[resource.id for resource in version.resources],
        defaults={role: listed(grants) for role, grants in version.defaults.items()},
        resources=list(version.resources),
        limits={
            name: LimitTerms(max=limit.max, per=limit.per, anchored=limit.anchored or None)
            for name, limit in version.limits.items()
        },
        withheld=listed(version.withheld),
        listed=not version.unlisted,
    )


def _live(stored: Stored) -> PlanSummary | None:
    plan = Plan.model_validate_json(stored.doc)
    return None if plan.deleted else plan.summary()


def _summarise(version: PlanVersion) -> VersionSummary:
    return VersionSummary(
        plan=version.plan,
        version=version.version,
        label=version.label,
        published_at=version.published_at,
        published_by=version.published_by,
    )
