"""A snapshot is one state of a tenant, whatever kinds of item change while it is read."""

import json
import random
from contextlib import contextmanager
from itertools import count

import pytest

from gatehouse.server import settings
from gatehouse.server.decisions import snapshot
from gatehouse.server.storage import keys
from tests.support.running import finish, register, start
from tests.support.world import at_once

WHOLE = keys.everything_of("acme")


@pytest.fixture(autouse=True)
def _small_pages(monkeypatch):
    monkeypatch.setattr(settings, "SNAPSHOT_BATCH", 2)


def state(system):
    """The head's revision, and every item that means something."""
    items = {key[1]: item for key, item in system.items().items() if key[0] == WHOLE.pk}
    kept = {sk: item for sk, item in items.items() if not keys.is_bookkeeping(WHOLE.key(sk))}
    return int(items["HEAD"]["rev"]["N"]), kept


def take(system, span=WHOLE):
    with system.tap.running("run_worker"):
        taken = snapshot.take(system.runtime("run_worker"), "acme", [span])
        return taken, {stored.key.sk: stored.raw for stored in taken.items_in(span)}


@contextmanager
def after_each_query(system, change):
    """Gives every state that the changes left, by revision."""
    states = {}

    def act(_call, _reply):
        change()
        states.update([state(system)])

    with system.tap.after(act, lambda call: (call.function, call.operation) == ("run_worker", "Query")):
        yield states


@pytest.mark.parametrize("seed", range(4))
def test_it_is_a_state_that_the_tenant_had_though_it_changes_after_every_page(world, system, seed):
    dice, admin, numbers = random.Random(seed), world.admin, count()
    changes = [
        lambda: admin.put(f"members/{dice.choice('abyz')}", {"roles": ["reader"], "name": str(next(numbers))}).ok,
        lambda: admin.delete(f"members/{dice.choice(['a', 'b', 'y', 'z', 'editor', 'colleague'])}"),
        lambda: admin.post("invitations", {"roles": []}).ok,
        lambda: admin.put("connections/crm", {"status": "valid"}).ok,
        lambda: admin.delete("connections/crm"),
        lambda: world.override("reader", {"sales": dice.sample(["view", "edit", "create"], 2)}),
    ]
    with after_each_query(system, lambda: [dice.choice(changes)() for _ in range(2)]) as states:
        taken, items = take(system)
    assert items == states[taken.head.rev] and len(states) > 4


def test_a_quiet_tenant_is_not_written_to_and_a_journal_ends_by_itself(world, system, clock):
    before = system.items()
    assert take(system)[1] == state(system)[1] and system.items() == before
    with after_each_query(system, lambda: world.admin.post("invitations", {"roles": []}).ok):
        take(system)
    journal = {key: item for key, item in system.items().items() if key[1].startswith("JOURNAL#")}
    assert journal and all("ttl" in item for item in journal.values())
    clock.advance(settings.JOURNAL_MILLISECONDS / 1000)
    world.admin.delete("members/reader").ok
    assert {key for key in system.items() if key[1].startswith("JOURNAL#")} == journal.keys()


def test_a_document_in_parts_comes_through_the_journal(world, system):
    register(world, "backup", system_allowed=True)
    texts = {}

    def save():
        text = random.Random(len(texts)).randbytes(45_000).hex()[:64_000]
        world.admin.put("schedules/big", {"type": "backup", "cron": "0 3 * * *", "payload": {"text": text}}).ok
        texts[state(system)[0]] = text

    with after_each_query(system, save):
        taken, _ = take(system, keys.schedules("acme"))
    [stored] = taken.items_in(keys.schedules("acme"))
    assert json.loads(stored.doc)["payload"]["text"] == texts[taken.head.rev]
    assert "parts" in state(system)[1]["SCHEDULE#big"]


def test_a_change_that_fills_its_transaction_makes_it_start_again(world, system, monkeypatch):
    world.override("reader", {"reports": []})
    # With room for no more, the grants are written ahead, where no journal would have them.
    monkeypatch.setattr(settings, "TRANSACTION_ITEMS", 4)
    overrides = iter([["view"], ["edit"], ["create"], []])

    def change():
        if (actions := next(overrides, None)) is not None:
            world.override("reader", {"sales": actions})

    with after_each_query(system, change) as states:
        taken, items = take(system)
    assert items == states[taken.head.rev]


@pytest.mark.ministack
def test_a_backup_finishes_beside_a_writer_that_never_rests_and_holds_one_state(world, system):
    register(world, "backup")
    started, done = start(world.admin, "backup"), []

    def rename_in_turn():
        for turn in count():
            if done:
                return
            for user in ("colleague", "reader"):
                world.operator.patch(f"members/{user}", {"name": str(turn)}).ok

    def back_up():
        try:
            return finish(world, started)
        finally:
            done.append(True)

    for user in ("colleague", "reader"):
        world.operator.patch(f"members/{user}", {"name": "-1"}).ok
    key = at_once(rename_in_turn, back_up)[1]["result"]["backup"]
    saved = json.load(system.aws.s3.get_object(Bucket=system.settings.backup_bucket, Key=key)["Body"])
    names = {member["id"]: member["name"] for member in saved["members"]}
    assert int(names["colleague"]) - int(names["reader"]) in (0, 1)
