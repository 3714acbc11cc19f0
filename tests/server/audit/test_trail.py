from tests.support.running import finish, register, start
from tests.support.world import PRO, draft


def actions(entries):
    return [entry["action"] for entry in entries]


def test_an_entry_says_who_changed_what_from_where(world, clock):
    world.override("editor", {"sales": ["view"]})
    world.admin.put("roles/editor/permissions", {"expected_version": 1, "overrides": {"sales": []}}).ok
    entry = world.admin.get("/v1/audit", tenant="acme").ok["items"][0]
    assert entry | {"id": ""} == {
        "gained": {},
        "lost": {"sales": ["view"]},
        "changes": [{"role": "editor", "scope": None, "gained": {}, "lost": {"sales": ["view"]}}],
        "id": "",
        "at": clock.in_(),
        "actor": "admin",
        "actor_role": "admin",
        "actor_name": None,
        "via": None,
        "run": None,
        "tenant": "acme",
        "revision": 6,
        "entity": "permissions",
        "entity_id": "editor",
        "action": "permissions.saved",
        "before": {"sales": ["view"]},
        "after": {"sales": []},
        "ip": "127.0.0.1",
        "user_agent": "in process",
    }


def test_every_kind_of_change_is_audited_newest_first_and_a_no_op_is_not(world):
    tenant_before, platform_before = len(world.audit()), len(world.audit(tenant=None))
    for _ in range(2):
        world.admin.put("roles/temp", {"label": "Temp"}).ok
        world.admin.put("members/reader", {"roles": ["editor"]}).ok
        world.operator.patch("", {"name": "Acme"}).ok
        world.operator.put("/v1/catalog/hr", {"label": "HR"}).ok
    world.admin.delete("roles/temp").ok
    world.admin.delete("members/reader").ok
    world.subscribe("GRACE")
    world.apply(world.publish("basic", draft(PRO))).ok
    world.operator.delete("/v1/catalog/hr").ok
    assert actions(world.audit()[:-tenant_before]) == [
        "plan.applied",
        "tenant.subscription_set",
        "member.deleted",
        "role.deleted",
        "tenant.updated",
        "member.updated",
        "role.created",
    ]
    assert actions(world.audit(tenant=None)[:-platform_before]) == [
        "catalog.deleted",
        "plan.published",
        "plan.draft_saved",
        "catalog.created",
    ]


def test_each_filter_and_their_combinations_select_the_same_as_reading_everything(world, clock):
    times = []
    for number in range(4):
        clock.advance(60)
        times.append(clock.in_())
        (world.admin if number % 2 else world.operator).put(f"roles/r{number}", {}).ok
        world.operator.put(f"members/m{number}", {"roles": []}).ok
    everything = world.audit()
    for filters in (
        {"entity": "role"},
        {"actor": "operator"},
        {"action": "member.created"},
        {"actor": "operator", "entity": "role"},
        {"actor": "admin", "action": "role.created", "entity": "role"},
    ):
        matching = [entry for entry in everything if filters.items() <= entry.items()]
        assert world.audit(limit=1, **filters) == matching != []
        window = [entry for entry in matching if times[1] <= entry["at"] <= times[2]]
        assert world.audit(since=times[1], until=times[2], **filters) == window != []


def test_a_filter_reads_only_what_it_returns(world, tap):
    world.admin.put("roles/new", {}).ok
    rows = []
    with tap.after(lambda _, reply: rows.extend(reply.get("Items", ()))):
        assert len(world.audit(entity="role")) == len(rows) == 1


def test_an_admin_reads_their_own_tenants_trail_alone(world):
    world.add_tenant("globex", admin="someone")
    assert world.admin.get("/v1/audit", tenant="globex").status == 404
    assert world.admin.get("/v1/audit").problem == (403, "operator_required")
    assert world.editor.get("/v1/audit", tenant="acme").problem == (403, "admin_required")
    assert {entry["tenant"] for entry in world.admin.all("/v1/audit", tenant="acme", actor="operator")} == {"acme"}


def test_a_window_that_ends_before_it_starts_is_refused(world, clock):
    assert world.operator.get("/v1/audit", since=clock.in_(1), until=clock.in_())["field"] == "since"


def test_an_override_names_its_actor_and_a_version_its_author(world):
    world.admin.patch("members/admin", {"name": "The admin"}).ok
    world.editor.claim().ok
    world.admin.lock("force-release").ok
    assert world.audit(entity="lock")[0]["actor_name"] == "The admin"
    versions = [*world.operator.all("/v1/plans/pro/versions"), world.operator.get("/v1/plans/pro/versions/1").ok]
    assert [version["published_by"] for version in versions] == ["operator"] * 2


def test_the_trail_of_one_thing_can_be_read(world):
    assert [entry["entity_id"] for entry in world.audit(entity="member", entity_id="reader")] == ["reader"]


def test_a_list_under_something_that_never_existed_is_not_an_empty_one(world):
    assert world.operator.get("/v1/audit", tenant="nope").status == 404
    assert world.operator.get("/v1/plans/nope/rollouts").status == 404


def test_the_history_of_any_id_is_what_the_whole_trail_has_of_it(world):
    register(world, "backup")
    run = finish(world, start(world.admin, "backup", items=[1]))["id"]
    world.editor.claim().ok, world.admin.lock("force-release").ok, world.apply(1, "manual").ok
    for namesake in (run, "basic", "admin"):
        world.admin.put(f"members/{namesake}", {"roles": ["admin"], "name": "Namesake"}).ok
    whole = world.audit()
    assert {entry["entity"] for entry in whole} >= {"run", "lock", "plan", "member", "tenant"}
    for name in {entry["entity_id"] for entry in whole} | {"\N{GRINNING FACE}" * 512}:
        for entity in (None, "member", "run"):
            expected = [entry for entry in whole if entry["entity_id"] == name and entity in (None, entry["entity"])]
            assert world.audit(entity=entity, entity_id=name) == expected
