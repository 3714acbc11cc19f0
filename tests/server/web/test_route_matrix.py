"""Every route of the route table, tried by every kind of caller and in every tenant status.

Who should get in is written out here by hand, apart from the routes' own declarations.
"""

import pytest

from tests.support.requests import ROUTES, WORKERS, furnish

CALLERS = ["anonymous", "outsider", "foreign-admin", "editor", "admin", "service", "backend", "operator"]
MEMBERS, ADMINS = {"editor", "admin"}, {"admin", "operator"}

# A route that is not named here must be the operator's alone.
ADMITTED = {
    "discover": set(CALLERS),
    **dict.fromkeys(["identify", "accept_invitation", "preview_invitation"], set(CALLERS) - {"anonymous"}),
    **dict.fromkeys(
        [
            "evaluate",
            "evaluate_batch",
            "search_actions",
            *["explain", "list_known_resources", "filter", "list_scopes", "read_scope"],
            "read_locks",
            "list_runs",
            "list_usage",
            "list_offered_types",
        ],
        MEMBERS | {"service", "operator"},
    ),
    **dict.fromkeys(["claim", "heartbeat", "release", "read_me", "list_notifications", "leave"], MEMBERS),
    **dict.fromkeys(["verify", "start_run"], MEMBERS | {"service"}),
    **dict.fromkeys(["read_run", "list_items", "cancel_run"], MEMBERS | {"operator"}),
    "retry_run": MEMBERS,
    "create_key": MEMBERS,
    **{name: MEMBERS | {"backend", "operator"} for name in ("list_keys", "read_key", "revoke_key")},
    "force_claim": {"admin"},
    **dict.fromkeys(
        [
            "force_release",
            *["link_member", "link_group"],
            "save_role",
            "delete_role",
            "reassign_role",
            "read_permissions",
            "save_permissions",
            *["preview_permissions", "list_member_history"],
            "update_role",
            "read_audit",
            "list_schedules",
            "read_schedule",
            "save_schedule",
            "delete_schedule",
        ],
        ADMINS,
    ),
    **dict.fromkeys(
        [
            "retire",
            "restore",
            "list_members",
            "read_member",
            "read_member_permissions",
            "read_tenant",
            "read_tenant_plan",
            *["list_groups", "read_group", "list_group_members", "read_holdings"],
            *["list_scope_access", "find_candidates", "list_assigned_members", "list_assigned_groups"],
            "list_connections",
            "search_subjects",
            "list_addons",
            "read_addon",
            "read_connection",
            "save_connection",
            "delete_connection",
        ],
        ADMINS | {"service"},
    ),
    **dict.fromkeys(
        [
            *["save_member", "update_member", "delete_member", "list_roles", "read_role"],
            *["unlink_member", "unlink_group"],
            *["invite", "list_invitations", "read_invitation", "withdraw_invitation"],
            *["register_scopes", "save_scope", "update_scope", "delete_scope", "save_group", "delete_group"],
            *[
                "assign_member",
                "unassign_member",
                "assign_group",
                "unassign_group",
                "add_to_group",
                "remove_from_group",
            ],
        ],
        ADMINS | {"backend"},
    ),
    **{
        name: {"backend", "operator"}
        for name in (
            "create_tenant",
            "update_tenant",
            "save_addon",
            "delete_addon",
            "take_stripe_event",
            "preview_plan_change",
            "erase_person",
        )
    },
    **{name: {"service"} for name in ("consume", "verify_key", *WORKERS)},
    "set_subscription": {"service", "operator"},
} | {name: set(CALLERS) for name, route in ROUTES.items() if " /console" in route.contract.key}
IN_ANY_STATUS = {
    "discover",
    "identify",
    "evaluate",
    "evaluate_batch",
    "search_actions",
    *["explain", "list_known_resources", "preview_permissions"],
    "read_me",
    "read_tenant",
    "release",
    "read_run",
    "list_items",
    "cancel_run",
    "list_runs",
    *["list_notifications", "list_offered_types", "list_usage", "list_addons", "read_addon"],
    *["filter", "list_scopes", "read_scope", "list_scope_access", "find_candidates", "read_holdings"],
    *["list_assigned_members", "list_assigned_groups", "list_groups", "read_group", "list_group_members"],
    *["delete_scope", "unassign_member", "unassign_group", "delete_group", "remove_from_group"],
    *["list_keys", "read_key", "revoke_key", "unlink_member", "unlink_group"],
    # What takes access away, and the reads that it needs.
    *["leave", "delete_member", "withdraw_invitation", "list_invitations", "read_invitation", "search_subjects"],
    *["delete_role", "delete_schedule", "delete_connection", "force_release", "retire"],
    *["list_members", "read_member", "read_member_permissions", "list_roles", "read_role", "read_permissions"],
    *["read_tenant_plan", "list_schedules", "read_schedule", "list_connections", "read_connection"],
}


