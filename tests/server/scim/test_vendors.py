"""The requests that Okta's and Entra's documentation describe, with our own data. Neither product was tried."""

import pytest

from tests.support.directory import ERROR, GROUP, USER, Directory, values

ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
ANA = "ana@corp.local"


def test_okta_looks_a_user_up_creates_replaces_and_deactivates_them(world, system, directory):
    empty = directory.get("Users", filter=f'userName eq "{ANA}"', startIndex=1, count=100).ok
    assert [empty[name] for name in ("totalResults", "startIndex", "itemsPerPage", "Resources")] == [0, 1, 0, []]
    profile = {
        "name": {"givenName": "Ana", "middleName": "", "familyName": "Ruiz"},
        "emails": [{"primary": True, "value": ANA, "type": "work", "display": ANA}],
        "externalId": "00u1",
        "active": True,
    }
    made = directory.add_user(ANA, **profile, locale="es-MX", groups=[], password="placeholder")
    assert (made.status, made.headers["Content-Type"]) == (201, "application/scim+json")
    assert made.body.items() >= profile.items() and "placeholder" not in made.text + system.text()
    assert directory.add_user(ANA, **profile).status == 409
    path = f"Users/{made['id']}"
    read = directory.get(path).ok
    assert read == made.body == directory.get("Users", startIndex=1, count=2).ok["Resources"][0]
    assert directory.put(path, read | {"name": {"givenName": "Anita"}, "groups": []}).ok["name"] == {
        "givenName": "Anita"
    }
    member = world.admin.get(f"members/{ANA}").ok
    assert (member["name"], member["email"], member["roles"]) == ("Anita", ANA, ["reader"])
    for active in (False, True):
        assert directory.change(path, {"op": "replace", "value": {"active": active}}).status == 204
        assert world.allows(ANA, "sales", "view") is active
    directory.change(path, {"op": "replace", "value": {"password": "another"}}).ok
    assert directory.put(path, read | {"active": False}).ok["active"] is False
    assert not world.allows(ANA, "sales", "view")


def test_okta_pushes_a_group(world, directory):
    ana, bea, eva = (directory.add_user(name).ok["id"] for name in ("ana", "bea", "eva"))
    group = directory.add_group("Sales").ok["id"]
    path = f"Groups/{group}"
    directory.move(group, "add", ana).ok
    directory.change(path, {"op": "replace", "value": {"id": group, "displayName": "Field sales"}}).ok
    directory.change(
        path,
        {"op": "remove", "path": f'members[value eq "{ana}"]'},
        {"op": "add", "path": "members", "value": [{"value": bea, "display": "bea"}]},
    ).ok
    assert directory.members_of(group) == {bea}
    directory.move(group, "replace", ana, eva).ok
    [listed] = directory.get("Groups", startIndex=1, count=100).ok["Resources"]
    assert (listed["displayName"], {one["value"] for one in listed["members"]}) == ("Field sales", {ana, eva})
    for users in ([eva], []):
        directory.put(path, {"schemas": [GROUP], "displayName": "Field sales", "members": values(*users)}).ok
        assert directory.members_of(group) == set(users)
    assert [found["label"] for found in world.admin.all("groups")] == ["Field sales"]
    assert (directory.delete(path).status, world.admin.all("groups")) == (204, [])


def test_entra_tests_the_connection_and_keeps_a_user(world, system):
    directory = Directory.of(world.admin, system, user_id_from="externalId")
    assert directory.get("Users?aadOptscim062020&filter=userName+eq+%22c0ffee%22").ok["totalResults"] == 0
    missing = directory.get("Users/c0ffee")
    assert (missing.status, missing["schemas"], missing["status"]) == (404, [ERROR], "404")
    unkept = {"meta": {"resourceType": "User"}, "roles": [], "title": "Chief", ENTERPRISE: {"department": "Sales"}}
    user = directory.add_user("Ana_R", schemas=[USER, ENTERPRISE], externalId="oid-1", active=True, **unkept).ok["id"]
    path = f"Users/{user}"
    directory.change(
        path,
        {"op": "Replace", "path": 'emails[type eq "work"].value', "value": ANA},
        {"op": "Replace", "path": "name.familyName", "value": "Ruiz"},
        {"op": "Add", "path": "nickName", "value": "Anita"},
        {"op": "Add", "path": 'addresses[type eq "work"].country', "value": "MX"},
        {"op": "Replace", "path": f"{ENTERPRISE}:employeeNumber", "value": "7"},
        {"op": "Remove", "path": f"{ENTERPRISE}:manager"},
        {"op": "replace", "value": {"name.givenName": "Ana", f"{ENTERPRISE}:employeeNumber": "8"}},
        {"op": "Replace", "path": "userName", "value": ANA},
    ).ok
    read = directory.get(path).ok
    assert (read["name"], read["emails"]) == (
        {"givenName": "Ana", "familyName": "Ruiz"},
        [{"type": "work", "value": ANA}],
    )
    for wanted in (f'userName eq "{ANA}"', 'externalId eq "oid-1"', f'emails[type eq "work"].value eq "{ANA}"'):
        assert directory.find("Users", wanted) == [user]
    for sent, active in (("False", False), ("True", True), (False, False)):
        directory.change(path, {"op": "Replace", "path": "active", "value": sent}).ok
        assert directory.get(path)["active"] is world.allows("oid-1", "sales", "view") is active
    assert [directory.delete(path).status, directory.get(path).status] == [204, 404]
    assert world.admin.get("members/oid-1").status == 404


@pytest.mark.parametrize("with_flag", [False, True])
def test_entra_keeps_a_group_and_removes_only_the_members_that_it_lists(directory, with_flag):
    ana, bea = (directory.add_user(name).ok["id"] for name in ("ana", "bea"))
    schemas = [GROUP, "http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group"]
    sent = {"schemas": schemas, "externalId": "oid-2", "displayName": "Sales", "meta": {"resourceType": "Group"}}
    group = directory.post("Groups", sent).ok["id"]
    path = f"Groups/{group}"
    directory.change(path, {"op": "Replace", "path": "displayName", "value": "Field"}).ok
    for user in (ana, bea):
        assert (
            directory.change(path, {"op": "Add", "path": "members", "value": [{"$ref": None, "value": user}]}).status
            == 204
        )
    assert "members" not in directory.get(path, excludedAttributes="members").ok
    assert directory.find("Groups", 'displayName eq "field"', excludedAttributes="members") == [group]
    listing = {"op": "Remove", "path": "members", "value": [{"$ref": None, "value": ana}]}
    directory.change(path, {"op": "remove", "path": f'members[value eq "{ana}"]'} if with_flag else listing).ok
    directory.move(group, "Remove").ok
    assert directory.members_of(group) == {bea}
    for form in ('members eq "{}"', 'members[value eq "{}"]', 'members.value eq "{}"'):
        asked = (f'id eq "{group}" and {form.format(user)}' for user in (ana, bea))
        assert [directory.find("Groups", wanted, attributes="id") for wanted in asked] == [[], [group]]
