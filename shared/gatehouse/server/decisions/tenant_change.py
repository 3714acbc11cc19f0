"""One change to a tenant: the new items, the head's counters and the audit entries, in one transaction.

The transaction is conditional on the head that the caller was admitted under. That serialises a tenant's
changes, so the rules checked here cannot be broken by two changes that are each fine alone.
"""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial

from pydantic_core import to_json

from gatehouse.api import bounds
from gatehouse.api.clock import ttl_after
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Invalid, Refused, Text
from gatehouse.api.grants import NO_GRANTS, ROOT, SEATS, Grants, grants_from, listed, mentions_own
from gatehouse.server import settings
from gatehouse.server.audit.actors import SYSTEM, Actor
from gatehouse.server.audit.entries import verb_for
from gatehouse.server.decisions import references
from gatehouse.server.decisions.addons import AddOn
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import A, Assignee, Group
from gatehouse.server.decisions.change_trail import Effected, PendingEntry
from gatehouse.server.decisions.comparison import as_pairs
from gatehouse.server.decisions.effects import Effects, PendingView
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import head_writes, successor
from gatehouse.server.decisions.link import kept_link
from gatehouse.server.decisions.model import Census, Member, Role, RoleHistory
from gatehouse.server.decisions.references import Ending, Pointer
from gatehouse.server.decisions.scopes import Scope
from gatehouse.server.decisions.tenant_view import TenantView, pinned_version
from gatehouse.server.storage import journal, keys, writes
from gatehouse.server.storage.formats import FIRST, Document, stored_form
from gatehouse.server.storage.item import digest
from gatehouse.server.storage.keys import Due, Key, Listing, Pointing
from gatehouse.server.storage.reminders import Reminder
from gatehouse.server.storage.table import chunks
from gatehouse.server.storage.writes import Write


