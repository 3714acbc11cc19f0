"""ETags and conditional writes, held against every kind of thing that has them."""

from typing import NamedTuple

import pytest

from tests.support.aws import operation
from tests.support.running import register
from tests.support.world import BASIC, PRO, draft

BACKUP = {"resource": "sales", "action": "view", "executor": {"builtin": "access.backup"}}


class Thing(NamedTuple):
    path: str
    neighbour: str
    one: dict
    other: dict


THINGS = {
    "member": Thing("members/x", "members/y", {"roles": ["reader"]}, {"roles": []}),
    "role": Thing("roles/x", "roles/y", {"admin": True}, {"admin": False}),
    "connection": Thing("connections/x", "connections/y", {"status": "valid"}, {"status": "invalid"}),
    "schedule": Thing("schedules/x", "schedules/y", *({"type": "backup", "cron": f"{n} * * * *"} for n in (1, 2))),
    "module": Thing("/v1/catalog/x", "/v1/catalog/y", {"label": "One"}, {"label": "Other"}),
    "draft": Thing("/v1/plans/pro/draft", "/v1/plans/basic/draft", draft(BASIC), draft(PRO)),
    "type": Thing("/v1/operation-types/x", "/v1/operation-types/y", BACKUP, BACKUP | {"action": "edit"}),
}
every_thing = pytest.mark.parametrize("thing", THINGS.values(), ids=THINGS)
STALE = (412, "precondition_failed")


def if_match(tag):
    return {"headers": {"If-Match": tag}}


@pytest.fixture
def operator(world):
    register(world, "backup", system_allowed=True)
    return world.operator


@every_thing
def test_a_save_a_read_and_a_list_give_one_etag_which_a_neighbour_does_not_change(operator, thing):
    saved = operator.put(thing.path, thing.one, headers={"If-None-Match": "*"})
    operator.put(thing.neighbour, thing.other).ok
    read = operator.get(thing.path)
    assert saved.headers["ETag"] == saved["etag"] == read.headers["ETag"]
    assert "draft" in thing.path or read.ok in operator.all(thing.path.rpartition("/")[0])
    assert operator.put(thing.path, thing.other, **if_match(saved["etag"])).ok["etag"] != saved["etag"]


@every_thing
def test_a_write_from_older_knowledge_is_refused_even_if_the_thing_looks_the_same_again(operator, system, thing):
    old = if_match(operator.put(thing.path, thing.one).ok["etag"])

    def refused():
        before = system.items()
        replies = [operator.put(thing.path, thing.other, **old), operator.delete(thing.path, **old)]
        return [reply.problem for reply in replies] == [STALE, STALE] and system.items() == before

    for meanwhile in (thing.other, thing.one, None, thing.one):
        (operator.put(thing.path, meanwhile) if meanwhile else operator.delete(thing.path)).ok
        assert refused(), meanwhile
    assert operator.put(thing.path, thing.other, headers={"If-None-Match": "*"}).problem == STALE
    assert operator.delete(thing.path, **if_match(operator.get(thing.path)["etag"])).status == 204


@every_thing
def test_a_change_that_lands_during_the_write_is_a_conflict_too(operator, tap, thing):
    old = if_match(operator.put(thing.path, thing.one).ok["etag"])
    with tap.before(lambda _: operator.delete(thing.path).ok, operation("TransactWriteItems"), times=1):
        assert operator.put(thing.path, thing.other, **old).problem == STALE


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("PATCH", "", {"name": "New"}),
        ("PUT", "subscription", {"status": "ACTIVE"}),
        ("PUT", "hold", {"reason": "Abuse"}),
        ("DELETE", "hold", None),
        ("DELETE", "", None),
    ],
)
def test_every_write_of_a_tenant_takes_its_etag(world, method, path, body):
    old = world.operator.get("")["etag"]
    current = world.subscribe("SUSPENDED")["etag"]
    assert world.operator.request(method, path, body, **if_match(old)).problem == STALE
    world.operator.request(method, path, body, **if_match(current)).ok
    world.operator.delete("")
    assert world.operator.request(method, path, body, **if_match(current)).problem == STALE
    assert world.outsider.request(method, path, body, **if_match(current)).status == 404


