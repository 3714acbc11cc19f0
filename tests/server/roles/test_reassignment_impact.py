"""What a role's holders would gain and lose by another role in its place."""


def test_the_preview_counts_every_kind_of_holder_and_equals_what_then_happens(world):
    world.admin.put("groups/team", {"roles": ["editor"]}).ok
    world.admin.put("members/ana", {"roles": [], "groups": ["team"]}).ok
    world.admin.post("keys", {"kind": "service", "name": "Job", "roles": ["editor"]}).ok

    def allowed():
        permissions = world.admin.get("members/ana/permissions").ok["permissions"]
        return {(resource, action) for resource, actions in permissions.items() for action in actions}

    impact, before = world.admin.post("roles/editor/impact", {"to": "reader"}).ok, allowed()
    assert (impact["holders"], impact["groups"], impact["keys"], impact["gained"]) == (3, 1, 1, [])
    world.admin.post("roles/editor/reassign", {"to": "reader"}).ok
    lost = {(resource, action) for one in impact["lost"] for resource in one["resources"] for action in one["actions"]}
    assert lost and lost == before - allowed()


def test_it_takes_either_overrides_or_a_role_that_exists(world):
    sent = ({}, {"to": "reader", "overrides": {}}, {"to": "nope"})
    assert [world.admin.post("roles/editor/impact", body).status for body in sent] == [400, 400, 404]