def admits(name, caller):
    callers = ADMITTED.get(name, {"operator"})
    return caller in callers or (caller == "backend" and "service" in callers)


def about_a_tenant(name):
    return any(mark in ROUTES[name].contract.key for mark in ("/v1/tenants/{tenant}", "{run}", "/audit"))


def expected_refusal(name, caller):
    if caller == "anonymous":
        return 401
    # A service may not see a member's run. Otherwise only those who cannot read the tenant are told 404.
    hidden = caller in ("outsider", "foreign-admin") or (
        caller in ("service", "backend") and "{run}" in ROUTES[name].contract.key
    )
    return 404 if about_a_tenant(name) and hidden else 403


@pytest.fixture
def attempt(world, system, monkeypatch):
    """Sends a route's request as a caller, and then puts the table back as it was."""
    monkeypatch.setenv("JWT_ISSUER", "https://issuer.example.test")
    monkeypatch.setenv("JWT_AUDIENCE", "gatehouse")
    world.add_tenant("globex", admin="foreign-admin")
    request = furnish(world)

    def send(name, caller, **options):
        before = system.items()
        reply = system.client(None if caller == "anonymous" else caller).request(*request(name), **options)
        after = system.items()
        if after != before:
            table = {"TableName": system.settings.table}
            for key in after.keys() - before.keys():
                system.aws.dynamodb.delete_item(**table, Key={name: after[key][name] for name in ("pk", "sk")})
            for item in (item for key, item in before.items() if after.get(key) != item):
                system.aws.dynamodb.put_item(**table, Item=item)
            system.go_cold()
        return reply, after != before

    return send


@pytest.mark.ministack
@pytest.mark.parametrize("caller", CALLERS)
def test_each_route_admits_exactly_its_callers(attempt, caller):
    for name in ROUTES:
        reply, wrote = attempt(name, caller)
        if admits(name, caller):
            assert reply.status < 400 or reply["code"] in (
                "lock_lost",
                "lock_held",
                "invitation_invalid",
                "key_invalid",
                "last_admin",
                "tenant_exists",
            ), (
                name,
                reply,
            )
        else:
            assert (reply.status, wrote) == (expected_refusal(name, caller), False), (name, reply)


@pytest.mark.slow
@pytest.mark.ministack
@pytest.mark.parametrize(
    ("user", "like"), [("editor", "editor"), ("admin", "admin"), ("operator", "outsider"), ("backend", "outsider")]
)
def test_a_backend_acting_for_a_user_has_exactly_that_users_rights_and_never_the_platforms(attempt, user, like):
    for name in ROUTES:
        reply, wrote = attempt(name, "backend", headers={"Gatehouse-User": user})
        if admits(name, like):
            assert reply.status < 400 or reply.status in (409, 410), (name, reply)
        else:
            assert (reply.status, wrote) == (expected_refusal(name, like), False), (name, reply)


@pytest.mark.ministack
def test_support_reads_what_an_operator_reads_and_changes_nothing(attempt):
    asking = {"evaluate", "evaluate_batch", "search_actions", "search_subjects", "filter", "preview_impact"}
    asking |= {"preview_permissions"}
    for name, route in ROUTES.items():
        reply, wrote = attempt(name, "support")
        reads = admits(name, "operator") and (route.contract.method == "GET" or name in asking)
        assert not wrote and (reply.status < 400 if reads else reply.status in (403, 404, 410)), (name, reply)


