"""Every list, filter and background job, under the data that must not slow it; or the reason why it is exempt.

The names are `route`, `route?filter`, `sweep KIND`, `builtin NAME` and `function NAME`.
"""

from collections.abc import Callable
from typing import NamedTuple

from gatehouse.api.clock import rfc3339
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Key
from tests.growth import noise
from tests.growth.noise import earlier
from tests.support import gateway
from tests.support.clock import START
from tests.support.compatibility import as_an_older_release_left_it
from tests.support.directory import Directory
from tests.support.requests import BODIES, IMPORTED, ROUTES
from tests.support.running import finish, register, start
from tests.support.world import PRO, draft

_ROUTE_NAMES = {route.contract.key: name for name, route in ROUTES.items()}
_NARROWER = draft(["sales"])
_BASIC, _AUDIT = "/v1/plans/basic", "/v1/audit"


class Case(NamedTuple):
    covers: tuple[str, ...]
    # Given the world and what `prepare` gave. It says how much it found or did, which must not be nothing.
    act: Callable
    prepare: Callable = lambda _world: None


def furnish(world):
    """What the cases look for."""
    for name in ("provider", "export", "backup", "restore", "sync"):
        register(world, name, system_allowed=True)
    world.add_tenant("globex", "pro")
    world.operator.patch("/v1/imports/imported", IMPORTED).ok
    world.operator.put(f"{_BASIC}/draft", _NARROWER).ok
    world.operator.put("addons/extra", {"entitlements": ["reports"]}).ok
    world.editor.claim(resource="sales").ok
    _, running = (start(world.editor, "export").ok["id"] for _ in range(2))
    world.service.post(f"/v1/runs/{running}/start", {"worker": "w"}).ok


def listing(who, path, body=None, prepare=lambda _world: None, **query):
    """The first page. `{}` in the path stands for what `prepare` gives."""
    method, url = "POST" if body else "GET", path if path.startswith("/") else f"/v1/tenants/acme/{path}"
    name = _ROUTE_NAMES[gateway.route(method, url.format("x"), who, "", None)[1]["routeKey"]]

    def act(world, given):
        reply = world.system.client(who).request(method, url.format(given), body, **query).ok
        return len(reply.get("items", reply.get("results", [reply])))

    return Case((name, *(f"{name}?{field}" for field in query if field != "limit")), act, prepare)


def _project_and_group(world):
    assigned = {"scopes": {"project:1": {"roles": ["reader"]}}}
    world.admin.put("scopes/project:1", {"parent": "tenant", "private": True}).ok
    world.admin.put("groups/support", assigned).ok
    world.admin.patch("members/colleague", assigned | {"groups": ["support"]}).ok


def _key(world):
    if not world.colleague.all("keys"):
        world.colleague.post("keys", BODIES["create_key"]).ok


def _linked_colleague(world):
    world.admin.put("members/colleague/link", {"external_id": "7"}).ok
    return Directory.of(world.admin, world.system)


def _join_and_leave(_world, directory):
    [group] = directory.find("Groups", 'displayName eq "Everyone"', excludedAttributes="members")
    found = [directory.find("Users", wanted)[0] for wanted in ('userName eq "colleague"', 'externalId eq "7"')]
    return sum(directory.move(group, op, *found).status == 204 for op in ("add", "remove"))


def _deleted_project(world):
    _project_and_group(world)
    world.admin.delete("scopes/project:1").ok


def sweep(function, kind, prepare):
    return Case(
        (f"sweep {kind}", f"function {function}"), lambda world, _: world.system.invoke(function)[kind], prepare
    )


def builtin(name, kind, payload=lambda _world: {}):
    def prepare(world):
        # Past the entries of the last measurement, which a sync rightly reads.
        sent, _ = payload(world), world.system.clock.advance(600)
        return start(world.admin, kind, payload=sent)

    def act(world, started):
        return finish(world, started)["outcome"] == "succeeded"

    return Case((f"builtin {name}", "function run_worker"), act, prepare)


def _bulk_run(world):
    started = start(world.editor, "backup", items=[1, 2]).ok["id"]
    world.system.deliver(*world.system.messages())
    return started


def _lost_message(world):
    with earlier(world, 61):
        start(world.editor, "backup").ok


def _lapsed_lease(world):
    with earlier(world, 400):
        world.editor.claim("lapsed").ok


