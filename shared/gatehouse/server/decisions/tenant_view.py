"""A tenant as it stood when its head was read: one read, and the rest from the versioned cache.

Every item of a tenant is stamped with the revision of the head that it was written with. A cache fill that
meets a newer stamp has raced with a change, and raises LostRace so that the request starts again.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import inf
from typing import Literal

from gatehouse.api.errors import Unavailable
from gatehouse.api.grants import NO_GRANTS, Grants, grants_from
from gatehouse.api.questions import Asker, FilterReply, KeyRef
from gatehouse.server import settings
from gatehouse.server.decisions import catalog_reader, resolver
from gatehouse.server.decisions.addons import AddOn, addons_in, extended
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import A, Assignee, Group
from gatehouse.server.decisions.filtering import filter_for
from gatehouse.server.decisions.head import Head, Pin
from gatehouse.server.decisions.head_store import read_head, read_kept_head
from gatehouse.server.decisions.model import (
    Census,
    Member,
    PlanVersion,
    Role,
    RoleGrants,
    RoleHistory,
    Subject,
    by_route,
)
from gatehouse.server.decisions.page_routes import PageRoutes
from gatehouse.server.decisions.resolver import Question, Ruling
from gatehouse.server.decisions.scope_reader import ScopeReader
from gatehouse.server.decisions.scopes import AT_ROOT, Place, Placing, Scope
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.cache import lazy
from gatehouse.server.storage.keys import Key, Span
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.walk import walk


class TenantView:
    def __init__(self, runtime: Runtime, head: Head, asked_at: int | None = None) -> None:
        self.runtime = runtime
        self.head = head
        self.now = runtime.clock.now()
        self.status = head.status_at(self.now)
        self.standing = head.standing_at(self.now, runtime.settings.grace_read_only)
        self._cache = runtime.cache
        self._asked_at = self.now if asked_at is None else asked_at
        self._addons = " ".join(head.addons_at(self.now)) if head.addons else ""
        self._quantities = head.quantities and head.quantities_at(self.now)
        people = f"{head.member_version} {head.group_version} {head.key_version}"
        self._versions = f"{head.id} {head.perm_version} {people} {self._addons}"

    def decide(self, user: Asker, resource: str, action: str, placing: Placing | None = None) -> Ruling:
        return self.decide_for(self.subject(user), resource, action, self.place(placing))

    def decide_for(self, subject: Subject | None, resource: str, action: str, place: Place = AT_ROOT) -> Ruling:
        return resolver.decide(self.question(subject, resource, action, place))

    def question(self, subject: Subject | None, resource: str, action: str, place: Place = AT_ROOT) -> Question:
        return Question(self.standing, self.plan, subject, resource, action, place)

    def filter(self, user: Asker, resource: str, action: str) -> FilterReply:
        return filter_for(self.question(self.subject(user), resource, action), self.scopes.whole())

    def place(self, placing: Placing | None) -> Place:
        if placing and placing.scopes:
            return self.scopes.place(placing)
        return Place(AT_ROOT.paths, True) if placing and placing.owner else AT_ROOT

    @property
    def scopes(self) -> ScopeReader:
        return ScopeReader(self.runtime, self.head, self.read)

    @lazy
    def plan(self) -> PlanVersion:
        return self.plan_at(self.head.deciding_pin)

    def plan_at(self, pin: Pin) -> PlanVersion:
        """A version as this tenant has it or would have it, with its add-ons and the quantities that it pays for."""
        if not (self._addons or self._quantities):
            return pinned_version(self.runtime, pin)
        key = ("extended", self.head.id, self.head.perm_version, self._addons, self._quantities, pin)
        plan: PlanVersion | None = self._cache.get(key)
        if plan is None:
            plan = self.with_addons(pinned_version(self.runtime, pin))
            self._cache.put(key, plan, settings.RESOURCE_BYTES * len(plan.resources))
        return plan

    def with_addons(self, version: PlanVersion) -> PlanVersion:
        addons = [self.addons[name] for name in self._addons.split()]
        return extended(version, addons, self._quantities) if addons or self._quantities else version

    @lazy
    def addons(self) -> Mapping[str, AddOn]:
        """All of the tenant's add-ons, including those that have run out."""
        stored = self.get(keys.addons(self.head.id))
        return addons_in(stored.doc) if stored else {}

    def resource_at(self, address: str) -> str:
        """Empty if there is none. Beyond an exact match the catalog has a say, for it may hold a closer one."""
        return self.plan.routes.get(address) or self.routes.find(address) or ""

    @lazy
    def routes(self) -> PageRoutes:
        """A resource of the plan keeps the route that it was published with, whatever the catalog says now."""
        plan, catalog = self.plan, catalog_reader.current(self.runtime)
        key = ("routes", plan.plan, plan.version, catalog.revision, self._addons and self._versions)
        routes: PageRoutes | None = self._cache.get(key)
        if routes is None:
            others = by_route(entry for entry in catalog.resources.values() if entry.id not in plan.entitled)
            routes = PageRoutes(
                {**plan.routes, **{route: others[route] for route in others if route not in plan.routes}}
            )
            self._cache.put(key, routes, 4 * sum(map(len, routes.exact)))
        return routes

    @property
    def roles(self) -> Mapping[str, Role]:
        return self._roles_and_history[0]

    @property
    def role_history(self) -> RoleHistory:
        return self._roles_and_history[1]

    @lazy
    def census(self) -> Census:
        if not self.head.rev:
            return Census()
        stored = self._item(keys.census(self.head.id))
        return Census(**json.loads(stored.doc), seats=stored.notes.get("seats", 0))

    @lazy
    def seats(self) -> int:
        """Format 1 code keeps no count, so the members are counted if it was the last to change one."""
        key = ("seats", self.head.id, self.head.member_version)
        count: int | None = self.census.seats or self._cache.get(key) if self.head.rev else 0
        if count is None:
            count = sum(member_in(stored).active for stored in walk(self.runtime.table, keys.members(self.head.id)))
            self.confirm()
            self._cache.put(key, count)
        return count

    def subject(self, user: Asker) -> Subject | None:
        found = self.known(user)
        return self.subjects([user])[user] if found is None else found or None

    def known(self, user: Asker) -> Subject | Literal[False] | None:
        """What can be told with no read: the member, False for an outsider, or None."""
        found: Subject | Literal[False] | None = self._cache.get((self._versions, user))
        return None if found and found.good_until <= self.now else found

    def subjects(self, users: Iterable[Asker]) -> dict[Asker, Subject | None]:
        """Many users with one read."""
        found = {user: self.known(user) for user in users}
        unread = [user for user in found if found[user] is None]
        for key in (key for key in unread if isinstance(key, KeyRef)):
            found[key] = self.subject_of_key(self.api_key(key.id)) or False
            self._cache.put((self._versions, key), found[key], settings.MEMBER_BYTES)
        for user, member in self.members(user for user in unread if isinstance(user, str)).items():
            # False remembers an outsider, so that they cost one read too.
            found[user] = self.subject_of(member) if member else False
            size = len(user) + settings.MEMBER_BYTES * (1 + len(member.references) if member else 0)
            self._cache.put((self._versions, user), found[user], size)
        return {user: subject or None for user, subject in found.items()}

    def subject_of(self, member: Member) -> Subject:
        groups = self.groups(member.groups).values() if member.groups else ()
        stored: list[Assignee] = [member, *(group for group in groups if member.means(group.born))]
        # As with a subscription: an extension may have come in time, while the head was being read.
        if self._asked_at < self.now and any(self._asked_at < at <= self.now for one in stored for at in one.deadlines):
            raise LostRace
        assignees = tuple(one.at(self.now) for one in stored)
        at_root = dict.fromkeys(name for one in assignees for name in one.roles)
        # An assignment in a scope that was deleted may name a role that was deleted too.
        assigned = sorted({name for one in assignees for name in one.assigned_roles if name in self.roles})
        self.load_grants(self.roles[name] for name in {*at_root, *assigned})
        roles = tuple(map(self.role_grants, at_root))
        return Subject(
            roles,
            member.active,
            member.active and any(role.admin for role in roles),
            member.name,
            member.born,
            assignees=assignees,
            assigned_roles={name: self.role_grants(name) for name in assigned},
            good_until=min(min(one.deadlines, default=inf) for one in assignees),
        )

    def subject_of_key(self, key: ApiKey | None) -> Subject | None:
        if key is None or not key.is_for_questions or key.has_expired(self.now):
            return None
        as_a_member = Member(key.actor, key.roles, key.name, scopes=key.scopes, refers_at=key.refers_at)
        holder = self.subject(key.user) if key.user else self.subject_of(as_a_member)
        return holder.through(key) if holder and holder.born <= key.born else None

    def with_every_role(self, subject: Subject) -> Subject:
        """As if they held at the root each role that they hold anywhere."""
        if not subject.assigned_roles:
            return subject
        assigned = {name for assignee in subject.assignees for name in self.live(assignee).assigned_roles}
        return replace(subject, roles=(*subject.roles, *(subject.assigned_roles[name] for name in sorted(assigned))))

    def groups(self, names: Iterable[str]) -> dict[str, Group]:
        """Those that exist, as they are stored."""
        return self._assignees(Group, keys.groups(self.head.id), self.head.group_version, names)

    def api_key(self, name: str) -> ApiKey | None:
        return self._assignees(ApiKey, keys.api_keys(self.head.id), self.head.key_version, [name]).get(name)

    def current(self, stored: A) -> A:
        """Without what has run out, or was deleted."""
        return self.live(stored).at(self.now)

    def live(self, assignee: A) -> A:
        """Without its references to scopes and groups that were deleted, whether or not they have been swept."""
        if not assignee.refers_at:
            return assignee
        if assignee.refers_at < self.head.ended_rev:
            born = self.births(assignee)
            if dead := {name for name in assignee.references if name not in born or not assignee.means(born[name])}:
                assignee = assignee.without(dead).having_lost(self.head.ended_at)
        return replace(assignee, refers_at=0)

    def births(self, assignee: Assignee) -> dict[str, int]:
        """The revision that made each scope and group that it names, for those that exist now."""
        things: dict[str, Scope | Group] = {**self.scopes.find(assignee.scopes), **self.groups(assignee.groups)}
        return {name: thing.born for name, thing in things.items()}

    def members(self, users: Iterable[str]) -> dict[str, Member | None]:
        """The members as they are stored, perhaps with roles that have run out or scopes that were deleted."""
        return {user: member_in(item) if item else None for user, item in self.member_items(users).items()}

    def member_items(self, users: Iterable[str]) -> dict[str, Stored | None]:
        wanted = {user: keys.members(self.head.id).key(user) for user in users}
        found = self.read(wanted.values())
        return {user: found.get(key) for user, key in wanted.items()}

    def role_grants(self, name: str) -> RoleGrants:
        return self.layers(self.head, self.plan, name, self.roles[name])

    def layers(self, head: Head, plan: PlanVersion, name: str, role: Role) -> RoleGrants:
        """The layers of a role under a head and a plan, which may be ones that are only being considered."""
        on = head.use_plan_templates
        overrides = self.grants(role.overrides) if on else NO_GRANTS
        defaults = plan.defaults.get(role.inherits or "", NO_GRANTS) if on else NO_GRANTS
        return RoleGrants(name, overrides, defaults, self.grants(role.local), role.admin, role.everywhere)

    def grants(self, digest: str | None) -> Grants:
        if digest is None:
            return NO_GRANTS
        key = keys.grants(self.head.id, digest)
        grants: Grants | None = self._cache.get(key)
        return self._keep_grants(self.runtime.table.get(key)) if grants is None else grants

    def load_grants(self, roles: Iterable[Role]) -> None:
        """Fill the cache for many roles with few reads."""
        digests = {digest for role in roles for digest in (role.overrides, role.local) if digest}
        wanted = [keys.grants(self.head.id, digest) for digest in digests]
        for stored in self.runtime.table.get_many(key for key in wanted if self._cache.get(key) is None).values():
            self._keep_grants(stored)

    def get(self, key: Key) -> Stored | None:
        return self.read([key]).get(key)

    def read(self, wanted: Iterable[Key]) -> dict[Key, Stored]:
        """Items of this tenant, as they were when the head was read."""
        wanted = set(wanted)
        found = self.runtime.table.get_many(wanted)
        if any(stored.rev > self.head.rev for stored in found.values()):
            raise LostRace
        # What is absent has no stamp to show that it was not deleted a moment ago.
        if len(found) < len(wanted):
            self.confirm()
        return found

    def confirm(self) -> None:
        if read_kept_head(self.runtime, self.head.id) != self.head:
            raise LostRace

    @lazy
    def _roles_and_history(self) -> tuple[Mapping[str, Role], RoleHistory]:
        if not self.head.rev:
            return {}, RoleHistory()
        key = ("roles", self.head.id, self.head.perm_version)
        found: tuple[dict[str, Role], RoleHistory] | None = self._cache.get(key)
        if found is None:
            stored = self._item(keys.roles(self.head.id))
            found = roles_in(stored)
            self._cache.put(key, found, len(stored.doc))
        return found

    def _assignees(self, shape: type[A], span: Span, version: int, names: Iterable[str]) -> dict[str, A]:
        found: dict[str, A | Literal[False] | None] = {name: self._cache.get((span, version, name)) for name in names}
        unread = {name: span.key(name) for name, one in found.items() if one is None}
        items = self.read(unread.values())
        for name, key in unread.items():
            stored = items.get(key)
            found[name] = shape.from_json(stored.doc, stored.notes) if stored else False
            self._cache.put((span, version, name), found[name], 2 * len(stored.doc) if stored else 0)
        return {name: one for name, one in found.items() if one}

    def _item(self, key: Key) -> Stored:
        return self.read([key])[key]

    def _keep_grants(self, stored: Stored | None) -> Grants:
        # Grants are stored under their digest and never change, but a later save deletes them.
        if stored is None:
            raise LostRace
        grants = grants_from(json.loads(stored.doc))
        self._cache.put(stored.key, grants, len(stored.doc))
        return grants


