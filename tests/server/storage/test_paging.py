from gatehouse.server import settings
from gatehouse.server.storage.cache import Cache
from tests.support.aws import error, operation


def test_a_cursor_is_good_for_its_own_query_and_tenant_alone(world):
    world.add_tenant("globex")
    cursor = world.operator.get("/v1/audit", tenant="acme", limit=1).ok["next_cursor"]
    assert world.operator.get("/v1/audit", tenant="acme", cursor=cursor, limit=5).status == 200
    misuses = [
        world.operator.get("/v1/audit", tenant="globex", cursor=cursor),
        world.operator.get("/v1/audit", tenant="acme", entity="role", cursor=cursor),
        world.operator.get("members", cursor=cursor),
        world.operator.get("roles", cursor=cursor),
        world.operator.get("/v1/plans/basic/impact", cursor=cursor),
        world.operator.get("/v1/audit", tenant="acme", cursor=cursor[1:]),
        world.operator.get("members", cursor="ñ.ñ"),
    ]
    assert {(reply.status, reply["field"]) for reply in misuses} == {(400, "cursor")}


def test_short_pages_from_dynamodb_lose_nothing(world, tap):
    whole = world.audit()
    with tap.after(keep_one_row, operation("Query")):
        assert world.operator.get("/v1/audit", tenant="acme").ok["items"] == whole


def keep_one_row(_call, reply):
    if len(reply["Items"]) > 1:
        reply["Items"] = reply["Items"][:1]
        reply["LastEvaluatedKey"] = {name: reply["Items"][0][name] for name in ("pk", "sk")}


def test_a_filter_that_empties_a_page_leaves_a_cursor(world, monkeypatch):
    for name in ("b", "c", "d", "z"):
        world.add_tenant(name)
    world.service.at("z").put("subscription", {"status": "SUSPENDED"}).ok
    monkeypatch.setattr(settings, "PAGE_READS", 2)
    pages = world.operator.pages("/v1/tenants", status="SUSPENDED")
    assert [[tenant["id"] for tenant in page["items"]] for page in pages] == [[], [], ["z"]]


def test_a_page_ends_early_rather_than_grow_too_large(world, monkeypatch):
    whole = world.audit()
    monkeypatch.setattr(settings, "PAGE_BYTES", 10)
    assert [page["items"] for page in world.operator.pages("/v1/audit", tenant="acme")] == [[one] for one in whole]


def test_a_lagging_index_decides_nothing(world, tap):
    replies = []
    world.editor.claim().ok
    with tap.after(lambda _, reply: replies.append(dict(reply)), operation("Query")):
        assert len(world.admin.all("locks")) == 1
    world.editor.lock("release", fence=1).ok
    with tap.after(lambda _, reply: reply.update(replies[0]), operation("Query")):
        assert world.admin.all("locks") == []


def test_a_list_and_its_cursor_work_while_the_new_index_is_being_built(world, tap):
    for name in "abc":
        world.admin.patch("members/reader", {"name": name}).ok
    whole, found = world.audit(entity_id="reader"), []
    pages = world.operator.pages("/v1/audit", tenant="acme", entity_id="reader", limit=1)
    for refused in (1, 0, 1, 0):
        with tap.before(lambda _: error("ValidationException"), lambda call: call.mentions("by-i4"), refused) as fired:
            found += next(pages)["items"]
        assert len(fired) == refused
    assert found == whole and next(pages, None) is None


def test_the_cache_stays_within_its_bound():
    cache = Cache(10_000)
    for number in range(100):
        cache.put(number, "value", 1_000)
    assert cache.get(99) == "value"
    assert sum(cache.get(number) is not None for number in range(100)) <= 10
