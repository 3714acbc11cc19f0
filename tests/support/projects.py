"""The small world, with scopes. `team:sales` and the two projects below it, of which one is private."""

from tests.support.world import BASIC, draft

INVOICES = "sales.invoices"
TEAM, OPEN, SECRET, BOARD = "team:sales", "project:open", "project:secret", "board:1"


def add_scope(client, scope, parent="tenant", private=False, **more):
    return client.put(f"scopes/{scope}", {"parent": parent, "private": private, **more})


def assign(client, scope, user, *roles, **more):
    return client.put(f"scopes/{scope}/members/{user}", {"roles": roles, **more})


def with_projects(world):
    """The guest is a member with no role. An author edits only their own invoices."""
    add_scope(world.backend, TEAM).ok
    add_scope(world.backend, OPEN, TEAM).ok
    add_scope(world.backend, SECRET, TEAM, private=True).ok
    add_scope(world.backend, BOARD, SECRET).ok
    world.admin.put("members/guest", {"roles": [], "name": "The guest"}).ok
    world.admin.put("roles/author", {}).ok
    world.override("author", {INVOICES: ["view", "edit:own"]})
    world.guest = world.system.client("guest", world.tenant)
    return world


def mark_scoped(world):
    submodules = [{"id": "invoices", "label": "Invoices", "scoped": True}, {"id": "quotes", "label": "Quotes"}]
    world.operator.put("/v1/catalog/sales", {"label": "Sales", "submodules": submodules}).ok
    world.apply(world.publish("basic", draft(BASIC))).ok


def ask(client, user, action, *scopes, owners=(), resource=INVOICES):
    record = {"type": resource, "id": "1", "properties": {"scope_ids": scopes, "owner_ids": owners}}
    question = {"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": record}
    return client.post("access/v1/evaluation", question)


def may(world, user, action, *scopes, **record):
    """True, or the cause of the denial, or its reason."""
    answer = ask(world.service, user, action, *scopes, **record).ok
    return answer["decision"] or answer["context"].get("cause", answer["context"]["reason"])


def filtered(world, user, action, resource=INVOICES):
    return world.service.post("authz/filter", {"user": user, "action": action, "resource": resource}).ok


def placed(world, user, *scopes, owner=None):
    """The backend, acting for a user about a record."""
    headers = {"Gatehouse-Scopes": ",".join(scopes)} if scopes else {}
    return world.backend.acting_for(user).sending(headers | ({"Gatehouse-Owner": owner} if owner else {}))
