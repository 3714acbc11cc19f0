import json

import pytest

from gatehouse.server import settings
from tests.support.running import finish, register, start

ADMIN = {"id": "admin", "roles": ["admin"]}


def members(world):
    return [
        {name: member[name] for name in member.keys() - {"etag", "roles_until"}}
        for member in world.operator.all("members")
    ]


def counts(run):
    return [run["result"].get(name) for name in ("created", "updated", "deactivated", "removed")]


def access(world):
    roles = world.operator.all("roles")
    overrides = [world.operator.get(f"roles/{role['id']}/permissions").ok["overrides"] for role in roles]
    return [role | {"version": 0, "etag": ""} for role in roles], overrides, members(world)


def stored(system, key):
    return json.load(system.aws.s3.get_object(Bucket=system.settings.backup_bucket, Key=key)["Body"])


def sync(world, *members):
    return finish(world, start(world.admin, "sync", payload={"members": members}))


def test_a_backup_holds_roles_members_and_overrides_in_a_versioned_format(world, system):
    world.override("editor", {"sales": []})
    result = finish(world, start(world.admin, "backup"))["result"]
    backup = stored(system, result["backup"])
    assert (backup["format"], backup["tenant"], result["roles"], result["members"]) == (1, "acme", 3, 4)
    assert backup["roles"]["editor"]["overrides"] == {"sales": []}
    # Older releases refuse an entry that has one of these.
    newer = ("email", "groups", "scopes", "managed", "deprovisioned")
    entries = [{name: value for name, value in member.items() if name not in newer} for member in members(world)]
    assert (backup["members"], backup["use_plan_templates"]) == (entries, True)


@pytest.mark.parametrize("batch", [1, 25])
def test_a_restore_brings_everything_back_even_when_the_admin_has_changed(world, monkeypatch, batch):
    monkeypatch.setattr(settings, "RECONCILED_PER_TRANSACTION", batch)
    world.override("editor", {"sales": []})
    before, backup = access(world), finish(world, start(world.admin, "backup"))["result"]
    world.admin.put("roles/editor", {"admin": True, "inherits": "editor"}).ok
    world.override("editor", {"sales": ["delete"]})
    world.editor.put("roles/extra", {}).ok
    world.editor.put("members/a-newcomer", {"roles": ["extra"]}).ok
    for path in ("members/admin", "roles/admin", "members/reader"):
        world.editor.delete(path).ok
    restored = finish(world, start(world.editor, "restore", payload=backup))
    assert (restored["result"]["roles"], counts(restored)) == (3, [2, 0, 0, 1])
    assert access(world) == before
    assert world.audit(action="permissions.restored")[0]["actor"] == "editor"


def test_a_restore_refuses_another_tenants_backup_even_under_its_own_folder(world, system):
    world.add_tenant("globex")
    theirs = finish(world, start(world.admin.at("globex"), "backup"))["result"]["backup"]
    copy = "tenants/acme/copy.json"
    system.aws.s3.put_object(Bucket=system.settings.backup_bucket, Key=copy, Body=json.dumps(stored(system, theirs)))
    before = access(world)
    for key in (theirs, copy):
        assert (
            finish(world, start(world.admin, "restore", payload={"backup": key}))["failure"]["code"] == "foreign_backup"
        )
    assert access(world) == before


@pytest.mark.parametrize(
    ("damage", "code", "named"),
    [
        ({"members": [ADMIN | {"active": False}]}, "last_admin", "admin"),
        ({"format": 2}, "invalid_request", "format"),
        ({"roles": {}}, "invalid_request", "no role"),
        (None, "backup_not_found", "no such backup"),
        ({"use_plan_templates": False}, "backup_of_other_mode", "Turn that off first"),
    ],
)
def test_a_backup_that_cannot_be_restored_changes_nothing(world, system, damage, code, named):
    key = finish(world, start(world.admin, "backup"))["result"]["backup"]
    place = {"Bucket": system.settings.backup_bucket, "Key": key}
    if damage:
        system.aws.s3.put_object(**place, Body=json.dumps(stored(system, key) | damage))
    else:
        system.aws.s3.delete_object(**place)
    world.override("editor", {"sales": []})
    before = access(world)
    failure = finish(world, start(world.admin, "restore", payload={"backup": key}))["failure"]
    assert (failure["code"], named in failure["detail"], access(world)) == (code, True, before)


def test_a_sync_creates_updates_and_deactivates_and_doing_it_again_does_nothing(world):
    roster = [
        ADMIN,
        {"id": "editor", "roles": ["editor"]},
        {"id": "reader", "roles": ["editor"]},
        {"id": "new", "roles": []},
    ]
    assert counts(sync(world, *roster)) == [1, 1, 1, None]
    assert world.decide("colleague", "sales", "view")[1] == "member_inactive"
    assert world.allows("reader", "sales", "edit")
    assert counts(sync(world, *roster)) == [0, 0, 0, None]


@pytest.mark.parametrize(
    ("roster", "code"),
    [
        ([], "last_admin"),
        ([ADMIN, {"id": "new", "roles": ["ghost"]}], "invalid_request"),
        ([ADMIN, ADMIN], "invalid_request"),
        ([ADMIN, {"id": "new"}], "invalid_request"),
    ],
)
def test_a_bad_roster_changes_nobody(world, roster, code):
    before = access(world)
    assert (sync(world, *roster)["failure"]["code"], access(world)) == (code, before)


@pytest.mark.parametrize("kind", ["restore", "sync"])
def test_changing_access_needs_an_admin_at_dispatch_and_in_the_worker(world, kind):
    assert start(world.editor, kind).problem == (403, "missing_capability")
    world.admin.put("members/editor", {"roles": ["editor", "admin"]}).ok
    queued = start(world.editor, kind)
    world.admin.put("members/editor", {"roles": ["editor"]}).ok
    assert finish(world, queued)["decision"]["reason"] == "missing_capability"


@pytest.mark.parametrize("kind", ["restore", "sync"])
def test_the_system_is_no_admin_and_cannot_change_access(world, kind):
    register(world, kind, system_allowed=True)
    scheduled = world.admin.put("schedules/nightly", {"type": kind, "cron": "0 3 * * *"})
    assert start(world.service, kind).problem == scheduled.problem == (403, "system_not_allowed")


def test_a_roster_gives_back_no_role_that_has_expired(world, clock):
    world.admin.patch("members/editor", {"roles_until": {"editor": clock.in_(60)}}).ok
    clock.advance(61)
    for name in ("Renamed", "Renamed again"):
        assert sync(world, ADMIN, {"id": "editor", "roles": ["editor"], "name": name})["result"]["gained"] == []
    world.admin.patch("members/editor", {"roles": ["editor"]}).ok
    sync(world, ADMIN, {"id": "editor", "roles": ["editor"]})
    assert world.allows("editor", "sales", "edit")
