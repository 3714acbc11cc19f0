"""Real races: a thread for each client, each with warm functions of its own, on MiniStack."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier

import pytest

from tests.support.world import PRO, at_once, draft

pytestmark = pytest.mark.ministack


def statuses(replies):
    return sorted(reply.status for reply in replies)


def test_16_clients_race_for_one_record_100_times_with_one_winner_each_and_rising_fences(world, system, clock):
    barrier, rounds = Barrier(16), [[] for _ in range(100)]

    def compete(number):
        client = system.client(("editor", "colleague", "admin")[number % 3])
        for turn, replies in enumerate(rounds):
            barrier.wait(60)
            replies.append(reply := client.claim(client_id=f"tab-{number}"))
            barrier.wait(60)
            if reply.status == 200 and turn % 2:
                client.lock("release", fence=reply["fence"]).ok
            elif reply.status == 200:
                clock.advance(180)

    with ThreadPoolExecutor(16) as pool:
        list(pool.map(compete, range(16)))
    assert all(statuses(replies) == [200] + [409] * 15 for replies in rounds)
    assert [reply["fence"] for replies in rounds for reply in replies if reply.status == 200] == list(range(1, 101))


def save(client, role, action, version=0):
    return client.put(f"roles/{role}/permissions", {"expected_version": version, "overrides": {"sales": [action]}})


def test_of_two_admins_saving_one_role_one_wins(world):
    for version in range(10):
        replies = at_once(*(partial(save, world.admin, "editor", action, version) for action in ("view", "edit")))
        [winner] = [reply for reply in replies if reply.status == 200]
        assert statuses(replies) == [200, 409]
        assert world.admin.get("roles/editor/permissions").ok == winner.body
    assert len(world.audit(entity="permissions")) == 10


def test_admins_saving_different_roles_all_succeed(world):
    roles = [world.admin.put(f"roles/r{number}", {}).ok["id"] for number in range(12)]
    replies = at_once(*(partial(save, world.admin, role, "view") for role in roles))
    assert len({reply.ok["perm_version"] for reply in replies}) == 12
    assert sum(role["has_overrides"] for role in world.admin.all("roles")) == 12


def test_two_admins_removing_each_other_leave_one(world):
    for _ in range(10):
        for user in ("admin", "colleague"):
            world.operator.put(f"members/{user}", {"roles": ["admin"]}).ok
        replies = at_once(
            lambda: world.admin.delete("members/colleague"), lambda: world.colleague.delete("members/admin")
        )
        assert statuses(replies) in ([204, 404], [204, 409])
        assert world.operator.get("roles/admin").ok["members"] == 1


def test_a_role_is_not_deleted_while_it_is_being_assigned(world):
    for number in range(10):
        role = world.admin.put(f"roles/r{number}", {}).ok["id"]
        assign, delete = at_once(
            partial(world.admin.put, "members/reader", {"roles": [role]}), partial(world.admin.delete, f"roles/{role}")
        )
        assert (assign.status, delete.status) in ((200, 409), (400, 204))


def test_two_operators_publishing_at_once_make_one_version(world):
    for expected in range(2, 8):
        world.operator.put("/v1/plans/basic/draft", draft(PRO)).ok
        replies = at_once(*[lambda: world.operator.post("/v1/plans/basic/publish-template", {})] * 2)
        assert statuses(replies) == [201, 409]
        assert world.operator.get("/v1/plans/basic").ok["latest_version"] == expected


def test_an_apply_sent_twice_at_once_is_audited_once(world):
    version = world.publish("basic", draft(PRO))
    replies = at_once(*[lambda: world.apply(version)] * 4)
    assert sorted(reply.ok["results"][0]["result"] for reply in replies) == ["applied"] + ["unchanged"] * 3
    assert len(world.audit(action="plan.applied")) == 1