def test_a_key_only_starts_and_follows_runs(world):
    request = furnish(world)
    key = world.admin.post("keys", {"kind": "personal", "name": "Script"}).ok["id"]
    replies = {
        name: world.backend.request(*request(name), headers={"Gatehouse-Key": key})
        for name in ROUTES
        if not admits(name, "anonymous")
    }
    let_in = {name for name, reply in replies.items() if reply.status != 403}
    assert let_in == {"start_run", "retry_run", "read_run", "list_items", "cancel_run", "list_runs"}


@pytest.mark.parametrize("caller", ["admin", "service", "operator"])
def test_nobody_else_may_act_for_a_user(world, system, caller):
    request = furnish(world)
    for name in ROUTES:
        if not admits(name, "anonymous"):
            assert system.client(caller).acting_for("admin").request(*request(name))["code"] == "backend_required"


@pytest.mark.slow
@pytest.mark.ministack
@pytest.mark.parametrize(("status", "code"), [("GRACE", "tenant_read_only"), ("SUSPENDED", "tenant_suspended")])
def test_the_subscription_binds_every_tenant_route_but_not_the_operator(world, attempt, status, code):
    world.subscribe(status)
    for name, route in ROUTES.items():
        callers = ADMITTED.get(name, {"operator"})
        if "admin" in callers and about_a_tenant(name):
            reply, _ = attempt(name, "admin")
            if name in IN_ANY_STATUS or (status == "GRACE" and route.contract.key.startswith("GET")):
                assert reply.status != 403, (name, reply)
            else:
                assert reply.problem == (403, "tenant_not_operable" if name.endswith("_run") else code), name
        if "operator" in callers and about_a_tenant(name):
            assert attempt(name, "operator")[0].status < 400, name


@pytest.mark.slow
def test_a_deleted_tenant_only_loses_access_hears_from_billing_and_is_read_by_operators(world, attempt):
    world.operator.delete("", keep_days=1).ok
    taking = {name for name in IN_ANY_STATUS if not ROUTES[name].contract.reads} - {"release", "cancel_run"}
    taking -= {"unlink_member", "unlink_group"}
    billing = {"set_subscription", "take_stripe_event", "save_addon", "delete_addon", "place_hold", "lift_hold"}
    billing |= {"advance_fences"}
    deciding = {"evaluate", "evaluate_batch", "search_actions", "explain", "filter"}
    # A worker must hear that its run may not go on. The trail of any deleted tenant is open to support.
    names = [name for name in ROUTES if about_a_tenant(name) and name not in {"discover", *WORKERS}]
    reading = {name for name in names if ROUTES[name].contract.reads} - deciding
    served = {
        ("admin", None): set(),
        ("support", None): {"read_audit", "read_run", "list_items"},
        ("service", None): {name for name in taking | billing if admits(name, "service")},
        ("backend", None): {name for name in taking | billing if admits(name, "backend")},
        ("backend", "admin"): {name for name in taking if admits(name, "admin")},
        ("operator", None): {name for name in taking | billing | reading if admits(name, "operator")}
        | {"delete_tenant", "undelete_tenant"},
    }
    for (caller, user), expected in served.items():
        own = (name for name in names if admits(name, user or caller.replace("support", "operator")))
        replies = {name: attempt(name, caller, headers=user and {"Gatehouse-User": user}) for name in own}
        # These examples change nothing.
        idle = {"save_scope", "save_connection"}
        assert {name for name, (reply, _) in replies.items() if reply.status < 400} - idle == expected, caller
        refusals = {(reply.problem, wrote) for reply, wrote in replies.values() if reply.status >= 400}
        told = {((409, "tenant_deleted"), False)} if caller == "operator" else set()
        assert refusals == {((404, "not_found"), False), *told}, caller
