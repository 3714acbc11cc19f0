PATH = "/v1/imports/moved"
FIRST = {
    "terms": {"name": "Moved", "plan": "basic", "version": 1},
    "roles": {"boss": {"label": "Boss", "admin": True}},
    "members": {"ana": {"roles": ["boss"]}, "ben": {"roles": ["boss"]}},
}


def test_a_piece_goes_only_on_top_of_what_was_read(world):
    read = world.operator.patch(PATH, FIRST, headers={"If-None-Match": "*"}).ok["etag"]
    assert world.operator.get(PATH)["etag"] == read
    world.system.client("ana", "moved").delete("members/ben").ok
    assert world.operator.patch(PATH, FIRST, headers={"If-Match": read}).status == 412
    assert world.operator.patch(PATH, FIRST, headers={"If-None-Match": "*"}).status == 412


def test_a_piece_that_only_finishes_the_import_has_an_audit_entry(world):
    world.operator.patch(PATH, FIRST | {"more": True}).ok
    world.operator.patch(PATH, {}).ok
    last = world.audit(tenant="moved")[0]
    assert (last["action"], last["after"]) == ("tenant.imported", {"unfinished": False})
