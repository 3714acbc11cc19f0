"""A plan's one draft, and publishing it. Neither changes any tenant."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from gatehouse.api.enums import Entity, Period
from gatehouse.api.errors import Code, Invalid, Language, Missing, Refused, Text
from gatehouse.api.grants import SEATS, Resource, grants_from
from gatehouse.api.operations import OperationInput
from gatehouse.api.plans import Draft, DraftInput, DraftReply, LimitTerms, Published, PublishInput, VersionDetail
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.catalog import catalog
from gatehouse.server.decisions.model import Limit, PlanVersion
from gatehouse.server.etags import UNCONDITIONAL, Precondition, etag
from gatehouse.server.plans import draft_warnings
from gatehouse.server.plans.versions import Plan, describe, find_plan, read_version, stored_plan
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes

_NO_DRAFT = Text(
    "The plan has no draft; it may just have been published. Save a draft first.",
    "El plan no tiene borrador; puede que se acabe de publicar. Guarda un borrador primero.",
)


def save_draft(
    runtime: Runtime, actor: Actor, name: str, sent: DraftInput, expects: Precondition = UNCONDITIONAL
) -> Draft:
    plan = stored_plan(runtime, name) or Plan(id=name, label=name)
    before = _as_expected(runtime, name, expects)
    draft = as_draft(plan, sent, before or _published(runtime, plan))
    check_draft(draft, catalog.resources(runtime))
    entry = Trail(runtime, None, actor, runtime.clock.now()).entry(Entity.PLAN, name, "draft_saved", before, draft)
    shown = plan if plan.latest_version else draft
    runtime.table.commit(
        [
            plan.updated(has_draft=True, deleted=False, label=shown.label, listed=shown.listed),
            writes.put(keys.draft(name), draft),
            entry,
        ]
    )
    return draft


def as_draft(plan: Plan, sent: DraftInput, current: Draft | VersionDetail | None = None) -> Draft:
    sent = filled_in(sent, current)
    return Draft(
        plan=plan.id,
        revision=plan.rev + 1,
        label=sent.label or plan.label,
        entitlements=list(dict.fromkeys(sent.entitlements)),
        defaults=sent.defaults,
        limits={
            name: terms.model_copy(update={"anchored": terms.anchored or None}) for name, terms in sent.limits.items()
        },
        listed=bool(sent.listed),
        withheld={resource: actions for resource, actions in sent.withheld.items() if actions},
    )


def filled_in(sent: DraftInput, current: Draft | VersionDetail | None) -> DraftInput:
    """`listed` and `anchored` keep their values if they are left out, so that an older caller erases nothing."""

    def kept(name: str, terms: LimitTerms) -> LimitTerms:
        if terms.anchored is not None or terms.per is not Period.MONTH:
            return terms
        return terms.model_copy(update={"anchored": name in anchored})

    anchored = {name for name, terms in current.limits.items() if terms.anchored} if current else set()
    listed = (current is None or current.listed) if sent.listed is None else sent.listed
    limits = {name: kept(name, terms) for name, terms in sent.limits.items()}
    return sent.model_copy(update={"listed": listed, "limits": limits})


def current_terms(runtime: Runtime, plan: Plan) -> Draft | VersionDetail | None:
    return _stored(runtime, plan.id) or _published(runtime, plan)


def review(
    runtime: Runtime, name: str, operations: Iterable[OperationInput], language: Language
) -> Callable[[Draft], DraftReply]:
    """What makes a reply of a draft. It reads first, so that a save which has committed cannot then fail."""
    plan, consumed = stored_plan(runtime, name), draft_warnings.consumed_by(operations)
    latest = _published(runtime, plan) if plan else None
    return lambda draft: DraftReply(
        **dict(draft), etag=_etag(draft), warnings=draft_warnings.of(draft, latest, consumed, language)
    )


def read_draft(runtime: Runtime, name: str) -> Draft:
    draft = _stored(runtime, name)
    if draft is None:
        raise Missing(*_NO_DRAFT)
    return draft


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
            plan.updated(has_draft=False, latest_version=version.version, label=draft.label, listed=draft.listed),
            writes.replace(keys.version(name, version.version), version, 0),
            writes.delete(keys.draft(name)),
            Trail(runtime, None, actor, now).entry(Entity.PLAN, name, "published", before, after),
        ]
    )
    return Published(plan=name, version=version.version)


def _publish_again(runtime: Runtime, actor: Actor, plan: Plan, number: int) -> Published:
    """If the latest version has those contents already, it is the answer."""
    old, latest = (read_version(runtime, plan.id, which) for which in (number, plan.latest_version or number))
    if old.terms() == latest.terms():
        return Published(plan=plan.id, version=latest.version)
    now = runtime.clock.now()
    copy = replace(old, version=latest.version + 1, label=plan.label, unlisted=not plan.listed)
    copy = replace(copy, published_at=now, published_by=actor.subject)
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
        limits={name: Limit(terms.max, terms.per, bool(terms.anchored)) for name, terms in draft.limits.items()},
        withheld=grants_from(draft.withheld),
        unlisted=not draft.listed,
    )


def _stored(runtime: Runtime, name: str) -> Draft | None:
    stored = runtime.table.get(keys.draft(name))
    return Draft.model_validate_json(stored.doc) if stored else None


def _published(runtime: Runtime, plan: Plan) -> VersionDetail | None:
    return describe(read_version(runtime, plan.id, plan.latest_version)) if plan.latest_version else None


def _as_expected(runtime: Runtime, name: str, expects: Precondition) -> Draft | None:
    """Read it after the plan, whose revision guards the write."""
    draft = _stored(runtime, name)
    expects.require(_etag(draft) if draft else None)
    return draft


def _etag(draft: Draft) -> str:
    return etag(draft.revision, draft.plan)


def check_draft(draft: Draft, known: Mapping[str, Resource]) -> None:
    catalog.check_grants("entitlements", dict.fromkeys(draft.entitlements, ()), known)
    for role, grants in draft.defaults.items():
        catalog.check_grants(f"defaults.{role}", grants, known)
    catalog.check_grants("withheld", draft.withheld, known)
    for name in sorted(draft.withheld.keys() - {*draft.entitlements}):
        raise Invalid("withheld", f"`{name}` is not among the entitlements.", f"`{name}` no está incluido en el plan.")
    if (seats := draft.limits.get(SEATS)) and (seats.per or seats.max == 0):
        raise Invalid("limits.seats", "must be at least 1, with no `per`.", "debe ser al menos 1, y sin `per`.")
    for name, terms in draft.limits.items():
        if terms.anchored and terms.per is not Period.MONTH:
            raise Invalid(f"limits.{name}.anchored", "is only for `per: month`.", "es solo para `per: month`.")
