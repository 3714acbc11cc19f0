"""What a tenant allows at one moment, as the product itself answers. Each thing is a tuple that starts with its kind.

Answers are what people feel:
    ("may", user, resource, action)   ("administers", user)   ("saves", holder, record, fence)
The first and the last end with the record's scopes and owners, if it has scopes.
Grounds are what someone can ask for. They are watched too, or a suspension would hide one that came back:
    ("member", user)   ("active", user)   ("holds", user, role)   ("keeps", user, role), if that has no end
    ("role", role)     ("admin", role)    ("grant", role, resource, action)
    ("paid", action)   ("no hold",)       ("lease", record, fence)
    ("addon", name)    ("invited", id)    ("everywhere", role)    ("at root", resource), if it is not `scoped`
    ("scope", id)      ("open", id)       ("under", id, parent)   ("group", id)    ("in", user, group)
    ("assigned", "member" or "group", id, scope, role), and ("stays", ...) if that has no end
    ("key", id), until it expires, and ("key", id, action) for each action that its `only` leaves it
"""

from tests.model import wire
from tests.model.watch.asks import as_row

ROOT = "tenant"
_PAID = {"ACTIVE": ["view", "edit"], "GRACE": ["view"], "SUSPENDED": []}


def decisions(service, questions):
    answers = wire.check(service, questions).ok["evaluations"]
    return {("may", *question) for question, answer in zip(questions, answers, strict=True) if answer["decision"]}


def administrators(clients):
    return {("administers", client.subject) for client in clients if wire.me(client).body.get("admin")}


def leases(service, granted):
    for holder, record, fence, *place in granted:
        answer = wire.lock(service, "verify", record, fence=fence, user=holder)
        if answer.status == 200:
            yield "saves", holder, record, fence, *place
        if answer.status == 200 or answer.body.get("cause") == "revoked":
            yield "lease", record, fence


def members(operator):
    for member in operator.all("members"):
        yield "member", member["id"]
        yield from [("active", member["id"])] * member["active"]
        yield from (("holds", member["id"], role) for role in member["roles"])
        yield from (("keeps", member["id"], role) for role in member["roles"] if role not in member["roles_until"])
        yield from (("in", member["id"], group) for group in member["groups"])
        yield from _assignments("member", member["id"], member["scopes"])


def groups(operator):
    for group in operator.all("groups"):
        yield "group", group["id"]
        yield from _assignments(
            "group", group["id"], group["scopes"] | {ROOT: {"roles": group["roles"], "until": None}}
        )


def _assignments(kind, name, by_scope):
    for scope, held in by_scope.items():
        lasts = ["stays"] * (held["until"] is None)
        yield from ((how, kind, name, scope, role) for how in ("assigned", *lasts) for role in held["roles"])


def scopes(operator):
    for scope in operator.all("scopes"):
        yield from [("scope", scope["id"]), ("under", scope["id"], scope["parent"])]
        yield from [("open", scope["id"])] * (not scope["private"])


def unscoped(operator, plan, version):
    resources = operator.get(f"/v1/plans/{plan}/versions/{version}").ok["resources"]
    marked = any(resource.get("scoped") for resource in resources)
    return [("at root", wire.LOCKED_RESOURCE)] * (not marked)


def invitations(operator):
    return {("invited", invitation["id"]) for invitation in operator.all("invitations")}


def keys(operator, now, actions):
    """Of those that expire, and whose `only` names one resource at most."""
    for key in operator.all("keys"):
        if key["expires_at"] and now < wire.instant(key["expires_at"]):
            left = actions if key["only"] is None else next(iter(key["only"].values()), ())
            yield from [("key", key["id"]), *(("key", key["id"], action) for action in left)]


def addons(operator):
    return {("addon", addon["name"]) for addon in operator.get("addons").ok["items"] if addon["active"]}


def roles(operator):
    for role in operator.all("roles"):
        yield "role", role["id"]
        yield from [("admin", role["id"])] * role["admin"]
        yield from [("everywhere", role["id"])] * role["everywhere"]
        for resource, setting in wire.read_permissions(operator, role["id"]).ok["permissions"].items():
            yield from as_row(role["id"], resource, setting["actions"])


def standing(tenant):
    yield from (("paid", action) for action in _PAID[tenant["subscription"]["status"]])
    yield from [("no hold",)] * (tenant["hold"] is None)


def grounds_of(thing, allowed):
    """What an answer could have turned because of. None for a ground."""
    match thing:
        case "may", user, resource, action, *place:
            powers = [
                ("grant", resource, action),
                *[("grant", resource, f"{action}:own"), ("everywhere",)] * bool(place),
            ]
            where = matching([("scope",), ("open",), ("under",)], allowed) if place else [("at root", resource)]
            return [*_through_roles(user, allowed, powers, bool(place)), *where, ("paid", action), ("no hold",)]
        case "administers", user:
            return _through_roles(user, allowed, [("admin",)])
        case "saves", _, record, fence, *_:
            return [("lease", record, fence), permission_behind(thing)]
    return None


def owners_of(pattern):
    """The members, roles, scopes and groups that a ground, or a pattern of grounds, names."""
    if pattern[0] in ("assigned", "stays"):
        return list(zip((*pattern[1:2], "scope", "role"), pattern[2:], strict=False))
    member_and_role = ("member", "role")
    kinds = {
        "active": ["member"],
        "holds": member_and_role,
        "keeps": member_and_role,
        "in": ["member", "group"],
        "admin": ["role"],
        "everywhere": ["role"],
        "grant": ["role"],
    }
    return list(zip(kinds.get(pattern[0], ()), pattern[1:], strict=False))


def lasting_powers(user, allowed):
    """What is left to a user once every role with an end has run out."""
    kept = _held(user, allowed, "keeps", "stays") if ("active", user) in allowed else {}
    return {
        (scope, kind, *terms)
        for scope, role in kept.values()
        for kind, _, *terms in matching([("grant", role), ("admin", role)], allowed)
    }


def permission_behind(saves):
    return "may", saves[1], wire.LOCKED_RESOURCE, "edit", *saves[4:]


def matching(patterns, things):
    """A pattern is the start of a thing: ("grant", "editor") stands for all of that role's."""
    return sorted(thing for thing in things if any(thing[: len(pattern)] == pattern for pattern in patterns))


def _held(user, allowed, directly, assigned):
    """The scope and the role of each ground by which a user or one of their groups holds a role."""
    holders = [("member", user), *(("group", group) for *_, group in matching([("in", user)], allowed))]
    at_root = {thing: (ROOT, thing[-1]) for thing in matching([(directly, user)], allowed)}
    return at_root | {thing: thing[-2:] for thing in matching([(assigned, *holder) for holder in holders], allowed)}


def _through_roles(user, allowed, powers, in_scopes=False):
    held = {
        thing: role
        for thing, (scope, role) in _held(user, allowed, "holds", "assigned").items()
        if in_scopes or scope == ROOT
    }
    grants = ((kind, role, *terms) for role in held.values() for kind, *terms in powers)
    return [("active", user), *matching([("in", user)], allowed), *held, *grants]
