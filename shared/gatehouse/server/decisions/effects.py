"""What a change gives and takes, as effective actions, for its audit entry."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from pydantic_core import to_json

from gatehouse.api.grants import NO_GRANTS, OWN, ROOT, Grants, grants_from, listed, offered_of
from gatehouse.server import settings
from gatehouse.server.decisions import resolver
from gatehouse.server.decisions.addons import AddOn, extended
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.assignees import Assignee, Assignment
from gatehouse.server.decisions.comparison import changes
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import THE_SYSTEM, Member, PlanVersion, Role, Subject
from gatehouse.server.decisions.scopes import IN_ANY_OPEN_SCOPE, IN_ANY_PRIVATE_SCOPE, Path, Scope
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.decisions.tenant_view import TenantView, pinned_version
from gatehouse.server.storage.cache import lazy

PRIVATE_SCOPES = "*"


class Effect(NamedTuple):
    role: str | None
    scope: str | None
    gained: dict[str, list[str]]
    lost: dict[str, list[str]]


class PendingView(TenantView):
    """The roles and the plan as a change would leave them. None of it goes into the cache, since it may not commit."""

    def __init__(
        self,
        base: TenantView,
        head: Head,
        roles: Mapping[str, Role],
        kept: Mapping[str, Grants],
        addons: Mapping[str, AddOn] | None,
    ) -> None:
        super().__init__(base.runtime, head)
        self.now, self._asked_at = base.now, base.now
        self._base, self._roles, self._kept, self._new_addons = base, roles, kept, addons

    @property
    def roles(self) -> Mapping[str, Role]:
        return self._roles

    @lazy
    def plan(self) -> PlanVersion:
        if self._new_addons is None:
            return self._base.plan_at(self.head.deciding_pin)
        running = [self._new_addons[name] for name in self.head.addons_at(self.now)]
        return extended(pinned_version(self.runtime, self.head.deciding_pin), running)

    def grants(self, digest: str | None) -> Grants:
        return self._kept[digest] if digest and digest in self._kept else self._base.grants(digest)

    def load_grants(self, roles: Iterable[Role]) -> None:
        self._base.load_grants(role for role in roles if self._kept.keys().isdisjoint((role.overrides, role.local)))


class Effects:
    """The tenant's status plays a part only where it is the thing that changes."""

    def __init__(self, before: TenantView, after: TenantView) -> None:
        self._before, self._after = before, after
        self._of_one, self._of_held = cache(self._allowed_to), cache(self._between_held)

    def of_tenant(self) -> Iterator[Effect]:
        if self._before.head.rev:
            yield from self.of_standing(self._before.standing, self._after.standing)
            if _terms(self._before) != _terms(self._after):
                yield from self.of_roles()

    def of_standing(self, was: Standing, becomes: Standing) -> Iterator[Effect]:
        if was is not becomes:
            sides = (
                resolver.permissions(side, self._after.plan, THE_SYSTEM, IN_ANY_OPEN_SCOPE) for side in (was, becomes)
            )
            had, has = map(grants_from, sides)
            yield from _between(had, has)

    def of_roles(self, *names: str) -> Iterator[Effect]:
        """For the named roles or, if none is named, for all of them."""
        views = self._before, self._after
        names = names or tuple(sorted({*self._before.roles, *self._after.roles}))
        for view in views:
            view.load_grants(view.roles[name] for name in names if name in view.roles)
        old, new = self._before.plan, self._after.plan
        marked, unmarked = new.scoped_unlike(old), old.scoped_unlike(new)
        for name in names:
            had, has = (self._of_one(view, name) for view in views)
            yield from _between(had, has, name)
            was, becomes = (name in view.roles and view.roles[name].everywhere for view in views)
            if was != becomes:
                yield from _between(had if was else NO_GRANTS, has if becomes else NO_GRANTS, name, PRIVATE_SCOPES)
            # A resource that is `scoped` allows nothing at the root.
            yield from _between(_part(had, marked), _part(has, unmarked), name, ROOT)

    def of_expired(self, addon: AddOn) -> Iterator[Effect]:
        view = self._before
        view.load_grants(view.roles.values())
        earlier = extended(view.plan, [addon])
        for name, role in sorted(view.roles.items()):
            yield from _between(
                view.layers(view.head, earlier, name, role).within(earlier), self._of_one(view, name), name
            )

    def of_assignee(self, before: Assignee | None, after: Assignee | None) -> Iterator[Effect]:
        """At the root, in each scope in which an assignment differs, and in private scopes."""
        sides = [(view, _subject_of(view, one)) for view, one in ((self._before, before), (self._after, after))]
        given = [{(one.id, *pair) for one in subject.assignees for pair in one.scopes.items()} for _, subject in sides]
        scopes = sorted({scope for _, scope, _ in given[0] ^ given[1]})
        tree = self._before.scopes.with_paths_of(scopes)
        paths: list[Path] = [(), *filter(None, map(tree.path, scopes))]
        for path in [*paths, IN_ANY_PRIVATE_SCOPE] if self._before.head.scope_count else paths:
            held = (frozenset(role.id for role in subject.roles_in(path)) for _, subject in sides)
            where = (path[0].id or PRIVATE_SCOPES) if path else None
            yield from (one._replace(scope=where) for one in self._of_held(*held))

    def of_scope(self, before: Scope | None, after: Scope | None) -> Iterator[Effect]:
        """Whoever holds a role may be affected, so it counts every role that is held."""
        if before is None:
            return
        view = self._before
        held = sorted(view.roles.keys() & {*view.census.holders, *view.census.assigned})
        moves = after is not None and after.parent != before.parent
        loses = after is None or (not before.private and (after.private or moves))
        gains = after is not None and not after.private and (before.private or moves)
        allowed = listed(united(self._of_one(view, name) for name in held)) if loses or gains else {}
        if allowed:
            yield Effect(None, before.id, allowed if gains else {}, allowed if loses else {})

    def of_key(self, key: ApiKey, exists: bool) -> Iterator[Effect]:
        view = self._before
        holder = view.subject(key.user) if key.user else _subject_of(view, key)
        if key.is_for_questions and holder and holder.born <= key.born:
            anywhere = view.with_every_role(holder).through(replace(key, within=None))
            allowed = grants_from(resolver.permissions(Standing.FULL, view.plan, anywhere, IN_ANY_OPEN_SCOPE))
            yield from _between(*((NO_GRANTS, allowed) if exists else (allowed, NO_GRANTS)), scope=key.within)

    def _between_held(self, had: frozenset[str], has: frozenset[str]) -> list[Effect]:
        """Under the roles as they will be, since a change to a role has an entry of its own."""

        def allowed(name: str) -> Grants:
            return self._of_one(self._after if name in self._after.roles else self._before, name)

        if had == has:
            return []
        return list(_between(united(map(allowed, sorted(had))), united(map(allowed, sorted(has)))))

    @staticmethod
    def _allowed_to(view: TenantView, name: str) -> Grants:
        return view.role_grants(name).within(view.plan) if name in view.roles else NO_GRANTS


