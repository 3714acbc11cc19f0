"""What nothing refers to is collected, and nothing else ever is."""

import random
from collections import Counter
from itertools import combinations

import pytest

from gatehouse.api.errors import Unavailable
from gatehouse.api.roles import WholeRole
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import open_tenant
from gatehouse.server.roles import whole_roles
from gatehouse.server.storage import keys, writes
from tests.support.aws import error, operation
from tests.support.large import module, parts_in_use, stored_parts
from tests.support.world import BASIC, EVERYTHING, at_once

pytestmark = pytest.mark.ministack

A, B = module(1), module(2)
PATH = "/v1/catalog/large"
COMMITS, DELETES = operation("TransactWriteItems"), operation("DeleteItem")


def collect(system, days=1):
    system.clock.advance(days=days)
    return system.invoke("run_sweep")["leftover"]


def named(system, prefix):
    return {key: item for key, item in system.items().items() if key[1].startswith(prefix)}


def assert_holds(world, body):
    """And has no other parts than those of this module and of the audit trail."""
    assert [sub["label"] for sub in world.operator.get(PATH).ok["submodules"]] == [
        s["label"] for s in body["submodules"]
    ]
    assert stored_parts(world.system) == parts_in_use(world.system)


def test_the_parts_of_a_replaced_and_of_a_deleted_document_go_after_a_day(world, system):
    for body in (A, B):
        world.operator.put(PATH, body).ok
    assert (collect(system, 0.999), len(stored_parts(system) - parts_in_use(system))) == (0, 1)
    assert collect(system, 0.001) == 1
    assert_holds(world, B)
    world.operator.delete(PATH).ok
    assert collect(system) == 1
    assert not [pk for pk, _ in named(system, "~") if pk == "CATALOG"]
    assert len(world.operator.all("/v1/audit", entity="catalog")) == 2 + 3


def test_the_parts_of_a_transaction_that_never_committed_go(world, system, tap):
    with tap.before(lambda _: error("ValidationException"), COMMITS):
        assert world.operator.put(PATH, A).status == 503
    assert len(stored_parts(system)) == collect(system) == 2
    assert named(system, "~") == {}


def test_parts_in_use_are_looked_at_less_and_less_often_and_keep_their_expiry(system, clock):
    began, ttl, looks = clock.now(), clock.now() // 1000 + 400 * 86_400, []
    system.runtime("setup").table.commit([writes.put(keys.run_items("r"), A, ttl=ttl)])
    for _ in range(7):
        [reminder] = named(system, "~REMINDER").values()
        assert collect(system, (int(reminder["i2sk"]["S"]) - clock.now()) / 86_400_000) == 0
        looks.append((clock.now() - began) / 86_400_000)
    assert looks == [1, 2, 4, 8, 16, 32, 62]
    assert [int(item["ttl"]["N"]) > ttl for item in named(system, "~").values()] == [True, True]


@pytest.mark.parametrize("moment", [DELETES, operation("GetItem")], ids=["before the delete", "before the look"])
def test_a_document_that_goes_a_b_a_under_the_collector_keeps_its_parts(world, system, tap, moment):
    for body in (A, B):
        world.operator.put(PATH, body).ok

    def is_the_moment(call):
        return call.function == "run_sweep" and call.mentions('"CATALOG"') and moment(call)

    with tap.before(lambda _: world.operator.put(PATH, A), is_the_moment, times=1) as raced:
        collect(system)
    collect(system)
    assert raced
    assert_holds(world, A)


def test_the_collector_spares_what_is_written_ahead_of_the_second_a(world, system, tap, clock):
    for body in (A, B):
        world.operator.put(PATH, body).ok
    clock.advance(days=1)
    collected = []
    with tap.before(lambda _: collected.append(collect(system, 0)), COMMITS, times=1):
        world.operator.put(PATH, A).ok
    assert (collected, collect(system)) == ([1], 1)
    assert_holds(world, A)


def test_a_writer_and_two_collectors_race_through_a_b_a(world, system, clock):
    system.configure(sweep_lanes=8)
    for body in (A, B, A):
        clock.advance(days=1)
        saved, *_ = at_once(lambda body=body: world.operator.put(PATH, body), *[lambda: collect(system, 0)] * 2)
        assert saved.status == 200 and parts_in_use(system) <= stored_parts(system)
    collect(system, 30)
    assert_holds(world, A)


