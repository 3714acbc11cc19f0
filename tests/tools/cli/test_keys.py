"""`keys`, `why --key`, and what `members remove` says of keys."""

import shlex

import pytest

from tests.support.docs import blocks


@pytest.fixture
def run(gatehouse):
    return lambda line, token="admin": gatehouse(*shlex.split(line), token=token)


def test_the_manuals_key_is_made_explained_and_revoked_by_its_secret(run, gatehouse, world):
    world.operator.put("/v1/catalog/tasks", {"label": "Tasks"}).ok
    world.move_to(["tasks"])
    [example] = [code for _, code in blocks("cli.md") if "keys make" in code]
    made, listed = (run(line.removeprefix("$ gatehouse ")).ok for line in example.strip().splitlines())
    secret, key = made.out.strip(), listed.rows[1][0]
    assert listed.rows[1][1:5] == ["service", "yes", "admin", "never"] and secret not in made.err + listed.out
    assert f"Allowed: key {key} may view" in run(f"why -t acme --key {key} -r tasks").ok.out
    assert run(f"why -t acme --key {key} -r tasks -a edit").code == 1
    assert run(f"keys revoke {secret[:-1]} -t acme").code == 2
    assert run(f"keys revoke {secret} -t acme --json").ok.json == {"revoked": key}
    assert run("keys list -t acme --json").ok.json == []
    assert not any(secret[:-1] in str(sent.url) for sent in gatehouse.requests)


def test_a_limit_is_never_dropped(run):
    assert run("keys make Script -t acme --within ''").code == 2
    made = run(
        "keys make Script -t acme --as-user editor --only sales=view --only sales=edit --json", "backend"
    ).ok.json
    assert (made["created_by"], sorted(made["only"]["sales"])) == ("editor", ["edit", "view"])


def test_the_service_keys_of_a_removed_member_are_named(run, world):
    world.admin.put("members/second", {"roles": ["admin"]}).ok
    service = run("keys make Sync -t acme --kind service --role reader --json", "second").ok.json["id"]
    personal = run("keys make Mine -t acme --json", "second").ok.json["id"]
    said = run("members remove second -t acme").ok.err
    assert f"service key {service}" in said and personal not in said
    assert [service, "service", "yes", "second", "(removed)"] in [row[:5] for row in run("keys list -t acme").ok.rows]


def test_a_service_key_that_can_do_nothing_is_warned_of(run, world):
    for scope, parent in {"team:a": "tenant", "project:1": "team:a", "board:1": "project:1"}.items():
        world.admin.put(f"scopes/{scope}", {"parent": parent, "private": scope == "project:1"}).ok
    world.admin.patch("roles/editor", {"everywhere": True}).ok
    for terms, warned in {
        "": True,
        "--role reader --within board:1": True,
        "--scope team:a=reader --within project:1": True,
        "--role reader --within team:a": False,
        "--role editor --within project:1": False,
        "--scope project:1=reader --within board:1": False,
        "--scope board:1=reader --within project:1": False,
    }.items():
        assert ("can do nothing" in run(f"keys make K -t acme --kind service {terms}").ok.err) == warned, terms


def test_the_list_has_roles_and_limits_and_a_refusal_says_what_to_pass(run, world):
    world.admin.put("scopes/team:a", {"parent": "tenant", "private": False}).ok
    run("keys make K -t acme --kind service --role reader --scope team:a=editor --only sales=view --within team:a").ok
    assert run("keys list -t acme").ok.rows[1][-5:] == ["reader,", "team:a=editor", "sales=view", "team:a", "K"]
    for token in ("operator", "backend"):
        refused = run("keys make K -t acme", token)
        assert refused.code == 3 and "--as-user SUBJECT" in refused.err, token
