from gatehouse import __version__


def test_the_menu_shows_what_the_member_may_view(world):
    me = world.reader.get("me").ok
    assert (me["status"], me["grace_until"], me["admin"]) == ("ACTIVE", None, False)
    invoices = {"id": "sales.invoices", "label": "Invoices", "route": "/sales/invoices", "actions": ["view"]}
    assert me["menu"] == [
        {"id": "sales", "label": "Sales", "route": "/sales", "actions": ["view"], "submodules": [invoices]}
    ]


def test_a_module_that_only_heads_its_submodules_has_no_route(world):
    world.override("reader", {"sales": []})
    [module] = world.reader.get("me").ok["menu"]
    assert (module["route"], len(module["submodules"])) == (None, 1)
    world.override("reader", {"sales": [], "sales.invoices": ["edit"]})
    assert world.reader.get("me").ok["menu"] == []


def test_the_etag_holds_until_anything_in_the_reply_changes(world, clock):
    world.subscribe("ACTIVE", paid_until=clock.in_(days=1))
    changes = [
        lambda: world.override("editor", {"sales": []}),
        lambda: world.admin.put("members/editor", {"roles": ["admin"]}).ok,
        lambda: clock.advance(days=1),
    ]
    for change in changes:
        known = {"If-None-Match": world.editor.get("me").headers["ETag"]}
        unchanged = world.editor.get("me", headers=known)
        assert (unchanged.status, unchanged.text) == (304, "")
        change()
        assert world.editor.get("me", headers=known).status == 200


def test_a_caller_learns_their_own_tenants(world):
    world.add_tenant("globex")
    world.add_tenant("gone")
    world.operator.at("gone").delete("").ok
    assert [tenant["id"] for tenant in world.admin.all("/v1/me")] == ["acme", "globex"]
    kind = {"operator": True, "support": False, "version": __version__}
    assert world.operator.get("/v1/me").ok == {"user": "operator", **kind, "items": [], "next_cursor": None}


def test_the_tenants_of_a_caller_are_read_together(world, tap):
    for number in range(20):
        world.add_tenant(f"t{number}")
    with tap.recording() as calls:
        assert len(world.admin.get("/v1/me").ok["items"]) == 21
    assert [call.operation for call in calls] == ["Query", "BatchGetItem", "BatchGetItem"]
