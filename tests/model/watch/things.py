"""What a tenant allows at one moment, as the product itself answers. Each thing is a tuple that starts with its kind.

Answers are what people feel:
    ("may", user, resource, action)   ("administers", user)   ("saves", holder, record, fence)
Grounds are what someone can ask for. They are watched too, or a suspension would hide one that came back:
    ("member", user)   ("active", user)   ("holds", user, role)   ("keeps", user, role), if that has no end
    ("role", role)     ("admin", role)    ("grant", role, resource, action)
    ("paid", action)   ("no hold",)       ("lease", record, fence)
    ("addon", name)    ("invited", id)
"""

from tests.model import wire

_PAID = {"ACTIVE": ["view", "edit"], "GRACE": ["view"], "SUSPENDED": []}


def decisions(service, questions):
    answers = wire.check(service, questions).ok["evaluations"]
    return {("may", *question) for question, answer in zip(questions, answers, strict=True) if answer["decision"]}


def administrators(clients):
    return {("administers", client.subject) for client in clients if wire.me(client).body.get("admin")}


def leases(service, granted):
    for holder, record, fence in granted:
        answer = wire.lock(service, "verify", record, fence=fence, user=holder)
        if answer.status == 200:
            yield "saves", holder, record, fence
        if answer.status == 200 or answer.body.get("cause") == "revoked":
            yield "lease", record, fence


def members(operator):
    for member in operator.all("members"):
        yield "member", member["id"]
        yield from [("active", member["id"])] * member["active"]
        yield from (("holds", member["id"], role) for role in member["roles"])
        yield from (("keeps", member["id"], role) for role in member["roles"] if role not in member["roles_until"])


def invitations(operator):
    return {("invited", invitation["id"]) for invitation in operator.all("invitations")}


def addons(operator):
    return {("addon", addon["name"]) for addon in operator.get("addons").ok["items"] if addon["active"]}


def roles(operator):
    for role in operator.all("roles"):
        yield "role", role["id"]
        yield from [("admin", role["id"])] * role["admin"]
        for resource, setting in wire.read_permissions(operator, role["id"]).ok["permissions"].items():
            yield from (("grant", role["id"], resource, action) for action in setting["actions"])


def standing(tenant):
    yield from (("paid", action) for action in _PAID[tenant["subscription"]["status"]])
    yield from [("no hold",)] * (tenant["hold"] is None)


def grounds_of(thing, allowed):
    """What an answer could have turned because of. None for a ground."""
    match thing:
        case "may", user, resource, action:
            return [*_through_roles(user, allowed, "grant", resource, action), ("paid", action), ("no hold",)]
        case "administers", user:
            return _through_roles(user, allowed, "admin")
        case "saves", _, record, fence:
            return [("lease", record, fence), permission_behind(thing)]
    return None


def owners_of(pattern):
    """The member and the role that a ground, or a pattern of grounds, names."""
    member_and_role = ("member", "role")
    kinds = {
        "active": ["member"],
        "holds": member_and_role,
        "keeps": member_and_role,
        "admin": ["role"],
        "grant": ["role"],
    }
    return list(zip(kinds.get(pattern[0], ()), pattern[1:], strict=False))


def lasting_powers(user, allowed):
    """What is left to a user once every role with an end has run out."""
    kept = [role for *_, role in matching([("keeps", user)], allowed) if ("active", user) in allowed]
    powers = matching([(kind, role) for role in kept for kind in ("grant", "admin")], allowed)
    return {(kind, *terms) for kind, _, *terms in powers}


def permission_behind(saves):
    return "may", saves[1], wire.LOCKED_RESOURCE, "edit"


def matching(patterns, things):
    """A pattern is the start of a thing: ("grant", "editor") stands for all of that role's."""
    return sorted(thing for thing in things if any(thing[: len(pattern)] == pattern for pattern in patterns))


def _through_roles(user, allowed, kind, *terms):
    held = matching([("holds", user)], allowed)
    return [("active", user), *held, *((kind, role, *terms) for *_, role in held)]
