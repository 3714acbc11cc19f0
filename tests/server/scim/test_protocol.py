"""Who gets in, and what the endpoint makes of a request."""

import json
import subprocess
import sys

import pytest

from gatehouse.api import bounds, key_secrets
from gatehouse.server.scim.entrance import ScimApi
from gatehouse.tools.local.application import ROOT
from tests.support.aws import operation, throttled
from tests.support.directory import ERROR, GROUP, PATCH, USER, Directory


def requests_for(directory):
    user, group = directory.add_user("ana").ok["id"], directory.add_group("Sales").ok["id"]
    rename = {"schemas": [PATCH], "Operations": [{"op": "replace", "path": "displayName", "value": "Other"}]}
    return [
        (method, path, body)
        for kind, name, whole in (
            ("Users", user, {"schemas": [USER], "userName": "bea"}),
            ("Groups", group, {"schemas": [GROUP], "displayName": "New"}),
        )
        for method, path, body in (
            ("GET", f"{kind}/{name}", None),
            ("PUT", f"{kind}/{name}", whole),
            ("PATCH", f"{kind}/{name}", rename),
            ("DELETE", f"{kind}/{name}", None),
            ("POST", kind, whole),
            ("GET", kind, None),
        )
    ]


def test_each_route_admits_only_a_valid_scim_key_and_no_secret_is_logged(world, system, directory, logs):
    requests = [*requests_for(directory), ("GET", "Schemas", None)]
    assert {method for method, _, _ in requests} == {key.split()[0] for key in ScimApi.routes}
    revoked, expired = Directory.of(world.admin, system), Directory.of(world.admin, system, expires_in_days=1)
    for key in (revoked, expired):
        key.get("Users").ok
    world.admin.delete(f"keys/{revoked.key}").ok
    system.clock.advance(days=1)
    others = [world.admin.post("keys", {"kind": kind, "name": "x"}).ok["secret"] for kind in ("personal", "service")]
    wrong = [revoked.secret, expired.secret, *others, key_secrets.secret_of("acme", bytes(20)), "eyJh.eyJz.c2ln"]
    before = system.items()
    for method, path, body in requests:
        replies = [Directory(system, secret).request(method, path, body) for secret in wrong]
        replies.append(world.admin.request(method, f"/scim/v2/{path}", body))
        replies.append(directory.request(method, path, body, headers={"Authorization": f"Basic {directory.secret}"}))
        assert {(reply.status, reply["schemas"][0], reply.headers["WWW-Authenticate"][:6]) for reply in replies} == {
            (401, ERROR, "Bearer")
        }
    assert system.items() == before
    assert [directory.request(*request).status for request in requests] == 2 * [200, 200, 204, 204, 201, 200] + [200]
    assert "ghk_" not in json.dumps(logs()) + system.text() and logs()[-1]["tenant"] == "acme"


def test_another_tenants_key_finds_nothing_of_this_one(world, system, directory):
    requests = requests_for(directory)
    world.add_tenant("globex")
    foreign = Directory.of(world.admin.at("globex"), system)
    before = {key: item for key, item in system.items().items() if key[0] == "TENANT#acme"}
    assert foreign.get("Users")["totalResults"] == foreign.get("Groups")["totalResults"] == 0
    assert [foreign.request(*request).status for request in requests] == 2 * [404, 404, 404, 404, 201, 200]
    assert foreign.add_group("Theirs", *directory.find("Users", 'userName eq "ana"')).status == 400
    assert {key: item for key, item in system.items().items() if key[0] == "TENANT#acme"} == before


def test_a_wrong_secret_costs_one_read_and_a_call_is_noted(world, system, directory, tap):
    with tap.recording() as calls:
        Directory(system, key_secrets.secret_of("acme", bytes(20))).get("Users")
    assert len(calls) == 1 and world.admin.get(f"keys/{directory.key}")["last_used_at"] is None
    directory.get("ServiceProviderConfig").ok
    assert world.admin.get(f"keys/{directory.key}")["last_used_at"]