class TenantChange:
    """Assign to `head` and `roles`, call the methods, then `commit`."""

    def __init__(self, view: TenantView, actor: Actor) -> None:
        self.view = view
        self.head = view.head
        self.roles = dict(view.roles)
        self.rev = view.head.rev + 1
        self._actor = actor
        self._entries: list[PendingEntry] = []
        self._grants: dict[str, dict[str, list[str]]] = {}
        self._members: list[tuple[Member | None, Member | None]] = []
        self._groups: list[tuple[Group | None, Group | None]] = []
        self._keys: list[tuple[ApiKey | None, ApiKey | None]] = []
        self._scopes: dict[str, Scope | None] = {}
        self._writes: list[Write] = []
        # How many seats this change may fill even past the plan's limit.
        self.seats_granted: float = 0
        # All of the tenant's add-ons, if this change alters any.
        self.addons: Mapping[str, AddOn] | None = None
        # Only such a change sets links, and it may take the last admin away.
        self.for_directory = False
        self._awaiting_admin = bool(view.head.rev) and not view.head.member_version

    def await_admin(self) -> None:
        """Start a new tenant with no members, so that its first admin can be invited."""
        self._awaiting_admin = True
        self.set_item(keys.census(self.head.id), Census())

    def keep(self, grants: Grants) -> str | None:
        """Store a set of grants, and give the digest by which a role refers to it."""
        if not grants:
            return None
        document = listed(grants)
        name = digest(to_json(document))
        self._grants[name] = document
        return name

    def set_member(self, user: str, stored: Member | None, after: Member | None) -> None:
        before, after = self._set_assignee(keys.members(self.head.id).key(user), stored, after)
        if after and after.active and after.deprovisioned:
            raise _deprovisioned(user)
        self._members.append((stored, after))
        if before and before.exceeds(after):
            # Only the revision of this item matters: an older invitation must not undo the loss.
            ttl = ttl_after(self.view.now, bounds.MAX_INVITATION_DAYS + 1)
            self.set_item(keys.last_loss(self.head.id, user), {}, ttl=ttl)
        self._audit_assignee(Entity.MEMBER, user, "", stored, before, after)

    def set_group(self, name: str, stored: Group | None, after: Group | None) -> None:
        before, after = self._set_assignee(keys.groups(self.head.id).key(name), stored, after)
        self._groups.append((stored, after))
        self.head = replace(self.head, group_count=self.head.group_count + bool(after) - bool(stored))
        if after is None:
            self._end(name)
        self._audit_assignee(Entity.ROLE, f"group:{name}", "group_", stored, before, after)

    def set_api_key(self, key: ApiKey, exists: bool) -> None:
        """A key is never written again, so it needs no pointers: its dead references simply stay dead."""
        tenant, name = self.head.id, key.id
        self._keys.append((None, key) if exists else (key, None))
        self.set_item(keys.api_keys(tenant).key(name), key if exists else None)
        self.set_item(keys.api_keys_by(tenant, key.created_by).key(name), name if exists else None)

    def set_scope(self, name: str, before: Scope | None, after: Scope | None) -> None:
        tenant, pointer = self.head.id, Pointer(Pointing.SCOPE, name)
        self._scopes[name] = after = after and replace(after, born=before.born if before else self.rev, stamp=self.rev)
        self.set_item(keys.scopes(tenant).key(name), after)
        self.head = replace(self.head, scope_count=self.head.scope_count + bool(after) - bool(before))
        left, entered = (scope.parent if scope else ROOT for scope in (before, after))
        if left not in (ROOT, entered):
            self.include(writes.delete(pointer.key(tenant, left)))
        if entered not in (ROOT, left):
            self.include(pointer.put(tenant, entered))
        if after is None:
            self._end(name)
        sides = before and before.described(), after and after.described()
        self.audit(
            Entity.PERMISSIONS, name, f"scope_{verb_for(before, after)}", *sides, lambda of: of.of_scope(before, after)
        )

    def set_ending(self, target: str, ending: Ending | None) -> None:
        key = keys.endings(self.head.id).key(target)
        self.set_item(key, ending, [keys.due(Due.TENANT, key, self.view.now)])

    def set_item(self, key: Key, document: object, listings: Iterable[Listing] = (), ttl: int | None = None) -> None:
        """Write one of the tenant's items under this change's stamp, or delete it given None."""
        gone = document is None
        self.include(
            writes.delete(key) if gone else writes.put(key, document, rev=self.rev, listings=listings, ttl=ttl)
        )

    def audit(
        self, entity: Entity, entity_id: str, verb: str, before: object, after: object, effect: Effected = None
    ) -> None:
        self._entries.append(PendingEntry(self._actor, entity, entity_id, verb, before, after, effect))

    def audit_by_clock(self, entity_id: str, verb: str, before: object, after: object, effect: Effected) -> None:
        """Of something about the tenant that the clock has made true."""
        self._entries.append(PendingEntry(SYSTEM, Entity.TENANT, entity_id, verb, before, after, effect))

    def include(self, write: Write) -> None:
        self._writes.append(write)

    def commit(self, by_rollout: bool = False) -> TenantView:
        """The tenant as it then stands. Raises LostRace if it has changed since the view was opened."""
        view, roles_changed = self.view, self.roles != self.view.roles
        if self._members or self._groups or self._keys or roles_changed:
            self._take_census()
        narrowed = self._narrowed_by_the_plan()
        if roles_changed or narrowed:
            self._store_roles(narrowed)
        if self._scopes:
            log = keys.scope_log(self.head.id, view.head.scope_version + 1)
            self.set_item(log, self._scopes, ttl=ttl_after(view.now, settings.SCOPE_LOG_DAYS))
        if view.head.rev and not by_rollout:
            self._note_edits(roles_changed)
        head = replace(
            successor(view.head, self.head),
            perm_version=view.head.perm_version
            + (roles_changed or self.addons is not None or _terms(self.head) != _terms(view.head)),
            member_version=view.head.member_version + bool(self._members),
            group_version=view.head.group_version + bool(self._groups),
            key_version=view.head.key_version + bool(self._keys),
            scope_version=view.head.scope_version + bool(self._scopes),
            has_overrides=any(role.overrides for role in self.roles.values()),
        )
        entries, lapses = self._entry_writes()
        transaction = [*head_writes(view.head, head), *self._writes, *entries]
        # One place is kept for the request's receipt. Only an import can fill a transaction.
        room = settings.TRANSACTION_ITEMS - 1 - len(transaction)
        if room < 0:
            raise Invalid("body", "changes too much for one request. Split it.", "cambia demasiado. Divídelo.")
        # A lapse that finds no room gets no entry of its own.
        lapses = lapses[:room]
        transaction += lapses + self._side_writes(room - len(lapses))
        # A full transaction leaves a gap in the journal, as it must: its side writes may have been written ahead.
        if view.now < head.journal_until and len(transaction) < settings.TRANSACTION_ITEMS - 1:
            transaction += journal.entry_for(transaction, head.id, head.rev, view.now)
        view.runtime.table.commit(transaction)
        return TenantView(view.runtime, head)

    def _entry_writes(self) -> tuple[list[Write], list[Write]]:
        """The audit entries that must be written, and those that only record what ran out."""
        kept = {name: grants_from(document) for name, document in self._grants.items()}
        effects = Effects(self.view, PendingView(self.view, self.head, self.roles, kept, self.addons))
        entries: list[Write] = []
        lapses: list[Write] = []
        for entry in self._entries:
            (lapses if entry.is_lapse else entries).append(entry.write(self.view, effects))
        return entries, lapses

    def _set_assignee(self, key: Key, stored: A | None, after: A | None) -> tuple[A | None, A | None]:
        """Gives the member or the group as it counted before the change, and as it is stored after."""
        view = self.view
        before, after = stored and view.current(stored), after and view.current(after)
        if after:
            references.check(view, after, before)
            after = replace(
                after,
                expired=after.expired_with(before),
                born=before.born if before else self.rev,
                refers_at=self.rev if after.references else 0,
                link=after.link if self.for_directory else kept_link(before.link if before else None, after.link),
            )
        self.set_item(key, after, assignee_listings(key, after) if after else ())
        return before, after

    def _audit_assignee(
        self, entity: Entity, name: str, prefix: str, stored: A | None, before: A | None, after: A | None
    ) -> None:
        if stored and before and (live := self.view.live(stored)) != before:
            sides = live.described(before), before.described(live)
            lapse = partial(Effects.of_assignee, before=live, after=before)
            self._entries.append(
                PendingEntry(SYSTEM, entity, name, f"{prefix}role_expired", *sides, lapse, is_lapse=True)
            )
        links = [one and one.link for one in (before, after)]
        if after != before or links[0] != links[1]:
            was, becomes = before and before.described(after), after and after.described(before)
            for side, link in zip((was, becomes), links, strict=True):
                if side and link and links[0] != links[1]:
                    side["link"] = link.described()
            self.audit(
                entity, name, prefix + verb_for(before, after), was, becomes, lambda of: of.of_assignee(before, after)
            )

    def _end(self, target: str) -> None:
        """What refers to it is dead from this revision on, and is left to the sweep."""
        self.head = replace(self.head, ended_rev=self.rev, ended_at=self.view.now)
        self.set_ending(target, Ending(target))

    def _take_census(self) -> None:
        view, changed = self.view, [*self._members, *self._groups, *self._keys]
        census = recount(view.census, changed)
        _require_unheld(self.roles, census)
        references.require_unassigned(view, (view.roles.keys() - self.roles.keys()) & census.assigned.keys(), changed)
        # Nobody can be made the admin of a deleted tenant, so its last one must be free to go.
        may_lack_one = self.for_directory or view.head.deleted or has_lost_admins(view)
        needs_admin = (self._members or not self._awaiting_admin) and not may_lack_one
        if needs_admin and not any(self.roles[name].admin for name in census.active):
            raise last_admin()
        if changed:
            self.set_item(keys.census(self.head.id), replace(census, seats=self._seats()))

    def _seats(self) -> int:
        """The count after this change. While no limit needs it, one that is missing stays so."""
        view = self.view
        growth = sum(bool(after and after.active) - bool(before and before.active) for before, after in self._members)
        if view.head.rev and growth > 0:
            require_seats(view, growth, self.seats_granted)
        known = view.census.seats or not view.head.rev or (growth > 0 and SEATS in view.plan.limits)
        return view.seats + growth if known else 0

    def _narrowed_by_the_plan(self) -> set[str]:
        """Their ETags must change, or a form that showed a lost default could save it as an override."""
        view = self.view
        if not view.head.rev or self.head.pin == view.head.pin:
            return set()
        had, has = (pinned_version(view.runtime, head.pin).defaults for head in (view.head, self.head))
        losers = {name for name, grants in had.items() if as_pairs(grants) - as_pairs(has.get(name, NO_GRANTS))}
        return {name for name, role in self.roles.items() if role.inherits in losers}

    def _store_roles(self, narrowed: set[str]) -> None:
        before, history = self.view.roles, self.view.role_history
        for name in self.roles.keys() - before.keys():
            self.roles[name] = replace(self.roles[name], version=self.roles[name].version + history.first_version(name))
        document = roles_document(self.roles, history.after(before, self.roles, self.rev, narrowed))
        self.set_item(keys.roles(self.head.id), document)
        if document.format > FIRST or any(map(mentions_own, self._grants.values())):
            self.head = replace(self.head, has_newer_roles=True)

    def _note_edits(self, roles_changed: bool) -> None:
        if self.head.pin != self.view.head.pin:
            self.head = replace(self.head, pinned_at=self.view.now)
        if roles_changed:
            self.head = replace(self.head, roles_edited_at=self.view.now)

    def _side_writes(self, room: int) -> list[Write]:
        """Sets of grants and pointers, which mean nothing until something refers to them.

        New ones that do not fit are written ahead, and old ones are left to the sweep.
        """
        table, now, roles = self.view.runtime.table, self.view.now, keys.roles(self.head.id)
        before, after = grant_digests(self.view.roles), grant_digests(self.roles)
        puts = [writes.put(keys.grants(self.head.id, name), self._grants[name]) for name in sorted(after - before)]
        deletes = [writes.delete(keys.grants(self.head.id, name)) for name in sorted(before - after)]
        for sides in (*self._members, *self._groups):
            added, removed = references.pointer_changes(self.head.id, *sides)
            puts, deletes = puts + added, deletes + removed
        if before != after and len(puts) + len(deletes) > room:
            table.apply(Reminder(roles.sk, now).write(keys.reminder(roles, os.urandom(16).hex()), now))
        for batch in chunks(puts[room:], settings.TRANSACTION_ITEMS):
            table.commit(batch)
        return (puts + deletes)[:room]