def test_a_tenants_etag_follows_its_status_and_not_its_members_roles_or_the_sweep(world, system, clock):
    tag = world.subscribe("ACTIVE", paid_until=clock.in_(60))["etag"]
    world.admin.delete("members/reader").ok
    world.override("editor", {"sales": []})
    assert world.operator.all("/v1/tenants")[0]["etag"] == tag
    clock.advance(60)
    lapsed = world.operator.get("")["etag"]
    assert system.invoke("grace_transitions") == {"tenant": 1}
    assert tag != lapsed == world.operator.get("")["etag"]
    for enabled in (False, True):
        assert world.operator.patch("", {"writes_enabled": enabled})["etag"] != lapsed


def test_a_roles_etag_guards_its_permissions_and_ignores_its_holders(world):
    tag = world.admin.put("roles/temp", {})["etag"]
    world.admin.put("members/x", {"roles": ["temp"]}).ok
    assert world.admin.get("roles/temp/permissions").headers["ETag"] == tag
    for path in ("members/x", "roles/temp"):
        world.admin.delete(path).ok
    world.admin.put("roles/temp", {}).ok
    stale = {"expected_version": 0, "overrides": {"sales": ["view"]}}
    assert world.admin.put("roles/temp/permissions", stale, **if_match(tag)).problem == STALE


def test_a_schedules_etag_outlasts_its_firing(operator, system, clock):
    saved = operator.put("schedules/x", THINGS["schedule"].one).ok
    clock.advance(3600)
    assert system.invoke("run_sweep")["schedule"] == 1
    assert operator.get("schedules/x")["etag"] == saved["etag"]


def test_publishing_takes_the_drafts_etag(operator):
    old, current = (operator.put("/v1/plans/pro/draft", body)["etag"] for body in (draft(BASIC), draft(PRO)))
    statuses = [
        operator.post("/v1/plans/pro/publish-template", **if_match(tag)).status for tag in (old, current, current)
    ]
    assert statuses == [412, 201, 412]


@pytest.mark.parametrize(
    ("header", "status"), [('"other", {}', 200), ("{bare}", 200), ("*", 200), ("W/{}", 412), ("", 400), ("a b", 400)]
)
def test_if_match_is_a_list_of_strong_tags_and_an_empty_one_lifts_nothing(world, header, status):
    tag = world.admin.get("members/reader")["etag"]
    assert world.admin.patch("members/reader", {}, **if_match(header.format(tag, bare=tag[1:-1]))).status == status


def test_a_patch_changes_only_what_is_sent_and_brings_nothing_back(world):
    world.admin.put("members/editor", {"roles": ["reader"], "active": False}).ok
    renamed = world.admin.patch("members/editor", {"name": "Renamed"}).ok
    assert (renamed["name"], renamed["roles"], renamed["active"]) == ("Renamed", ["reader"], False)
    relabelled = world.admin.patch("roles/admin", {"label": "Boss"}).ok
    assert (relabelled["label"], relabelled["admin"], relabelled["inherits"]) == ("Boss", True, "admin")
    assert world.admin.patch("roles/editor", {"inherits": None}).ok["inherits"] is None
    assert world.admin.patch("members/editor", {"active": None})["field"] == "active"
    for path in ("members/editor", "members/colleague", "roles/editor"):
        world.admin.delete(path).ok
        assert world.admin.patch(path, {}).status == 404


def test_a_form_cannot_save_a_default_that_the_plan_has_since_taken_away(world):
    forms = {role: world.admin.get(f"roles/{role}/permissions").ok for role in ("editor", "reader")}
    world.apply(world.publish("basic", draft(BASIC, editor={"sales": ["view"]}))).ok

    def save(role):
        shown = forms[role]
        overrides = {"sales": [*shown["permissions"]["sales"]["actions"], "delete"]}
        body = {"expected_version": shown["version"], "overrides": overrides}
        return world.admin.put(f"roles/{role}/permissions", body, **if_match(shown["etag"]))

    assert save("editor").status == 412
    assert save("reader").status == 200
