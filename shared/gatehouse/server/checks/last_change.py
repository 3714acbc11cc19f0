"""Finding the change that last took an action away, in the few histories that can hold it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from gatehouse.api.audit import AccessChange, AuditEntry
from gatehouse.api.clock import rfc3339
from gatehouse.api.enums import ActorRole, Entity, Reason, Source
from gatehouse.api.errors import Text
from gatehouse.api.grants import OWN
from gatehouse.server import settings
from gatehouse.server.audit import histories
from gatehouse.server.audit.entries import INDEX_OF
from gatehouse.server.decisions.effects import PRIVATE_SCOPES
from gatehouse.server.decisions.resolver import Question, Ruling
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Span
from gatehouse.server.storage.retry import RequestRejected
from gatehouse.server.storage.walk import walk

_OF_THE_PLAN = ("plan.applied", "tenant.addon_updated", "tenant.addon_deleted", "tenant.addon_expired")
_BY_THE_CLOCK = Text("This ran out by itself, which was recorded at {at}.", "Esto caducó solo, y se registró el {at}.")
_HOW = {
    "member": Text("by changing the member", "al cambiar al miembro"),
    "member.deleted": Text("by removing the member", "al eliminar al miembro"),
    "role": Text("by changing the role `{id}`", "al cambiar el rol `{id}`"),
    "roles": Text("by changing several roles at once", "al cambiar varios roles a la vez"),
    "group": Text("by changing the group `{id}`", "al cambiar el grupo `{id}`"),
    "scope": Text("by changing the scope `{id}`", "al cambiar el ámbito `{id}`"),
    "key": Text("by revoking the key", "al revocar la clave"),
    "plan": Text("by applying a version of the plan `{id}`", "al aplicar una versión del plan `{id}`"),
    "addon": Text("by changing the add-on `{id}`", "al cambiar el complemento `{id}`"),
    "hold": Text("by putting the tenant on hold", "al retener la organización"),
    "subscription": Text("by changing the subscription", "al cambiar la suscripción"),
    "tenant": Text("by changing the tenant's plan or settings", "al cambiar el plan o los ajustes de la organización"),
}


def find(view: TenantView, who: str | None, question: Question, obstacle: Ruling) -> AuditEntry | None:
    """`who` is the audit trail's id of the member or the key. It is None for a role."""
    found = (_newest(view, span, test) for span, test in _candidates(view, who, question, obstacle))
    return max(filter(None, found), key=lambda entry: (entry.revision or 0, entry.id), default=None)


def in_a_sentence(entry: AuditEntry) -> Text:
    facts = {
        "who": entry.actor_name or entry.actor,
        "at": rfc3339(entry.at),
        "id": entry.entity_id.removeprefix("group:"),
    }
    text = _BY_THE_CLOCK
    if entry.actor_role is not ActorRole.SYSTEM:
        how = _HOW[_kind_of(entry)]
        text = Text(f"{{who}} took this away at {{at}}, {how.en}.", f"{{who}} lo retiró el {{at}}, {how.es}.")
    return Text(*(sentence.format(**facts) for sentence in text))


def _candidates(
    view: TenantView, who: str | None, question: Question, obstacle: Ruling
) -> Iterator[tuple[Span, Callable[[AuditEntry], bool]]]:
    tenant, subject, paths = view.head.id, question.subject, question.place.paths
    if obstacle.source is Source.MEMBERSHIP:
        yield from ((histories.span_of(tenant, name), _shuts_out) for name in filter(None, [who]))
        return
    held = {role.id for path in paths for role in subject.roles_in(path)} if subject else set()
    scopes = {scope.id for path in paths for scope in path}
    # A role that has just stopped being `everywhere` no longer reaches the record.
    at_root = {role.id for role in subject.roles} if subject else set()

    def befalls(change: AccessChange, is_about_them: bool) -> bool:
        if obstacle.source is Source.TENANT:
            return change.role is None
        if obstacle.reason is Reason.NOT_IN_PLAN:
            return change.role is not None
        if change.role:
            return change.role in at_root and bool(scopes) if change.scope == PRIVATE_SCOPES else change.role in held
        return is_about_them and (change.scope is None or change.scope in scopes)

    def took(entry: AuditEntry) -> bool:
        is_about_them = entry.entity is not Entity.TENANT
        changes = entry.changes or [AccessChange(gained={}, lost=entry.lost or {})]
        taken = {question.action, question.action + OWN}
        return any(taken & {*one.lost.get(question.resource, ())} and befalls(one, is_about_them) for one in changes)

    names = {tenant}
    if obstacle.reason is Reason.ROLE_LACKS_PERMISSION:
        groups = [f"group:{group.id}" for group in subject.assignees[1:]] if subject else []
        names |= {"*", *filter(None, [who]), *groups, *held, *at_root, *scopes}
    yield from ((histories.span_of(tenant, name), _only_of(name, who, took)) for name in sorted(names))
    if obstacle.source is not Source.TENANT:
        yield from ((keys.audit_by(INDEX_OF["action"], tenant, action), took) for action in _OF_THE_PLAN)


def _only_of(name: str, who: str | None, took: Callable[[AuditEntry], bool]) -> Callable[[AuditEntry], bool]:
    """Another member may have the id of a role, or of the tenant."""
    return lambda entry: (entry.entity is not Entity.MEMBER or name == who) and took(entry)


def _shuts_out(entry: AuditEntry) -> bool:
    was_in, is_in = (isinstance(side, dict) and side.get("active", True) for side in (entry.before, entry.after))
    return (entry.entity is Entity.MEMBER or entry.action == "permissions.key_revoked") and was_in > is_in


def _newest(view: TenantView, span: Span, test: Callable[[AuditEntry], bool]) -> AuditEntry | None:
    # A new index cannot be read until DynamoDB has built it.
    with suppress(RequestRejected):
        found = islice(walk(view.runtime.table, span, settings.LAST_CHANGE_BATCH), settings.LAST_CHANGE_ENTRIES)
        return next(filter(test, (AuditEntry.model_validate_json(stored.doc) for stored in found)), None)
    return None


def _kind_of(entry: AuditEntry) -> str:
    first_word = entry.action.partition(".")[2].partition("_")[0]
    if entry.entity_id == "*" and entry.entity is Entity.PERMISSIONS:
        return "roles"
    return next((kind for kind in (entry.action, first_word, entry.entity.value) if kind in _HOW), "role")