def _lapsed_role(world):
    with earlier(world, 2):
        world.admin.put("members/temp", {"roles": ["reader"], "roles_until": {"reader": world.system.clock.in_(1)}}).ok


def _due_schedule(world):
    world.admin.delete("schedules/often")
    with earlier(world, 60):
        world.admin.put("schedules/often", {"type": "backup", "cron": "* * * * *"}).ok


def _stalled_rollout(world):
    with earlier(world, 60):
        world.apply(1, "manual", "all").ok


def _unused_parts(world):
    table, key = world.system.runtime("setup").table, Key("CATALOG", "LARGE")
    with earlier(world, 2 * 86_400):
        table.commit([writes.put(key, "")._replace(overflow=b"parts")])
        table.commit([writes.delete(key)])


def _trail_of_an_older_release(world):
    as_an_older_release_left_it(world.system, "globex")
    world.system.runtime("setup").table.apply(writes.delete(keys.audit_backfill("globex")))
    world.audit(tenant="globex", entity_id="admin")


def _roll_out(world, started):
    world.system.drain()
    return world.operator.get(f"/v1/rollouts/{started}").ok["status"] == "completed"


def _forward(world, event):
    world.system.invoke("event_forwarder", event)
    return len(event["Records"])


_UNFINISHED = [
    listing("service", "runs", status="queued"),
    listing("service", "runs", status="queued", type="export"),
    listing("admin", "runs", status="running"),
    listing("reader", "runs", outcome="pending"),
    listing("operator", f"{_BASIC}/impact", consequences="true", version="draft", strategy="reset"),
    listing("operator", f"{_BASIC}/impact", _NARROWER, consequences="true", strategy="reset"),
    listing("operator", "impact", consequences="true", plan="pro"),
]
_HISTORY = [
    listing("admin", _AUDIT, tenant="acme", entity="member", entity_id="editor"),
    listing("operator", _AUDIT, tenant="acme", entity_id="editor"),
    listing("admin", _AUDIT, tenant="acme", entity_id="editor", action="member.created"),
]
_ROSTER = {"members": [{"id": "admin", "roles": ["admin"]}], "dry_run": True}

CASES = {
    noise.finished_runs: [
        *_UNFINISHED,
        *_HISTORY,
        listing("admin", "runs"),
        listing("editor", "notifications"),
        listing("admin", "members/editor/history"),
        listing("admin", _AUDIT, tenant="acme"),
        listing("admin", _AUDIT, tenant="acme", entity="member"),
        listing("admin", _AUDIT, tenant="acme", actor="admin"),
        listing("admin", _AUDIT, tenant="acme", action="member.created"),
        listing("admin", _AUDIT, tenant="acme", since=rfc3339(START), until=rfc3339(START)),
    ],
    noise.runs_of_another_type: [
        listing("service", "runs", status="queued", type="export"),
        listing("admin", "/v1/runs/{}/items", prepare=_bulk_run, type="backup", status="queued", outcome="pending"),
    ],
    noise.runs_of_another_tenant: [*_UNFINISHED, sweep("run_sweep", "run", _lost_message)],
    noise.former_members: [
        *_HISTORY,
        listing(
            "admin", "members", q="edit", role="editor", active="true", resource="sales", action="edit", scope="tenant"
        ),
        listing("admin", "members", order="name"),
        listing("admin", "members/editor/history"),
        builtin("access.backup", "backup"),
        builtin("access.restore", "restore", lambda world: finish(world, start(world.admin, "backup"))["result"]),
        builtin("members.sync", "sync", lambda _world: _ROSTER),
    ],
    noise.members: [
        *_HISTORY,
        listing("admin", "members"),
        listing("admin", "roles"),
        listing("admin", "addons"),
        listing("admin", "authz/resources"),
        *(
            listing("admin", path, prepare=_project_and_group)
            for path in ("groups", "groups/support/members", "scopes/project:1/members", "scopes/project:1/groups")
        ),
        listing("service", "authz/filter", BODIES["filter"], prepare=_project_and_group)._replace(covers=()),
        sweep("grace_transitions", "tenant", _deleted_project),
        *(listing("admin", "keys", prepare=_key, **query) for query in ({}, {"created_by": "colleague"})),
        listing("service", "access/v1/search/subject", BODIES["search_subjects"] | {"page": {"limit": 2}}),
        listing("service", "access/v1/search/action", BODIES["search_actions"]),
        sweep("grace_transitions", "tenant", _lapsed_role),
    ],
    noise.directory_users: [Case(("function scim",), _join_and_leave, _linked_colleague)],
    noise.imported_members: [
        listing("operator", "/v1/imports/imported/roles"),
        listing("operator", "/v1/imports/imported/access"),
    ],
    noise.tenants: [
        listing("admin", "/v1/me"),
        listing("operator", "/v1/people", q="editor"),
        listing("operator", "/v1/tenants"),
        listing("operator", "/v1/tenants", plan="basic"),
        listing("operator", "/v1/plans/pro/impact", draft(PRO)),
        Case(("function rollout_worker",), _roll_out, lambda world: world.apply(1, "manual", "all").ok["rollout"]),
    ],
    noise.invitations: [
        listing("admin", "invitations"),
        builtin("access.backup", "backup"),
        Case(("function event_forwarder",), _forward, lambda world: {"Records": world.system.stream()["Records"][:9]}),
    ],
    noise.locks: [
        listing("admin", "locks"),
        listing("admin", "locks", resource="sales"),
        listing("admin", "locks", resource="sales", record="42"),
        sweep("lock_expiry", "lease", _lapsed_lease),
    ],
    noise.schedules_and_connections: [
        listing("admin", "schedules"),
        listing("admin", "connections"),
        sweep("run_sweep", "schedule", _due_schedule),
    ],
    noise.modules_and_types: [
        listing("operator", "/v1/catalog"),
        listing("operator", "/v1/operation-types"),
        listing("admin", "operation-types"),
        sweep("run_sweep", "leftover", _unused_parts),
    ],
    noise.plans: [listing("operator", "/v1/plans"), sweep("run_sweep", "backfill", _trail_of_an_older_release)],
    noise.versions: [listing("operator", f"{_BASIC}/versions")],
    noise.rollouts: [listing("operator", f"{_BASIC}/rollouts"), sweep("run_sweep", "rollout", _stalled_rollout)],
    noise.usage_of_earlier_periods: [listing("service", "usage")],
}

