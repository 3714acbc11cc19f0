"""Every id can be managed, and never in another's place."""

import pytest

from tests.support import gateway

IDS = ["abc/def=", "a%41", "aA", "a%2541", "a?b", "a+b", "a b", " a", "-", ".", "..", "a/permissions", "a&user=b"]


def ids(world):
    return {member["id"] for member in world.admin.all("members")} - {"admin", "editor", "colleague", "reader"}


def test_the_query_carries_any_id(world):
    for user in IDS:
        world.admin.put("members/-", {"roles": ["reader"]}, user=user).ok
    for number, user in enumerate(IDS):
        assert ids(world) == set(IDS[number:])
        assert world.admin.patch("members/-", {"name": "N"}, user=user).ok["id"] == user
        assert world.admin.get("members/-/permissions", user=user).ok["permissions"]
        world.admin.delete("members/-", user=user).ok
        assert world.admin.get("members/-", user=user).status == 404


@pytest.mark.parametrize("url", ["members/-?user=", "members/reader?user=editor", "members/-?user=a&user=b"])
def test_an_empty_or_contradictory_id_removes_nobody(world, url):
    world.admin.put("members/-", {"roles": []}).ok
    assert (world.admin.delete(url)["field"], ids(world)) == ("user", {"-"})


@pytest.mark.parametrize(
    ("raw", "parameter", "left"),
    [
        ("a%2541", "a%2541", {"aA"}),
        ("a%2541", "a%41", {"aA"}),
        ("a%41", "a%41", {"aA"}),
        ("a%41", "aA", {"aA", "a%41"}),
    ],
)
def test_however_often_the_gateway_decodes_a_path_nobody_else_is_removed(world, system, raw, parameter, left):
    for user in ("a%41", "aA"):
        world.admin.put("members/-", {"roles": []}, user=user).ok
    function, event = gateway.route("DELETE", "/v1/tenants/acme/members/x", "admin")
    event["rawPath"], event["pathParameters"]["user"] = f"/v1/tenants/acme/members/{raw}", parameter
    system.invoke(function, event)
    assert ids(world) == left
