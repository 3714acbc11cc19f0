"""Large directories: what a request costs, and one that takes many transactions."""

import pytest

from gatehouse.api import bounds
from gatehouse.server import settings
from tests.support.aws import operation, throttled
from tests.support.directory import Directory

WRITE = operation("TransactWriteItems")
MANY = settings.RECONCILED_PER_TRANSACTION + 5


def add_users(directory, count, first=0):
    return [directory.add_user(f"u{n:03}", externalId=f"x{n}").ok["id"] for n in range(first, first + count)]


def after_writes(tap, count, act):
    seen = []
    return tap.before(lambda call: act(call) if len(seen) >= count else seen.append(call), WRITE)


def test_a_look_up_and_one_members_change_make_the_same_few_calls_at_any_size(directory, tap):
    [user] = add_users(directory, 1)
    group = directory.add_group("All").ok["id"]

    def costs():
        for act in (
            lambda: directory.find("Users", 'userName eq "U000"')[0],
            lambda: directory.find("Users", 'externalId eq "x0"')[0],
            lambda: directory.move(group, "add", user).ok,
            lambda: directory.move(group, "remove", user).ok,
        ):
            with tap.recording() as calls:
                act()
            assert "Query" not in [call.operation for call in calls]
            yield len(calls)

    list(costs())
    small = list(costs())
    directory.move(group, "add", *add_users(directory, MANY, 1)).ok
    assert list(costs()) == small == [3, 3, 7, 7]


def test_each_later_page_of_users_is_one_read(directory, tap):
    users = add_users(directory, 6)
    listed = directory.find("Users", None, count=2)
    with tap.recording() as calls:
        listed += [user for start in (3, 5) for user in directory.find("Users", None, startIndex=start, count=2)]
    assert (listed, len(calls)) == (users, 2)


def test_a_large_replacement_removes_first_and_can_be_repeated(directory, tap):
    users = add_users(directory, 2 * MANY)
    old, new = users[:MANY], users[MANY:]
    group = directory.add_group("All", *old).ok["id"]
    for left in (5, 0):
        with after_writes(tap, 1, throttled):
            assert directory.move(group, "replace", *new).status == 503
        assert len(directory.members_of(group)) == left
    assert directory.move(group, "add", *new, "nobody").status == 400 and directory.members_of(group) == set()
    directory.move(group, "replace", *new, "removed-by-an-admin").ok
    assert directory.members_of(group) == set(new)


def test_a_large_group_that_runs_out_of_time_is_finished_by_the_same_request(world, directory, tap, clock):
    users = add_users(directory, MANY)
    with after_writes(tap, 1, lambda _call: clock.advance(21)):
        reply = directory.add_group("All", *users)
    assert (reply.status, "Send the same request again" in reply["detail"]) == (503, True)
    assert directory.members_of(directory.add_group("All", *users).ok["id"]) == set(users)
    assert (len(world.admin.all("groups")), directory.add_group("All", *users).status) == (1, 409)


@pytest.mark.ministack
def test_a_key_that_is_revoked_midway_adds_nobody_more(world, system, directory, tap):
    users, group = add_users(directory, MANY), directory.add_group("All").ok["id"]
    scim_write = lambda call: WRITE(call) and call.function == "scim"  # noqa: E731
    with tap.after(lambda *_: world.admin.delete(f"keys/{directory.key}").ok, scim_write, times=1):
        assert directory.move(group, "add", *users).status == 401
    assert len(Directory.of(world.admin, system).members_of(group)) == settings.RECONCILED_PER_TRANSACTION


def test_a_member_in_too_many_groups_stops_the_whole_addition(directory, monkeypatch):
    users = add_users(directory, MANY)
    monkeypatch.setattr(bounds, "MAX_MEMBER_GROUPS", 1)
    first, second = directory.add_group("First", users[-1]).ok["id"], directory.add_group("Second").ok["id"]
    assert (directory.move(second, "add", *users).status, directory.members_of(second)) == (400, set())
    monkeypatch.setattr(bounds, "MAX_SCIM_MEMBERS_LISTED", 0)
    assert directory.get(f"Groups/{first}")["scimType"] == "tooMany"
    assert directory.get("Groups", excludedAttributes="members").ok["totalResults"] == 2
