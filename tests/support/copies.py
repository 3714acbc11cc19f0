"""A world with every kind of item, and what its copy's table should be."""

import json

from gatehouse.server.storage import keys
from gatehouse.server.storage.table import Stored
from tests.support import large
from tests.support.directory import Directory
from tests.support.projects import BOARD, OPEN, SECRET, TEAM, add_scope, assign, placed, with_projects
from tests.support.requests import IMPORTED
from tests.support.running import finish, provider, register, start
from tests.support.stripe_events import PLANS, event
from tests.support.world import BASIC, PRO, draft

LONGEST_ID = "\U0001f600" * 255


def once(client, key):
    return client.sending({"Idempotency-Key": key})


def fill(world, with_parts=True):
    """Gives the secrets and the ids that the stack made up."""
    system, admin, operator, soon = world.system, world.admin, world.operator, world.system.clock.in_(days=20)
    if with_parts:
        operator.put("/v1/catalog/large", large.module(0)).ok
    world.move_to(BASIC, limits={"exports": {"max": 5, "per": "month"}, "seats": {"max": 50}})
    world.publish("basic", draft(PRO))
    once(operator, "draft").put("/v1/plans/pro/draft", draft(BASIC)).ok
    world.apply(1, "manual", "all", plan="pro").ok
    system.drain()

    with_projects(world)
    admin.put("groups/sales", {"roles": ["reader"], "scopes": {SECRET: {"roles": ["author"]}}}).ok
    admin.patch("members/guest", {"groups": ["sales"], "email": "guest@example.test", "name": "Zoë\u2028Núñez"}).ok
    assign(admin, TEAM, "reader", "editor", until=soon).ok
    assign(admin, BOARD, "colleague", "admin").ok
    admin.delete(f"scopes/{BOARD}").ok
    add_scope(world.backend, BOARD, SECRET).ok
    directory = Directory.of(admin, system)
    directory.add_group("Linked", directory.add_user("ana").ok["id"]).ok
    key = world.editor.post("keys", {"kind": "personal", "name": "Script"}).ok
    world.service.post("/v1/keys/verify", {"secret": key["secret"]}).ok
    invitation = admin.post("invitations", {"roles": ["editor"]}).ok
    for user in ("leaver", LONGEST_ID):
        admin.put("members/-", {"roles": ["editor"]}, user=user).ok
        admin.delete("members/-", user=user).ok
    once(admin, "promotion").put("members/temp", {"roles": ["editor"]}).ok
    admin.put("members/temp", {"roles": ["reader"], "roles_until": {"reader": soon}}).ok

    operator.put("addons/quotes", {"entitlements": ["sales.quotes"], "until": soon}).ok
    once(world.service, "export").post("usage/exports", {"amount": 2}).ok
    world.service.post("usage/files", {"amount": 7}).ok
    admin.put("connections/crm", {"status": "valid"}).ok
    placed(world, "editor", OPEN).claim("in a project").ok
    world.editor.claim("a/b#c").ok
    world.service.lock("retire", "deleted").ok

    register(world, "provider", system_allowed=True, reuse_unfinished=True)
    admin.put("schedules/nightly", {"type": "provider", "cron": "0 3 * * *"}).ok
    with provider(system.tap):
        bulk = finish(world, start(world.editor, items=[1, 2]))
    queued = start(once(world.editor, "run"), payload={"n": 1}).ok

    operator.patch("/v1/imports/Imported", IMPORTED | {"more": True}).ok
    for tenant in ("paying", "suspended", "waiting", "gone"):
        world.add_tenant(tenant)
    stripe = {"event": event(0, "active").to_dict(), "plans": PLANS}
    world.backend.at("paying").post("subscription/stripe", stripe).ok
    world.service.at("suspended").put("subscription", {"status": "SUSPENDED"}).ok
    operator.at("waiting").delete("", keep_days=30).ok
    operator.at("gone").delete("").ok
    return {"key": key["secret"], "invitation": invitation["token"], "bulk": bulk["id"], "queued": queued["id"]}


def spelled_out(system):
    """The table by key, with each document and its notes as JSON. Lists of names are sorted: some are sets."""
    table, found = system.runtime("test").table, {}
    for key, raw in system.items().items():
        if not key[1].startswith("~"):
            stored = Stored(table, raw)
            item = {name: next(iter(raw[name].values())) for name in raw.keys() - {"doc", "packed", "parts", "notes"}}
            has_document = raw.keys() & {"doc", "packed", "parts"}
            found[keys.Key(*key)] = item | {"doc": _sorted(json.loads(stored.doc or "0")) if has_document else None}
            found[keys.Key(*key)]["notes"] = stored.notes
    return found


def _sorted(value):
    if isinstance(value, dict):
        return {name: _sorted(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return sorted(value) if all(isinstance(one, str) for one in value) else list(map(_sorted, value))
    return value