def assignee_listings(key: Key, assignee: Assignee) -> list[Listing]:
    due = [keys.due(Due.TENANT, key, min(assignee.deadlines))] if assignee.deadlines else []
    if not isinstance(assignee, Member):
        return due
    spans = [keys.tenants_of(assignee.id), *([keys.members_with(assignee.email)] if assignee.email else [])]
    return [span.listing(keys.tenant_in(key)) for span in spans] + due


def roles_document(roles: Mapping[str, Role], history: RoleHistory) -> Document:
    return stored_form(roles)._replace(notes=asdict(history))


def require_seats(view: TenantView, growth: int, granted: float = 0) -> None:
    """A tenant that a downgrade has left over its limit loses nobody, and cannot grow."""
    most = view.plan.limit(SEATS).max
    if most is not None and growth > 0 and view.seats + growth > max(most, granted):
        needed = view.seats + growth
        text = Text(
            f"The plan has {most} seat(s), and this needs {needed}. An admin can free some, or get more.",
            f"El plan tiene {most} plaza(s) y hacen falta {needed}. Un administrador puede liberarlas o ampliarlas.",
        )
        raise Refused(Code.LIMIT_REACHED, text, limit=SEATS, used=view.seats, max=most, resets_at=None)


def check_role_count(roles: Mapping[str, object]) -> None:
    if len(roles) > bounds.MAX_TENANT_ROLES:
        raise Invalid(
            "role",
            f"a tenant has at most {bounds.MAX_TENANT_ROLES} roles. Delete one first.",
            f"una organización tiene como máximo {bounds.MAX_TENANT_ROLES} roles. Elimina uno primero.",
        )