def test_a_fault_is_a_scim_error_and_logs_no_secret(directory, tap, logs):
    with tap.before(throttled, operation("TransactWriteItems")):
        reply = directory.add_user("ana")
    assert (reply.status, reply["schemas"], reply.headers["Retry-After"]) == (503, [ERROR], "1")
    with tap.before(lambda _call: 1 / 0, operation("TransactWriteItems")):
        assert directory.add_user("ana")["status"] == "500"
    assert "ZeroDivisionError" in json.dumps(logs()) and "ghk_" not in json.dumps(logs())


def test_discovery_names_only_what_is_kept(directory):
    schemas = directory.get("Schemas").ok["Resources"]
    assert {schema["name"]: [found["name"] for found in schema["attributes"]] for schema in schemas} == {
        "User": ["userName", "name", "displayName", "active", "emails"],
        "Group": ["displayName", "members"],
    }


def test_filters_paging_and_attribute_selection(directory):
    ana, bea, eva = (directory.add_user(name, externalId=name[0]).ok["id"] for name in ("Ana", "Bea", "Eva"))
    directory.set_active(bea, False).ok
    for wanted, found in {
        'USERNAME eq "aNA"': [ana],
        f'{USER}:userName eq "eva" or userName eq "ana" or userName eq "Eva"': [ana, eva],
        'externalId eq "A"': [ana],
        'externalId eq "a"': [],
        'userName eq "ana" or externalId eq "B"': [ana, bea],
        'userName eq "bea" and active eq true': [],
        'not (userName eq "ana")': [bea, eva],
        'userName ew "A" and active eq true': [ana, eva],
    }.items():
        assert directory.find("Users", wanted) == found, wanted
    page = directory.get("Users", startIndex=2, count=1, attributes="userName").ok
    assert (page["totalResults"], page["Resources"]) == (3, [{"schemas": [USER], "id": bea, "userName": "Bea"}])
    group = directory.add_group("Sales", ana).ok["id"]
    search = {"schemas": ["urn:ietf:params:scim:api:messages:2.0:SearchRequest"], "startIndex": 3}
    assert [found["id"] for found in directory.post(".search", search).ok["Resources"]] == [eva, group]


def test_bad_input_is_a_scim_error_that_changes_nothing(system, directory):
    user = directory.add_user("ana").ok["id"]
    group = directory.add_group("Sales", user).ok["id"]
    before, path = system.items(), f"Groups/{group}"
    replies = [
        *(directory.post("Users", raw=text) for text in ("{", "[]", "", '{"userName": "\\ud800"}', "[" * 9999)),
        *(directory.add_user(name) for name in ("", None, 7, "a\nb", "x" * 256)),
        directory.add_user("bea", name={"givenName": "\0"}),
        directory.add_user("bea", emails=[{"value": f"{n}@corp.local"} for n in range(bounds.MAX_SCIM_EMAILS + 1)]),
        directory.set_active(user, "perhaps"),
        *(directory.get("Users", filter=wanted) for wanted in ("userName eq", "not (" * 900 + "id pr" + ")" * 900)),
        directory.get("Users", count="many"),
        directory.get("Groups", filter="members pr"),
        directory.add_group("Other", "nobody"),
        directory.move(group, "add", group),
        directory.change(path, {"op": "remove", "path": 'members[value ne "x"]'}),
        directory.change(path, {"op": "remove", "path": "members.value"}),
        directory.change(path, {"op": "replace", "path": "members", "value": ["x"]}),
        directory.change(path, {"op": "remove", "path": "members", "value": [{"display": "ana"}]}),
        directory.change(path, {"op": "remove", "path": "members"}, {"op": "replace", "value": {"id": "x"}}),
    ]
    assert [(n, reply) for n, reply in enumerate(replies) if (reply.status, reply["schemas"]) != (400, [ERROR])] == []
    assert directory.post("Users", raw=" " * (bounds.MAX_SCIM_REQUEST_BYTES + 1)).status == 413
    assert [directory.get(path).status for path in ("Users/" + "é" * 999, f"Users/{group}", "Things")] == [404] * 3
    assert system.items() == before


@pytest.mark.slow
def test_the_tools_load_every_function_without_the_scim_libraries():
    code = "import sys; from gatehouse.tools.local import application as a; print('scim' in a.handlers(), *sys.modules)"
    found, *modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert found == "True" and [name for name in modules if name.startswith(("scim2", "lark"))] == []
