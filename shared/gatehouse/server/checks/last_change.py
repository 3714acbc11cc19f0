"""Finding the change that last took an action away, in the few histories that can hold it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice

from gatehouse.api import bounds
from gatehouse.api.audit import AccessChange, AuditEntry
from gatehouse.api.clock import rfc3339
from gatehouse.api.enums import ActorRole, Entity, Reason, ScopeCause, Source
from gatehouse.api.errors import Text
from gatehouse.api.grants import OWN, ROOT
from gatehouse.api.why import WhyQuery
from gatehouse.server import settings
from gatehouse.server.audit import histories
from gatehouse.server.audit.search import entries_in, newest_first
from gatehouse.server.decisions.effects import PRIVATE_SCOPES
from gatehouse.server.decisions.resolver import Question, Ruling
from gatehouse.server.decisions.scopes import Scope
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members.past import Held, Past, changes_in, held_in, tenant_spans
from gatehouse.server.storage.keys import Span
from gatehouse.server.storage.retry import RequestRejected

_BY_THE_CLOCK = Text("This ran out by itself, which was recorded at {at}.", "Esto caducó solo, y se registró el {at}.")
_PLACES_NAMED = 5
_HOW = {
    "member": Text("by changing the member", "al modificar los datos del miembro"),
    "member deleted": Text("by removing the member", "al eliminar al miembro"),
    "role": Text("by changing the role `{id}`", "al modificar el rol `{id}`"),
    "role deleted": Text("by deleting the role `{id}`", "al eliminar el rol `{id}`"),
    "roles": Text("by changing several roles at once", "al modificar varios roles a la vez"),
    "group": Text("by changing the group `{id}`", "al modificar el grupo `{id}`"),
    "group deleted": Text("by deleting the group `{id}`", "al eliminar el grupo `{id}`"),
    "scope": Text("by changing the scope `{id}`", "al modificar el ámbito `{id}`"),
    "scope deleted": Text("by deleting the scope `{id}`", "al eliminar el ámbito `{id}`"),
    "key": Text("by revoking the key", "al revocar la clave"),
    "plan": Text("by applying a version of the plan `{id}`", "al aplicar una versión del plan `{id}`"),
    "addon": Text("by changing the add-on `{id}`", "al modificar el complemento `{id}`"),
    "addon deleted": Text("by deleting the add-on `{id}`", "al eliminar el complemento `{id}`"),
    "hold": Text("by putting the tenant on hold", "al retener la organización"),
    "subscription": Text("by changing the subscription", "al cambiar la suscripción"),
    "tenant": Text("by changing the tenant's plan or settings", "al cambiar el plan o los ajustes de la organización"),
}


def find(view: TenantView, asked: WhyQuery, question: Question, obstacle: Ruling) -> AuditEntry | None:
    """`asked` names the user, the role or the key."""
    try:
        spans, took = _where_and_what(view, asked, question, obstacle)
        recent = (entries_in(view.runtime, span, settings.LAST_CHANGE_BATCH) for span in spans)
        return next(filter(took, newest_first(islice(one, settings.PAST_ENTRIES) for one in recent)), None)
    except RequestRejected:
        # A new index cannot be read until DynamoDB has built it.
        return None


def in_a_sentence(entry: AuditEntry) -> Text:
    is_of_group = entry.action.startswith("role.group_")
    facts = {
        "who": entry.actor_name or entry.actor,
        "at": rfc3339(entry.at),
        "id": entry.entity_id.removeprefix("group:" if is_of_group else ""),
    }
    text = _BY_THE_CLOCK
    if entry.actor_role is not ActorRole.SYSTEM:
        kind = _kind_of(entry)
        how = _HOW.get(f"{kind} deleted", _HOW[kind]) if entry.action.endswith("deleted") else _HOW[kind]
        if entry.action == "member.updated" and (steps := list(_taken_from_member(entry))):
            how = Text(" and ".join(step.en for step in steps), " y ".join(step.es for step in steps))
        text = Text(f"{{who}} took this away at {{at}}, {how.en}.", f"{{who}} lo retiró el {{at}}, {how.es}.")
    return Text(*(sentence.format(**facts) for sentence in text))


def _taken_from_member(entry: AuditEntry) -> Iterator[Text]:
    if _shuts_out(entry):
        yield Text("by deactivating the member", "al desactivar al miembro")
    had, has = held_in(entry.before), held_in(entry.after)
    places = sorted({held.where for held in had - has})
    if len(places) > _PLACES_NAMED:
        yield Text(
            f"by changing the member's roles in {len(places)} groups or scopes",
            f"al modificar sus roles en {len(places)} grupos o ámbitos",
        )
        return
    for where in places:
        if Held(None, where) in had:
            group = where.removeprefix("group:")
            yield Text(f"by taking the member out of the group `{group}`", f"al sacar al miembro del grupo `{group}`")
            continue
        lost, given = ([held for held in side if held.where == where] for side in (had - has, has - had))
        there = Text("", "") if where == ROOT else Text(f" in `{where}`", f" en `{where}`")
        old, new = _roles(lost), _roles(given)
        if given:
            yield Text(
                f"by giving the member {new.en} in the place of {old.en}{there.en}",
                f"al darle {new.es} en lugar de {old.es}{there.es}".replace(" de el ", " del "),
            )
        else:
            yield Text(f"by taking {old.en} from the member{there.en}", f"al quitarle {old.es}{there.es}")


def _roles(several: list[Held]) -> Text:
    names = ", ".join(sorted(f"`{held.role}`" for held in several))
    if len(several) == 1:
        return Text(f"the role {names}", f"el rol {names}")
    return Text(f"the roles {names}", f"los roles {names}")


def _where_and_what(
    view: TenantView, asked: WhyQuery, question: Question, obstacle: Ruling
) -> tuple[Iterable[Span], Callable[[AuditEntry], bool]]:
    tenant, key = view.head.id, view.api_key(asked.key) if asked.key else None
    user = key.user if key else asked.user
    if obstacle.source is Source.MEMBERSHIP:
        own = [(Entity.MEMBER, user), (Entity.PERMISSIONS, asked.key and f"key:{asked.key}")]
        spans = [histories.span_of(tenant, name) for _, name in own if name]
        return spans, lambda entry: (entry.entity, entry.entity_id) in own and _shuts_out(entry)
    if obstacle.on_hold:
        return [histories.span_of(tenant, tenant)], lambda one: one.action == "tenant.hold_placed" and not one.before
    if obstacle.reason is not Reason.ROLE_LACKS_PERMISSION:
        # The status takes from everyone, and the plan from each role.
        by_status = obstacle.source is Source.TENANT
        return (
            tenant_spans(tenant),
            lambda entry: (
                entry.entity in (Entity.TENANT, Entity.PLAN)
                and any(_takes(one, question) and _is_of_status(entry, one) == by_status for one in changes_in(entry))
            ),
        )
    if obstacle.cause is ScopeCause.OUTSIDE_KEY:
        # A key's own list never changes.
        return (), bool
    rewind = _Rewind(view, Past(view, user or key, asked.role), asked.scope or [ROOT], question)
    return rewind.spans(), rewind.undo


class _Rewind:
    """Undoes entries, the newest first, to find the one before which a role of theirs allowed the action there."""

    def __init__(self, view: TenantView, past: Past, named: list[str], question: Question) -> None:
        self._view, self._past, self._named, self._question = view, past, named, question
        names = sorted({one.held.role for one in past.tenures if one.held.role}.intersection(view.roles))
        view.load_grants(view.roles[name] for name in names)
        roles = list(map(view.role_grants, names))
        # These two only grow, which is enough: an entry must also list the action as lost.
        self._allowing = {role.id for role in roles if role.allows(view.plan, question.resource, question.action, True)}
        self._everywhere = {role.id for role in roles if role.everywhere}
        self._earlier: dict[str, Scope | None] = {}

    def spans(self) -> list[Span]:
        scopes = {*self._named, *(scope.id for path in self._question.place.paths for scope in path)} - {ROOT}
        return [*self._past.spans(), *(histories.span_of(self._view.head.id, name) for name in sorted(scopes))]

    def undo(self, entry: AuditEntry) -> bool:
        """Says whether this is the entry that took the action away."""
        was = entry.before
        if entry.action == "role.updated" and isinstance(was, Mapping) and was.get("everywhere"):
            self._everywhere.add(entry.entity_id)
        if entry.action.startswith("permissions.scope_"):
            self._earlier[entry.entity_id] = Scope(entry.entity_id, **was) if isinstance(was, Mapping) else None
        for change in changes_in(entry):
            if change.role and change.lost and change.scope == PRIVATE_SCOPES:
                self._everywhere.add(change.role)
            if change.role and _takes(change, self._question):
                self._allowing.add(change.role)
        taking = [change for change in self._past.reached_by(entry) if _takes(change, self._question)]
        return any(not _is_of_status(entry, change) and self._took_it_there(entry, change) for change in taking)

    def _took_it_there(self, entry: AuditEntry, change: AccessChange) -> bool:
        if change.role is None and (entry.entity in (Entity.PLAN, Entity.TENANT) or entry.entity_id == "*"):
            # It was too large to say which role lost what.
            return True
        sources = set(self._sources())
        if change.role and change.scope == PRIVATE_SCOPES:
            sources &= {PRIVATE_SCOPES}
        elif change.scope not in (None, entry.entity_id, *sources):
            return False
        return any(
            role in self._allowing
            and change.role in (None, role)
            and (where in sources or (where == ROOT and PRIVATE_SCOPES in sources and role in self._everywhere))
            for role, where in self._past.held_before(entry)
        )

    def _sources(self) -> Iterator[str]:
        """Where a role had to be held to reach the record. `PRIVATE_SCOPES` is the root, for `everywhere` roles."""
        for name in self._named:
            for _ in range(bounds.MAX_SCOPE_DEPTH):
                if name == ROOT or (scope := self._scope(name)) is None:
                    break
                yield name
                name = PRIVATE_SCOPES if scope.private else scope.parent
                if scope.private:
                    break
            if name in (ROOT, PRIVATE_SCOPES):
                yield name

    def _scope(self, name: str) -> Scope | None:
        return self._earlier[name] if name in self._earlier else self._view.scopes.find([name]).get(name)


def _takes(change: AccessChange, question: Question) -> bool:
    return not {question.action, question.action + OWN}.isdisjoint(change.lost.get(question.resource, ()))


def _is_of_status(entry: AuditEntry, change: AccessChange) -> bool:
    """A change of the plan has no role either, if it was too large to say which role lost what."""
    of_the_plan = entry.action in ("tenant.updated", "tenant.switched", "tenant.rolled_back") or "addon" in entry.action
    deletes = isinstance(entry.after, Mapping) and entry.after.get("deleted") is True
    return entry.entity is Entity.TENANT and change.role is None and (deletes or not of_the_plan)


def _shuts_out(entry: AuditEntry) -> bool:
    was_in, is_in = (isinstance(side, dict) and side.get("active", True) for side in (entry.before, entry.after))
    return was_in > is_in


def _kind_of(entry: AuditEntry) -> str:
    first_word = entry.action.partition(".")[2].partition("_")[0]
    if entry.entity_id == "*" and entry.entity is Entity.PERMISSIONS:
        return "roles"
    return next((kind for kind in (first_word, entry.entity.value) if kind in _HOW), "role")
