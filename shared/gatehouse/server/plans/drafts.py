"""A plan's one draft, and publishing it. Neither changes any tenant."""

from collections.abc import Mapping
from dataclasses import replace

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Invalid, Missing, Refused, Text
from gatehouse.api.grants import SEATS, Resource, grants_from
from gatehouse.api.plans import Draft, DraftInput, DraftReply, Published, PublishInput
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.catalog import catalog
from gatehouse.server.decisions.model import Limit, PlanVersion
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.plans.versions import Plan, find_plan, read_version, stored_plan
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes

_NO_DRAFT = Text(
    "The plan has no draft; it may just have been published. Save a draft first.",
    "El plan no tiene borrador; puede que se acabe de publicar. Guarda un borrador primero.",
)


def save_draft(
    runtime: Runtime, actor: Actor, name: str, sent: DraftInput, expects: Precondition = UNCONDITIONAL
) -> DraftReply:
    plan = stored_plan(runtime, name) or Plan(id=name, label=name)
    before, draft = _as_expected(runtime, name, expects), as_draft(plan, sent)
    check_draft(draft, catalog.resources(runtime))
    entry = Trail(runtime, None, actor, runtime.clock.now()).entry(Entity.PLAN, name, "draft_saved", before, draft)
    label = plan.label if plan.latest_version else draft.label
    runtime.table.commit(
        [plan.updated(has_draft=True, deleted=False, label=label), writes.put(keys.draft(name), draft), entry]
    )
    return _reply(draft)


def as_draft(plan: Plan, sent: DraftInput) -> Draft:
    return Draft(
        plan=plan.id,
        revision=plan.rev + 1,
        label=sent.label or plan.label,
        entitlements=list(dict.fromkeys(sent.entitlements)),
        defaults=sent.defaults,
        limits=sent.limits,
        withheld={resource: actions for resource, actions in sent.withheld.items() if actions},
    )


def read_draft(runtime: Runtime, name: str) -> DraftReply:
    draft = _stored(runtime, name)
    if draft is None:
        raise Missing(*_NO_DRAFT)
    return _reply(draft)


def discard_draft(runtime: Runtime, actor: Actor, name: str, expects: Precondition = UNCONDITIONAL) -> None:
    plan, draft = stored_plan(runtime, name), _as_expected(runtime, name, expects)
    if plan is None or draft is None:
        raise Missing(*_NO_DRAFT)
    entry = Trail(runtime, None, actor, runtime.clock.now()).entry(Entity.PLAN, name, "draft_discarded", draft, None)
    runtime.table.commit([plan.updated(has_draft=False), writes.delete(keys.draft(name)), entry])


def publish(
    runtime: Runtime, actor: Actor, name: str, sent: PublishInput, expects: Precondition = UNCONDITIONAL
) -> Published:
    if sent.copy_of is not None:
        return _publish_again(runtime, actor, find_plan(runtime, name), sent.copy_of)
    plan, draft = find_plan(runtime, name), _as_expected(runtime, name, expects)
    if draft is None:
        raise Refused(Code.NO_DRAFT, _NO_DRAFT)
    if sent.expected_revision not in (None, draft.revision):
        text = Text(
            "The draft has been saved again since. Review it, then publish.",
            "El borrador se ha vuelto a guardar desde entonces. Revísalo y publica después.",
        )
        raise Refused(Code.VERSION_CONFLICT, text)
    now = runtime.clock.now()
    version = replace(next_version(runtime, plan, draft), published_at=now, published_by=actor.subject)
    before, after = {"version": plan.latest_version}, dict(draft) | {"version": version.version}
    runtime.table.commit(
        [
            plan.updated(has_draft=False, latest_version=version.version, label=draft.label),
            writes.replace(keys.version(name, version.version), version, 0),
            writes.delete(keys.draft(name)),
            Trail(runtime, None, actor, now).entry(Entity.PLAN, name, "published", before, after),
        ]
    )
    return Published(plan=name, version=version.version)


def _publish_again(runtime: Runtime, actor: Actor, plan: Plan, number: int) -> Published:
    """If the latest version has those contents already, it is the answer."""
    old, latest = (read_version(runtime, plan.id, which) for which in (number, plan.latest_version or number))
    if all(getattr(old, part) == getattr(latest, part) for part in ("resources", "defaults", "limits", "withheld")):
        return Published(plan=plan.id, version=latest.version)
    now = runtime.clock.now()
    copy = replace(old, version=latest.version + 1, label=plan.label, published_at=now, published_by=actor.subject)
    before, after = {"version": latest.version}, {"version": copy.version, "copy_of": number}
    runtime.table.commit(
        [
            plan.updated(latest_version=copy.version),
            writes.replace(keys.version(plan.id, copy.version), copy, 0),
            Trail(runtime, None, actor, now).entry(Entity.PLAN, plan.id, "published", before, after),
        ]
    )
    return Published(plan=plan.id, version=copy.version)


def next_version(runtime: Runtime, plan: Plan, draft: Draft) -> PlanVersion:
    """What publishing a saved draft would give now."""
    try:
        return compile_draft(runtime, plan, draft)
    except Invalid as flaw:
        text = Text(
            f"The catalog has changed since the draft was saved. {flaw.text.en}",
            f"El catálogo ha cambiado desde que se guardó el borrador. {flaw.text.es}",
        )
        raise Refused(Code.DRAFT_OUTDATED, text) from flaw


def compile_draft(runtime: Runtime, plan: Plan, draft: Draft) -> PlanVersion:
    known = catalog.resources(runtime)
    check_draft(draft, known)
    return PlanVersion(
        plan=plan.id,
        version=(plan.latest_version or 0) + 1,
        label=draft.label,
        resources=tuple(known[name] for name in draft.entitlements),
        defaults={role: grants_from(grants) for role, grants in draft.defaults.items()},
        limits={name: Limit(terms.max, terms.per) for name, terms in draft.limits.items()},
        withheld=grants_from(draft.withheld),
    )


def _stored(runtime: Runtime, name: str) -> Draft | None:
    stored = runtime.table.get(keys.draft(name))
    return Draft.model_validate_json(stored.doc) if stored else None


def _as_expected(runtime: Runtime, name: str, expects: Precondition) -> Draft | None:
    """Read it after the plan, whose revision guards the write."""
    draft = _stored(runtime, name)
    expects.require(_reply(draft).etag if draft else None)
    return draft


def _reply(draft: Draft) -> DraftReply:
    return DraftReply(**dict(draft), etag=etag(draft.revision, draft.plan))


def check_draft(draft: Draft, known: Mapping[str, Resource]) -> None:
    catalog.check_grants("entitlements", dict.fromkeys(draft.entitlements, ()), known)
    for role, grants in draft.defaults.items():
        catalog.check_grants(f"defaults.{role}", grants, known)
    catalog.check_grants("withheld", draft.withheld, known)
    for name in sorted(draft.withheld.keys() - {*draft.entitlements}):
        raise Invalid("withheld", f"`{name}` is not among the entitlements.", f"`{name}` no está incluido en el plan.")
    if (seats := draft.limits.get(SEATS)) and (seats.per or seats.max == 0):
        raise Invalid("limits.seats", "must be at least 1, with no `per`.", "debe ser al menos 1, y sin `per`.")
