"""What a tenant consists of, and every question that can be asked of it."""

import math
from dataclasses import dataclass, field, replace
from functools import reduce

from tests.model.reference.billing import Subscription
from tests.model.reference.places import AT_ROOT, BELOW, ROOT, SCOPES, Place
from tests.model.reference.replies import Refusal, stamp
from tests.model.reference.terms import ALWAYS_AVAILABLE, Version, plain

RESOURCES = ["sales", "sales.invoices", ALWAYS_AVAILABLE, "reports"]
ACTIONS = ["view", "edit"]
USERS = ["ana", "ben", "cai", "dee", "eli"]
QUESTIONS = [(user, resource, action) for user in USERS for resource in RESOURCES for action in ACTIONS]
# About records in a scope, or in two, that are the user's own or another's.
PLACED = [
    (user, "sales.invoices", action, scopes, owners)
    for user in ("cai", "eli")
    for action in ACTIONS
    for scopes in (*((scope,) for scope in SCOPES), SCOPES[1:])
    for owners in ((), (user,))
]
SOURCES = ["override", "default", "local", "none"]
PLATFORM = ("operator", "service", "backend")
ADMINS = ("admin", "operator")
MANAGERS = (*ADMINS, "backend")


@dataclass(frozen=True)
class Role:
    inherits: str | None = None
    admin: bool = False
    version: int = 0
    overrides: dict = field(default_factory=dict)
    local: dict = field(default_factory=dict)
    label: str | None = None
    everywhere: bool = False


@dataclass(frozen=True)
class Member:
    """Or a group, which has only roles, a name and assignments."""

    roles: list
    active: bool = True
    name: str | None = None
    until: dict = field(default_factory=dict)
    email: str | None = None
    # When each role ran out that they have not been given again.
    lapsed: dict = field(default_factory=dict, compare=False)
    groups: tuple = ()
    scopes: dict = field(default_factory=dict)

    @property
    def ends(self):
        """By role, or by the scope of an assignment."""
        return self.until | {scope: held.until for scope, held in self.scopes.items() if held.until < math.inf}

    def roles_in(self, scope):
        return self.roles if scope == ROOT else self.scopes[scope].roles if scope in self.scopes else ()

    @property
    def all_roles(self):
        return {role for scope in (ROOT, *self.scopes) for role in self.roles_in(scope)}

    def at(self, now):
        over = {name: at for name, at in self.until.items() if at <= now}
        roles = [name for name in self.roles if name not in over]
        until = {name: at for name, at in self.until.items() if name not in over}
        lapsed = {name: at for name, at in (self.lapsed | over).items() if name not in roles}
        ended = {scope: held.until for scope, held in self.scopes.items() if held.until <= now}
        member = replace(self, roles=roles, until=until, lapsed=lapsed)
        return member.losing(ended, max(ended.values())) if ended else member

    def losing(self, names, at):
        """Of scopes and groups, through no change to the member."""
        return replace(self.without(names), lapsed=self.lapsed | {BELOW: max(at, self.lapsed.get(BELOW, 0))})

    def without(self, names):
        scopes = {scope: held for scope, held in self.scopes.items() if scope not in names}
        return replace(self, scopes=scopes, groups=tuple(group for group in self.groups if group not in names))

    def exceeds(self, other):
        """Whether they have anything, or have it for longer."""
        if not other or self.active > other.active or self.exceeds_below(other):
            return True
        return any(self.end_of(name) > other.end_of(name) for name in self.roles)

    def exceeds_below(self, other):
        longer = any(held.exceeds(other.scopes.get(scope)) for scope, held in self.scopes.items())
        return longer or not {*self.groups} <= {*other.groups}

    def end_of(self, role):
        return self.until.get(role, math.inf) if role in self.roles else 0


