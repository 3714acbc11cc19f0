from tests.support.world import BASIC, PRO, draft

PLAN = "/v1/plans/basic"


def test_publishing_uses_up_the_draft_and_changes_no_tenant(world, system):
    def tenant_items():
        return {key: item for key, item in system.items().items() if "acme" in key[0]}

    before = tenant_items()
    world.operator.put(f"{PLAN}/draft", draft(PRO)).ok
    published = world.operator.post(f"{PLAN}/publish-template", {})
    assert (published.status, published["version"]) == (201, 2)
    assert world.operator.post(f"{PLAN}/publish-template", {}).problem == (409, "no_draft")
    assert tenant_items() == before
    assert not world.allows("reader", "reports", "view")


def test_a_new_tenant_gets_the_latest_version_and_never_the_draft(world):
    world.publish("basic", draft(PRO))
    world.operator.put(f"{PLAN}/draft", draft([])).ok
    assert world.add_tenant("globex")["version"] == 2


def test_a_version_keeps_its_copy_of_the_catalog(world):
    world.operator.put("/v1/catalog/sales", {"label": "Renamed"}).ok
    version = world.operator.get(f"{PLAN}/versions/1").ok
    assert (version["entitlements"], version["resources"][0]["label"]) == (BASIC, "Sales")


def test_a_draft_is_checked_against_the_catalog_when_saved_and_again_when_published(world):
    assert world.operator.put(f"{PLAN}/draft", draft(["ghost"]))["field"] == "entitlements"
    assert world.operator.put(f"{PLAN}/draft", draft(BASIC, x={"sales": ["fly"]}))["field"] == "defaults.x.sales"
    world.operator.put(f"{PLAN}/draft", draft(PRO)).ok
    world.operator.delete("/v1/catalog/reports").ok
    refused = world.operator.post(f"{PLAN}/publish-template", {})
    assert refused.problem == (409, "draft_outdated") and "reports" in refused["detail"]


def test_publishing_can_insist_on_the_draft_that_was_reviewed(world):
    reviewed = world.operator.put(f"{PLAN}/draft", draft(PRO)).ok["revision"]
    latest = world.operator.put(f"{PLAN}/draft", draft([])).ok["revision"]
    assert world.operator.post(f"{PLAN}/publish-template", {"expected_revision": reviewed}).status == 409
    assert world.operator.post(f"{PLAN}/publish-template", {"expected_revision": latest}).status == 201


def test_drafts_and_versions_can_be_read_listed_and_discarded(world):
    world.publish("basic", draft(PRO) | {"label": "Basic"})
    saved = world.operator.put(f"{PLAN}/draft", draft(BASIC)).ok
    assert world.operator.get(f"{PLAN}/draft").ok == saved
    assert [version["version"] for version in world.operator.all(f"{PLAN}/versions", limit=1)] == [2, 1]
    assert world.operator.all("/v1/plans")[0] == {
        "id": "basic",
        "label": "Basic",
        "latest_version": 2,
        "has_draft": True,
        "listed": True,
    }
    world.operator.delete(f"{PLAN}/draft").ok
    assert world.operator.get(f"{PLAN}/draft").status == world.operator.get(f"{PLAN}/versions/3").status == 404


def test_only_a_plan_without_tenants_can_be_deleted_and_its_version_numbers_are_not_reused(world):
    assert world.operator.delete(PLAN).problem == (409, "plan_in_use")
    assert world.operator.delete("/v1/plans/pro").status == 204
    assert [plan["id"] for plan in world.operator.all("/v1/plans")] == ["basic"]
    assert world.operator.patch("", {"plan": "pro"})["field"] == "plan"
    assert world.publish("pro", draft(BASIC)) == 2


def test_an_old_version_is_published_again_for_new_tenants_once_and_the_draft_stays(world):
    world.publish("basic", draft(["reports"]))
    waiting = world.operator.put("/v1/plans/basic/draft", draft(["sales"])).ok

    copies = [world.operator.post("/v1/plans/basic/publish-template", {"copy_of": 1}).ok for _ in range(2)]

    assert [copy["version"] for copy in copies] == [3, 3]
    world.add_tenant("globex")
    assert world.admin.at("globex").get("me").ok["permissions"] == world.admin.get("me").ok["permissions"]
    assert world.operator.get("/v1/plans/basic/draft").ok == waiting
    assert world.operator.post("/v1/plans/basic/publish-template", {"copy_of": 9}).status == 404