def has_lost_admins(view: TenantView) -> bool:
    """The last one left through the directory, or while the tenant was deleted.

    Until there is another, the tenant goes on without.
    """
    return bool(view.head.member_version) and not any(view.roles[name].admin for name in view.census.active)


def last_admin() -> Refused:
    text = Text(
        "The tenant would be left without an active admin whose role does not expire. Make another one first.",
        "La organización se quedaría sin un administrador activo cuyo rol no caduque. Nombra primero a otro.",
    )
    return Refused(Code.LAST_ADMIN, text)


def _deprovisioned(user: str) -> Refused:
    text = Text(
        f"The directory has deactivated `{user}`. Activate them there, or have an admin unlink them first.",
        f"El directorio ha desactivado a `{user}`. Actívalo allí, o pide a un administrador que lo desvincule.",
    )
    return Refused(Code.DEPROVISIONED, text)


def _terms(head: Head) -> object:
    return head.pin, head.deciding_pin, head.use_plan_templates


def grant_digests(roles: Mapping[str, Role]) -> set[str]:
    return {name for role in roles.values() for name in (role.overrides, role.local) if name}


def recount(census: Census, changes: Iterable[tuple[Assignee | None, Assignee | None]]) -> Census:
    holders, active, assigned = Counter(census.holders), Counter(census.active), Counter(census.assigned)
    for before, after in changes:
        for one, sign in ((before, -1), (after, 1)):
            assigned.update(dict.fromkeys(references.counted_roles(one) if one else (), sign))
            if isinstance(one, Member):
                holders.update(dict.fromkeys(one.roles, sign))
                active.update(dict.fromkeys(one.lasting_roles, sign * one.active))
    return Census(dict(+holders), dict(+active), assigned=dict(sorted((+assigned).items())))


def _require_unheld(roles: Mapping[str, Role], census: Census) -> None:
    for name, count in census.holders.items():
        if name not in roles:
            text = Text(
                f"{count} member(s) hold the role `{name}`. Give them other roles first.",
                f"{count} miembro(s) tienen el rol `{name}`. Asígnales otros roles primero.",
            )
            raise Refused(Code.ROLE_IN_USE, text)