@dataclass
class Access:
    """Its values are replaced and never edited, so a shallow copy is a snapshot."""

    pinned: Version
    roles: dict
    members: dict
    subscription: Subscription = field(default_factory=Subscription)
    hold: str | None = None
    use_plan_templates: bool = True
    workspace: str | None = None
    writes_enabled: bool = True
    connected: bool = False
    # Every add-on, and those of them that have not run out.
    addons: dict = field(default_factory=dict)
    running: dict = field(default_factory=dict)
    scopes: dict = field(default_factory=dict)
    groups: dict = field(default_factory=dict)
    # For each member, role, scope and group, how long the trail was once it had been made.
    births: dict = field(default_factory=dict)

    @property
    def plan(self):
        return reduce(Version.plus, self.running.values(), self.pinned)

    @property
    def seats(self):
        return sum(member.active for member in self.members.values())

    def decide(self, now, user, resource, action, where=AT_ROOT):
        """The reason and its source. With no time, the tenant's status is left out."""
        if user not in self.members:
            return "not_a_member", "membership"
        if not self.members[user].active:
            return "member_inactive", "membership"
        if lapse := now is not None and self.lapse(now, action, resource):
            return lapse, "tenant"
        if not self.plan.includes(resource, action):
            return "not_in_plan", "entitlement"
        return self.roles_say(user, resource, action, where)

    def status(self, now):
        return "SUSPENDED" if self.hold else self.subscription.status(now)

    def lapse(self, now, action, resource=None):
        if resource == ALWAYS_AVAILABLE and self.plan.includes(resource) and not self.hold:
            return None
        status = self.status(now)
        if status == "SUSPENDED":
            return "tenant_suspended"
        return "tenant_read_only" if status == "GRACE" and action != "view" else None

    def holders_for(self, user):
        return [self.members[user], *map(self.groups.get, self.members[user].groups)]

    def roles_in(self, user, scope):
        given = {role for holder in self.holders_for(user) for role in holder.roles_in(scope)}
        if scope == ROOT:
            return given
        if self.scopes[scope].private:
            return given | {role for role in self.roles_in(user, ROOT) if self.roles[role].everywhere}
        return given | self.roles_in(user, self.scopes[scope].parent)

    def roles_at(self, user, where):
        """A scope that was made after the place was named is not the one that was meant."""
        scopes = [name for name in self.scopes if name in where.scopes and self.births["scope", name] <= where.since]
        return {role for scope in (scopes if where.scopes else [ROOT]) for role in self.roles_in(user, scope)}

    def roles_say(self, user, resource, action, where=AT_ROOT):
        """With no place, whether any of their roles allows it on any record."""
        if where is None:
            roles = {role for scope in (ROOT, *self.scopes) for role in self.roles_in(user, scope)}
        else:
            roles = self.roles_at(user, where) if where.scopes or resource not in self.plan.scoped else ()
        settings = [self._setting(self.roles[name], resource) for name in roles]
        enough = {action, f"{action}:own"} if where is None or where.owner else {action}
        if granting := [source for actions, source in settings if enough.intersection(actions)]:
            return "granted", min(granting, key=SOURCES.index)
        return "role_lacks_permission", min((source for _, source in settings), key=SOURCES.index, default="none")

    def cause(self, user, resource, action, where):
        """Of a denial by the roles."""
        if not where.scopes and resource in self.plan.scoped:
            return "scope_required"
        if where.scopes and not self.scopes.keys() & {*where.scopes}:
            return "unknown_scope"
        if self.roles_say(user, resource, action, where._replace(owner=True))[0] == "granted":
            return "not_owner"
        return "outside_scope" if where.scopes and not self.roles_at(user, where) else None

    def is_admin(self, user, where=AT_ROOT):
        """The tenant's admins administer every scope."""
        roles = self.roles_in(user, ROOT) | self.roles_at(user, where)
        return self.members[user].active and any(self.roles[name].admin for name in roles)

    def admit(self, now, actor, open_to, action=None):
        """`action` is what the route counts as for the tenant's status; None works in any."""
        least = next((kind for kind in ("member", "admin") if kind in open_to), "operator")
        if actor not in PLATFORM and not self.member(actor).active:
            raise Refusal(403, "member_inactive")
        if actor not in open_to and (actor in PLATFORM or least == "operator"):
            raise Refusal(403, f"{least}_required")
        if action:
            self.require_standing(now, actor, action)
        if actor not in PLATFORM and least == "admin" and not self.is_admin(actor):
            raise Refusal(403, "admin_required")

    def require_standing(self, now, actor, action="edit"):
        if lapse := actor != "operator" and self.lapse(now, action):
            raise Refusal(403, lapse)

    def check(self, now, _actor, questions):
        asked = [_placed(*question) for question in questions]
        reasons, sources = zip(*(self.decide(now, *question) for question in asked), strict=True)
        lacking = (reason == "role_lacks_permission" for reason in reasons)
        return {
            "evaluations.decision": [reason == "granted" for reason in reasons],
            "evaluations.context.reason": list(reasons),
            "evaluations.context.source": list(sources),
            "evaluations.context.cause": [self.cause(*q) if it else None for q, it in zip(asked, lacking, strict=True)],
        }

    def list_filter(self, now, _actor, user, resource, action):
        """Promise 10: it is whatever the checks say."""

        def allowing(owner):
            places = {ROOT: Place((), owner)} | {scope: Place((scope,), owner) for scope in self.scopes}
            return {name for name in places if self.decide(now, user, resource, action, places[name])[0] == "granted"}

        return {"any": sorted(allowing(False)), "own": sorted(allowing(True) - allowing(False))}

    def me(self, now, actor):
        self.admit(now, actor, ["member"])
        allowed = {
            resource: [action for action in ACTIONS if self.decide(now, actor, resource, action)[0] == "granted"]
            for resource in RESOURCES
        }
        return {
            "status": self.status(now),
            "held": bool(self.hold),
            "admin": self.is_admin(actor),
            "roles": list(dict.fromkeys(role for holder in self.holders_for(actor) for role in holder.roles)),
            "permissions": {resource: actions for resource, actions in allowed.items() if actions},
        }

    def read_permissions(self, now, actor, role):
        self.admit(now, actor, ADMINS)
        found = self.role(role)
        return {"version": found.version, "overrides": found.overrides if self.use_plan_templates else found.local}

    def list_members(self, _now, _actor):
        users = sorted(self.members)
        return {
            "items.id": users,
            "items.roles": [self.members[user].roles for user in users],
            "items.roles_until": [{name: stamp(at) for name, at in self.members[u].until.items()} for u in users],
            "items.name": [self.members[user].name for user in users],
            "items.email": [self.members[user].email for user in users],
            "items.active": [self.members[user].active for user in users],
            "items.groups": [list(self.members[user].groups) for user in users],
            "items.scopes": [_shown(self.members[user].scopes) for user in users],
        }

    def powers(self, *roles):
        """All that these roles grant, including what is dormant."""
        granted = {(name, action) for role in roles for name in RESOURCES for action in self._setting(role, name)[0]}
        granted |= {(name, f"{plain(action)}:own") for name, action in granted}
        return granted | {"administer" for role in roles if role.admin}

    def member(self, user):
        if user not in self.members:
            raise Refusal(404, "not_found")
        return self.members[user]

    def role(self, name):
        if name not in self.roles:
            raise Refusal(404, "not_found")
        return self.roles[name]

    def _setting(self, role, resource):
        layers = {"override": role.overrides, "default": self.plan.defaults.get(role.inherits, {})}
        for source, grants in ((layers if self.use_plan_templates else {}) | {"local": role.local}).items():
            if resource in grants:
                return grants[resource], source
        return [], "none"


def _placed(user, resource, action, scopes=(), owners=()):
    return user, resource, action, Place(scopes, user in owners)


def _shown(assignments):
    return {
        scope: {"roles": list(held.roles), "until": stamp(held.until) if held.until < math.inf else None}
        for scope, held in assignments.items()
    }
