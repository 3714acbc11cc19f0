"""A well-formed request for every route of the route table."""

import re

from tests.support.gateway import APIS
from tests.support.running import register, start
from tests.support.world import PRO, draft

ROUTES = {route.handler.__name__: route for api in APIS.values() for route in api.routes.values()}

_LOCK = {"resource": "sales.invoices", "record": "42"}
_QUESTION = {
    "subject": {"type": "user", "id": "editor"},
    "action": {"name": "view"},
    "resource": {"type": "sales", "id": "1"},
}
BODIES = {
    "evaluate": _QUESTION,
    "search_actions": {name: _QUESTION[name] for name in ("subject", "resource")},
    "search_subjects": _QUESTION | {"subject": {"type": "user"}},
    "invite": {"roles": ["reader"], "email": "demo@example.test", "expires_in_days": 1},
    **{name: {"token": "acme.unknown"} for name in ("accept_invitation", "preview_invitation")},
    "evaluate_batch": _QUESTION | {"evaluations": [{}]},
    **dict.fromkeys(["claim", "force_claim"], _LOCK | {"client_id": "tab"}),
    **dict.fromkeys(["heartbeat", "release", "verify"], _LOCK | {"fence": 1}),
    **dict.fromkeys(["force_release", "retire", "restore"], _LOCK),
    "save_permissions": {"expected_version": 0, "overrides": {"sales": ["view"]}},
    "preview_permissions": {"overrides": {"sales": ["view"]}},
    "save_role": {"label": "Spare", "inherits": "reader", "admin": False},
    "save_member": {"roles": ["editor"], "name": "Reader", "active": True},
    "update_member": {"roles": ["editor"], "active": True},
    "update_role": {"inherits": "reader"},
    "filter": {"user": "editor", "action": "view", "resource": "sales"},
    "register_scopes": {"scopes": {"project:new": {"parent": "tenant", "private": False}}},
    "save_scope": {"parent": "tenant", "private": False, "label": "Spare"},
    "update_scope": {"label": "Renamed"},
    **{name: {"roles": ["editor"], "until": "2099-01-01T00:00:00Z"} for name in ("assign_member", "assign_group")},
    "save_group": {"label": "Spare", "roles": ["editor"]},
    "create_key": {"kind": "personal", "name": "Script", "only": {"sales": ["view"]}, "expires_in_days": 1},
    "link_member": {"user_name": "reader@example.test"},
    "link_group": {"display_name": "Linked"},
    "erase_person": {"user": "former", "emails": ["former@example.test"]},
    "verify_key": {"secret": "ghk_unknown"},
    "reassign_role": {"to": "reader"},
    "begin_run": {"worker": "w"},
    "report_progress": {"worker": "w", "done": 1, "message": "Half"},
    "hand_back_run": {"worker": "w"},
    "finish_run": {"worker": "w", "failure": {"code": "no_stock", "detail": "Nothing left."}},
    "consume": {"amount": 1},
    "save_addon": {"entitlements": ["sales.quotes"]},
    "take_stripe_event": {"event": {"type": "invoice.paid"}, "plans": {"price_1": "pro"}},
    "place_hold": {"reason": "Abuse"},
    "save_module": {
        "label": "Reports",
        "actions": ["view", "create", "edit"],
        "submodules": [{"id": "x", "label": "X"}],
    },
    **dict.fromkeys(["save_draft", "preview_impact"], draft(["sales"])),
    "publish": {"expected_revision": 3},
    "apply_version": {"version": 1, "strategy": "merge", "tenants": ["acme"], "dry_run": False},
    "create_tenant": {"id": "new", "name": "New", "plan": "basic", "admin": "founder"},
    "update_tenant": {"name": "Acme"},
    "set_subscription": {"status": "ACTIVE", "paid_until": "2099-01-01T00:00:00Z"},
    "start_run": {"type": "backup", "payload": {}, "delay_seconds": 0},
    "save_operation_type": {"resource": "sales", "action": "view", "executor": {"builtin": "access.backup"}},
    "import_piece": {"terms": {"name": "Renamed", "plan": "basic", "version": 1}, "more": False},
    "read_dump": {"part": "tenant", "tenants": ["acme"]},
    "read_loads": {"format": 1, "tenants": ["acme"]},
    "load_platform": {"lines": "", "dry_run": True},
    "load_tenant": {"source": "0" * 64, "dumped_at": "2030-01-01T00:00:00Z"},
    "discard_load": {"cursor": "next"},
    "switch": {"dry_run": False},
    "roll_back": {"dry_run": False},
    "save_connection": {"status": "valid"},
    "save_schedule": {"type": "backup", "cron": "0 4 * * *"},
}
WORKERS = {"begin_run", "report_progress", "finish_run", "hand_back_run"}
IMPORTED = {
    "terms": {"name": "Imported", "plan": "basic", "version": 1},
    "roles": {"owner": {"label": "Owner", "admin": True, "local": {"sales": ["view"]}}},
    "members": {"founder": {"roles": ["owner"]}},
}
QUERIES = {
    "find_people": "?q=editor",
    "explain": "?resource=sales&user=editor",
    "read_audit": "?tenant=acme",
    "preview_plan_change": "?plan=pro",
}


def furnish(world, scopes=True):
    """Put something behind every path parameter, and give a function from a route's name to its request."""
    register(world, "backup", system_allowed=True)
    world.operator.put("/v1/plans/pro/draft", draft(PRO)).ok
    world.admin.put("roles/spare", {}).ok
    if scopes:
        _furnish_scopes(world)
    world.admin.put("connections/nightly", {"status": "valid"}).ok
    world.admin.put("schedules/nightly", {"type": "backup", "cron": "0 3 * * *"}).ok
    world.operator.patch("/v1/imports/imported", IMPORTED).ok
    world.operator.put("addons/nightly", {"until": 1}).ok
    world.editor.claim().ok
    run = start(world.editor, "backup").ok["id"]
    world.editor.post(f"/v1/runs/{run}/cancel").ok
    register(world, "export")
    started = start(world.editor, "export").ok["id"]
    world.service.post(f"/v1/runs/{started}/start", {"worker": "w"}).ok
    values = {
        "tenant": world.tenant,
        "module": "reports",
        "plan": "pro",
        "version": "1",
        "role": "spare",
        "group": "spare",
        "key": world.editor.post("keys", BODIES["create_key"]).ok["id"] if scopes else "",
        "scope": "project:spare",
        "user": "reader",
        "name": "nightly",
        "type": "backup",
        "path": "lock.js",
        "run": run,
        "limit": "exports",
        "invitation": world.admin.post("invitations", {"roles": []}).ok["id"],
        "rollout": world.apply(1, "manual", "all").ok["rollout"],
    }

    def request(name):
        method, path = ROUTES[name].contract.key.replace("imports/{tenant}", "imports/imported").split()
        path = path.replace("{run}", started) if name in WORKERS else path
        path = path.replace("{group}", "empty") if name == "add_to_group" else path
        return (
            method,
            re.sub(r"\{(\w+)\+?\}", lambda found: values[found[1]], path) + QUERIES.get(name, ""),
            BODIES.get(name),
        )

    return request


def _furnish_scopes(world):
    assigned = {"scopes": {"project:spare": {"roles": ["reader"]}}}
    world.admin.put("scopes/project:spare", {"parent": "tenant", "private": False}).ok
    world.admin.put("groups/spare", assigned).ok
    world.admin.put("groups/empty", {}).ok
    world.admin.patch("members/reader", assigned | {"groups": ["spare"]}).ok
    for path in ("members/reader/link", "groups/spare/link"):
        world.admin.put(path, {}).ok
