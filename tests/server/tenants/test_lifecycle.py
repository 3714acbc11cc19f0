from tests.support.world import BASIC

NEW = {"id": "globex", "name": "Globex", "plan": "basic", "admin": "founder"}


def test_a_new_tenant_has_its_admin_and_a_role_for_each_plan_role(world, system):
    world.publish("bare", {"entitlements": BASIC, "defaults": {"clerk": {"sales": ["view"]}}})
    assert world.operator.post("/v1/tenants", NEW | {"plan": "bare"}).status == 201
    founder = system.client("founder", "globex")
    assert [(role["id"], role["inherits"], role["admin"]) for role in founder.all("roles")] == [
        ("admin", None, True),
        ("clerk", "clerk", False),
    ]
    me = founder.get("me").ok
    assert (me["admin"], me["permissions"]) == (True, {})


def test_a_taken_id_or_an_unpublished_plan_creates_nothing(world, system):
    world.operator.put("/v1/plans/later/draft", {"entitlements": [], "defaults": {}}).ok
    before = system.items()
    assert world.operator.post("/v1/tenants", NEW | {"id": "acme"}).problem == (409, "tenant_exists")
    assert world.operator.post("/v1/tenants", NEW | {"plan": "later"})["field"] == "plan"
    assert system.items() == before


def test_a_patch_changes_only_what_it_names(world):
    before = world.operator.patch("", {"workspace": "eu"}).ok
    after = world.operator.patch("", {"name": "Acme"}).ok
    assert after == before | {"name": "Acme", "etag": after["etag"]}
    assert world.operator.patch("", {"workspace": None}).ok["workspace"] is None
    assert world.operator.patch("", {"name": None})["field"] == "name"


def test_naming_the_current_plan_does_not_move_the_pin(world):
    world.publish("basic", {"entitlements": [], "defaults": {}})
    assert world.operator.patch("", {"plan": "basic"}).ok["version"] == 1


def test_tenants_are_listed_by_plan_and_by_status(world):
    def listed(**filters):
        return [tenant["id"] for tenant in world.operator.all("/v1/tenants", limit=1, **filters)]

    world.add_tenant("globex", "pro")
    world.subscribe("GRACE")
    assert (listed(), listed(plan="pro"), listed(status="GRACE")) == (["acme", "globex"], ["globex"], ["acme"])


def test_a_deleted_tenant_is_gone_at_once_is_emptied_later_and_keeps_its_id_and_trail(world, system):
    assert world.allows("editor", "sales", "view")
    world.operator.delete("").ok
    assert world.service.evaluate("editor", "sales", "view").status == world.operator.get("").status == 404
    assert [system.invoke("grace_transitions") for _ in range(2)] == [{"tenant": 1}, {"tenant": 0}]
    assert [key for key in system.items() if key[0] == "TENANT#acme"] == [("TENANT#acme", "HEAD")]
    assert world.operator.post("/v1/tenants", NEW | {"id": "acme"}).status == 409
    assert world.audit()[0]["action"] == "tenant.deleted"