def as_fields(effects: Sequence[Effect]) -> dict[str, object]:
    """Of an audit entry. `changes` is left out where it would say no more, or be too large."""
    gained, lost = totals(effects)
    detail = [one._asdict() for one in effects] if any(one.role or one.scope for one in effects) else []
    fits = detail and len(to_json(detail)) <= settings.AUDIT_CHANGES_BYTES
    return {"gained": gained, "lost": lost, **({"changes": detail} if fits else {})}


def totals(effects: Sequence[Effect]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """All that they give, and all that they take."""
    gained, lost = (grants_from(one.gained) for one in effects), (grants_from(one.lost) for one in effects)
    return listed(united(gained)), listed(united(lost))


def _part(grants: Grants, resources: Iterable[str]) -> Grants:
    return {name: grants[name] for name in resources if name in grants}


def _between(had: Grants, has: Grants, role: str | None = None, scope: str | None = None) -> Iterator[Effect]:
    if had != has and (found := list(changes("", had, has))):
        gained = {one.resource: one.gained for one in found if one.gained}
        yield Effect(role, scope, gained, {one.resource: one.lost for one in found if one.lost})


def united(several: Iterable[Grants]) -> Grants:
    united: defaultdict[str, set[str]] = defaultdict(set)
    for grants in several:
        for resource, actions in grants.items():
            united[resource] |= actions
    return {
        name: offered_of(found, {one.removesuffix(OWN) for one in found}) for name, found in united.items() if found
    }


def _subject_of(view: TenantView, one: Assignee | None) -> Subject:
    """With all that it lists, even if that has just run out."""
    if one is None or (isinstance(one, Member) and not one.active):
        return Subject(())
    scopes = {scope: Assignment(given.roles) for scope, given in one.scopes.items()}
    return view.subject_of(Member(one.id, one.roles, groups=one.groups, scopes=scopes, refers_at=one.refers_at))


def _terms(view: TenantView) -> object:
    return view.head.deciding_pin, view.head.use_plan_templates, view.roles, view.plan.defaults, view.plan.entitled
