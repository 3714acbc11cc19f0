"""A tenant as Cedar policies and entities, for cedarpy to decide. Nothing here imports the product.

Cedar's `in` does the work: a user is in their groups, an action is in the roles that grant it, a record is in its
scopes, and a scope is in its parent unless it is private. Each role that someone holds is one `permit`.
"""

import json
from dataclasses import dataclass, field

import cedarpy

ROOT = "tenant"
_CEILING = """
forbid(principal, action, resource) unless { principal has active && principal.active };
forbid(principal, action, resource) unless { action in Action::"the plan" };
forbid(principal, action, resource) when { context.status == "SUSPENDED" };
forbid(principal, action, resource) when { context.status == "GRACE" } unless { action in Action::"reading" };
forbid(principal, action in Action::"scoped", resource) when { resource.scopes.isEmpty() };
"""


@dataclass
class Setup:
    """Scopes, groups and members are the bodies of their PUTs, by id, with times in milliseconds."""

    # By resource, the actions that the plan includes.
    plan: dict
    # By role and resource, the granted actions, such as `view` and `edit:own`.
    grants: dict
    members: dict
    groups: dict = field(default_factory=dict)
    scopes: dict = field(default_factory=dict)
    # The roles and the resources that have these marks.
    everywhere: frozenset = frozenset()
    scoped: frozenset = frozenset()


class Cedar:
    def __init__(self, setup, records):
        """`records` has each record's scopes and owners, by any id."""
        self._policies = cedarpy.PolicySet.from_str(_CEILING + "\n".join(_permits(setup)))
        entities = [*_people(setup), *_actions(setup), *_scopes(setup), *_records(records)]
        self._entities = cedarpy.Entities.from_json_str(json.dumps(entities))

    def allows(self, user, action, resource, record, now=0, status="ACTIVE"):
        request = {
            "principal": _uid("User", user),
            "action": _uid("Action", f"{action} {resource}"),
            "resource": _uid("Record", record),
            "context": {"now": now, "status": status},
        }
        answer = cedarpy.is_authorized(request, self._policies, self._entities)
        # Cedar skips a policy that fails, so a mistake in the translation could pass for a decision.
        assert not answer.diagnostics.errors, answer.diagnostics.errors
        return answer.allowed


def _permits(setup):
    for kind, holders in (("User", setup.members), ("Group", setup.groups)):
        for name, holder in holders.items():
            who = _literal(kind, name)
            for role in holder.get("roles", ()):
                where = _literal("Tenant" if role in setup.everywhere else "Scope", ROOT)
                yield _permit(who, role, where, holder.get("roles_until", {}).get(role))
            for scope, assignment in holder.get("scopes", {}).items():
                for role in assignment["roles"]:
                    yield _permit(who, role, _literal("Scope", scope), assignment.get("until"))


def _permit(who, role, where, until):
    outright, owned = _literal("Action", f"role {role}"), _literal("Action", f"role {role}, own")
    return (
        f"permit(principal in {who}, action in [{outright}, {owned}], resource in {where})"
        f" when {{ action in {outright} || resource.owners.contains(principal) }}"
        + (f" when {{ context.now < {until} }};" if until else ";")
    )


def _people(setup):
    for user, member in setup.members.items():
        groups = [_uid("Group", group) for group in member.get("groups", ())]
        yield _entity("User", user, groups, active=member.get("active", True))


def _actions(setup):
    for resource, actions in setup.plan.items():
        for action in actions:
            sets = ["the plan", *["reading"] * (action == "view"), *["scoped"] * (resource in setup.scoped)]
            for role, grants in setup.grants.items():
                sets += [f"role {role}"] * (action in grants.get(resource, ()))
                sets += [f"role {role}, own"] * (f"{action}:own" in grants.get(resource, ()))
            yield _entity("Action", f"{action} {resource}", [_uid("Action", name) for name in sets])


def _scopes(setup):
    yield _entity("Scope", ROOT, [_uid("Tenant", ROOT)])
    for name, scope in setup.scopes.items():
        yield _entity("Scope", name, [_uid("Tenant", ROOT) if scope["private"] else _uid("Scope", scope["parent"])])


def _records(records):
    for name, (scopes, owners) in records.items():
        places = [_uid("Scope", scope) for scope in scopes or [ROOT]]
        people = [{"__entity": _uid("User", owner)} for owner in owners]
        yield _entity("Record", name, places, scopes=list(scopes), owners=people)


def _entity(kind, name, parents, **attributes):
    return {"uid": _uid(kind, name), "parents": parents, "attrs": attributes}


def _uid(kind, name):
    return {"type": kind, "id": name}


def _literal(kind, name):
    return f"{kind}::{json.dumps(name, ensure_ascii=False)}"