_BY_HEAD = "It is judged on each tenant's head, so it follows the number of tenants and none of their history."
_NO_TRACE = "An older release writes these without a trace, so no new index of them could be known to be whole."

# A name may be followed by a comma and the part of it that is exempt. Each page of these is still bounded.
EXEMPT = {
    "list_runs?type, among finished runs": _NO_TRACE,
    "list_runs?outcome, among finished runs": _NO_TRACE,
    "list_runs?status, running among the tenant's queued": "They share a listing. A backlog is not history.",
    "list_runs, for a member or a service who may see few": "Who may see a run is decided as it is read.",
    "read_audit?entity_id, of a run, a lock or a plan, or in the platform's trail": _NO_TRACE,
    "read_audit?actor, together with action or entity": "It follows that actor's entries. No index is left for pairs.",
    "list_members?q, among present members": "Every filter of members reads them all once, into the cache.",
    "list_members?order, among present members": "It shares the cache of `list_members?q`.",
    **dict.fromkeys(
        ["list_scopes", "list_scopes?q", "list_scopes?parent"], "They share the filter's tree, which is read once."
    ),
    "function scim, for a list or a filter that asks for no id or name": "It shares the cache of `list_members?q`.",
    "list_groups?q": "A tenant has at most 1,000 groups.",
    "list_scope_access": "A role at the root reaches a scope too, so every member is a candidate.",
    "list_scope_access?of": "A role at the root reaches a scope too, so every service key is a candidate.",
    "read_audit?resource": "An entry may name any number of resources, and no index is left.",
    "list_tenants?q": _BY_HEAD,
    "list_tenants?status": _BY_HEAD,
    "list_tenants?deleted": "It reads the heads of the tenants that wait, which have an index of their own.",
    "list_imports": _BY_HEAD,
    "read_dump": "It reads everything on purpose. `benchmarks/dumps.py` measures how it grows.",
    "read_loads": "It reads the tenants that the request names, by their keys.",
    "read_impact?q": _BY_HEAD,
    "read_impact?only": _BY_HEAD,
    "preview_impact?q": _BY_HEAD,
    "preview_impact?only": _BY_HEAD,
    "function example_executor": "It is an example, and has no access to the table.",
}