def roles_in(stored: Stored) -> tuple[dict[str, Role], RoleHistory]:
    roles, notes = {name: Role(**values) for name, values in json.loads(stored.doc).items()}, stored.notes
    stamps = dict.fromkeys(roles, stored.rev) | notes.get("stamps", {})
    return roles, RoleHistory(stamps, notes.get("born", {}), notes.get("deleted", {}))


def member_in(stored: Stored) -> Member:
    return Member.from_json(stored.doc, stored.notes)


def open_tenant(runtime: Runtime, tenant: str) -> TenantView | None:
    asked_at = runtime.clock.now()
    head = read_head(runtime, tenant)
    return view_since(runtime, head, asked_at) if head else None


def open_kept(runtime: Runtime, tenant: str) -> TenantView | None:
    """Also a tenant that can be undeleted. Its standing allows nothing."""
    asked_at = runtime.clock.now()
    head = read_kept_head(runtime, tenant)
    if head is None or (head.deleted and not head.can_be_undeleted(asked_at)):
        return None
    return view_since(runtime, head, asked_at)


def view_since(runtime: Runtime, head: Head, asked_at: int) -> TenantView:
    """If something lapsed while the head was being read, a renewal may have come in time: read it again."""
    view = TenantView(runtime, head, asked_at)
    if (
        head.status_at(asked_at) is not view.status
        or (head.addons and head.addons_at(asked_at) != head.addons_at(view.now))
        or (head.quantities and head.quantities_at(asked_at) != head.quantities_at(view.now))
    ):
        raise LostRace
    return view


def find_version(runtime: Runtime, pin: Pin) -> PlanVersion | None:
    key = keys.version(pin.plan, pin.version)
    version: PlanVersion | None = runtime.cache.get(key)
    if version is None and (stored := runtime.table.get(key)):
        version = PlanVersion.from_json(stored.doc, stored.notes)
        runtime.cache.put(key, version, len(stored.doc))
    return version


def pinned_version(runtime: Runtime, pin: Pin) -> PlanVersion:
    version = find_version(runtime, pin)
    if version is None:
        raise Unavailable(f"version {pin.version} of plan {pin.plan} is missing from the table")
    return version