def test_a_writer_that_slept_until_its_parts_were_collected_commits_nothing(system, tap):
    def sleep(*_):
        assert collect(system) == 1

    asleep = tap.after(sleep, lambda call: call.mentions("~PART"), times=1)
    with asleep, tap.running("run_start"), pytest.raises(Unavailable):
        system.runtime("run_start").table.commit([writes.put(keys.run_items("r"), A)])
    assert system.items() == {}


def test_a_reader_whose_parts_are_collected_starts_again(world, system, tap):
    world.operator.put(PATH, A).ok
    system.clock.advance(days=1)

    def replace_and_collect(_call):
        world.operator.put(PATH, B).ok
        assert collect(system, 0) == 1

    with tap.before(replace_and_collect, lambda call: call.mentions("~PART"), times=1) as raced:
        assert_holds(world, B)
    assert raced


def test_a_collector_that_is_cut_short_is_taken_up_again(system, tap):
    table = system.runtime("setup").table
    table.commit([writes.put(keys.run_items("r"), random.Random(0).randbytes(400_000).hex())])
    table.commit([writes.delete(keys.run_items("r"))])
    with tap.before(lambda _: error("ValidationException"), lambda call: DELETES(call) and call.mentions('#1"')):
        assert (collect(system), len(stored_parts(system))) == (0, 1)
    assert (collect(system, 0), system.items()) == (1, {})


def test_a_small_change_is_still_one_write(world, tap):
    with tap.recording() as calls:
        world.override("editor", {"sales": ["view"]})
    assert Counter(call.operation for call in calls if "Get" not in call.operation) == {"TransactWriteItems": 1}


class TestGrants:
    """More sets than a transaction has room for."""

    @staticmethod
    def give(system, with_overrides):
        def attempt():
            change = TenantChange(open_tenant(runtime, "acme"), SYSTEM)
            whole_roles.set_roles(change, roles, "restored")
            change.commit()

        runtime, pairs = system.runtime("run_worker"), list(combinations(EVERYTHING, 2))
        sets = [dict(zip(BASIC, map(list, two), strict=True)) for two in combinations(pairs, 2)][:105]
        roles = {f"r{n}": WholeRole(label="R", overrides=one if with_overrides else {}) for n, one in enumerate(sets)}
        with system.tap.running("run_worker"):
            runtime.retrying(attempt)

    def test_those_that_a_reset_had_no_room_to_delete_go_and_no_etag_changes(self, world, system):
        world.override("editor", {"sales": ["view"]})
        kept = named(system, "GRANTS#")
        self.give(system, True), self.give(system, False)
        before = world.operator.get("").ok
        assert len(named(system, "GRANTS#")) > 1
        assert collect(system) == 2
        assert (named(system, "GRANTS#"), named(system, "~"), world.operator.get("").ok) == (kept, {}, before)

    def test_those_written_ahead_in_vain_go(self, world, system, tap):
        refused = tap.before(
            lambda _: error("ValidationException"), lambda call: call.mentions('"HEAD"') and COMMITS(call)
        )
        with refused, pytest.raises(Unavailable):
            self.give(system, True)
        assert named(system, "GRANTS#")
        assert (collect(system), named(system, "GRANTS#")) == (1, {})

    def test_a_change_whose_sets_are_collected_before_it_commits_writes_them_again(self, world, system, tap):
        self.give(system, True), self.give(system, False)
        system.clock.advance(days=1)

        def collect_all(_call):
            collect(system, 0)
            assert named(system, "GRANTS#") == {}

        with tap.before(collect_all, lambda call: COMMITS(call) and call.mentions('"ROLES"'), times=1) as raced:
            self.give(system, True)
        assert raced and len(named(system, "GRANTS#")) == 105

    def test_a_collector_that_a_change_overtakes_deletes_none_of_its_sets(self, world, system, tap):
        self.give(system, True), self.give(system, False)
        with tap.before(lambda _: self.give(system, True), COMMITS, times=1) as raced:
            collect(system)
        assert raced and len(named(system, "GRANTS#")) == 105
