"""Putting the old system's own questions to the stack. It is the one check that does not rest on the source."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from gatehouse.api import bounds
from gatehouse.api.enums import Status
from gatehouse.api.grants import ROOT
from gatehouse.client import Gatehouse, records
from gatehouse.client.errors import BadInput, NotFound
from gatehouse.server.decisions.model import by_route
from gatehouse.server.decisions.page_routes import PageRoutes
from gatehouse.server.storage.table import chunks
from gatehouse.tools.migration.findings import VERDICTS, Aspect, Finding, Mismatch, Verified
from gatehouse.tools.migration.lookup import all_or_empty
from gatehouse.tools.migration.progress import Pace
from gatehouse.tools.migration.source.derived_ids import some
from gatehouse.tools.migration.source.question_file import AnsweredQuestion


def compare(client: Gatehouse, questions: Sequence[AnsweredQuestion], pace: Pace, done: Verified) -> None:
    """They are asked as an application would ask, so a tenant's subscription counts."""
    by_tenant = defaultdict(list)
    for question in questions:
        by_tenant[question.tenant].append(question)
    batches = [batch for asked in by_tenant.values() for batch in chunks(asked, bounds.MAX_EVALUATIONS)]
    mismatches = chain(*pace.each(partial(_ask, client), batches, "Asking the questions"))
    done.findings += [Finding([one], [one.user] if one.user else ()) for one in dict.fromkeys(mismatches)]
    done.questions = len(questions)
    done.notes += _notes(client, questions)
    differing = {one.tenant for found in done.findings for one in found.mismatches if one.aspect is Aspect.ANSWER}
    if limited := [tenant for tenant in differing if client.read_tenant(tenant).status is not Status.ACTIVE]:
        done.notes.append(
            f"The subscription may explain the answers of {some(limited)}: grace allows only the action named `view`, "
            "and suspension nothing."
        )


def _ask(client: Gatehouse, batch: Sequence[AnsweredQuestion]) -> list[Mismatch]:
    tenant = batch[0].tenant
    try:
        decisions = client.evaluate_batch(tenant, evaluations=list(map(_evaluation, batch)))["evaluations"]
    except NotFound:
        return [Mismatch(tenant, Aspect.TENANT, "in the answers", "not imported")]
    # A malformed question is denied too, which must not pass for agreement.
    for one, decision in zip(batch, decisions, strict=True):
        if "source" not in decision["context"]:
            raise BadInput(f"The stack cannot be asked whether {one.user} may {one.action} on {one.resource}.")
        records.require_heard("The stack", one.scopes, decision["context"].get("scope_ids"))
    return [_mismatch(one) for one, found in zip(batch, decisions, strict=True) if found["decision"] != one.allowed]


def _mismatch(one: AnsweredQuestion) -> Mismatch:
    verdicts, scopes = (VERDICTS[one.allowed], VERDICTS[not one.allowed]), " ".join(one.scopes) or None
    return Mismatch(one.tenant, Aspect.ANSWER, *verdicts, one.resource, one.action, one.user, scopes, one.owner)


def _evaluation(one: AnsweredQuestion) -> dict[str, object]:
    kind, name = ("route", one.resource) if one.by_route else (one.resource, "-")
    return {
        "subject": {"type": "user", "id": one.user},
        "action": {"name": one.action},
        "resource": records.as_resource(kind, one.scopes, [one.owner] if one.owner else []) | {"id": name},
    }


def _notes(client: Gatehouse, questions: Sequence[AnsweredQuestion]) -> Iterator[str]:
    """A misspelled name is denied too, and so would agree with a denial for the wrong reason."""
    resources = [one for module in client.list_modules() for one in module.resources()]
    known, routes = {(one.id, action) for one in resources for action in one.actions}, PageRoutes(by_route(resources))
    named = ((one, routes.find(one.resource) if one.by_route else one.resource) for one in questions)
    if strange := [one for one, resource in named if (resource, one.action) not in known]:
        yield (
            f"{len(strange):,} question(s) name what the catalog lacks, such as {strange[0].action} on "
            f"{strange[0].resource}, and can only be denied."
        )
    if unknown := _unregistered(client, questions):
        yield f"Questions name scopes that are not registered, and so allow nothing: {some(unknown)}."
    if not any(one.allowed for one in questions):
        yield "No answer in the file is a yes, so an empty stack would agree with it too."


def _unregistered(client: Gatehouse, questions: Sequence[AnsweredQuestion]) -> set[str]:
    named = {(one.tenant, scope) for one in questions for scope in one.scopes if scope != ROOT}
    tenants = {tenant for tenant, _ in named}
    known = {(tenant, scope.id) for tenant in tenants for scope in all_or_empty(client.list_scopes(tenant))}
    return {f"{scope} of {tenant}" for tenant, scope in named - known}
