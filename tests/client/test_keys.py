"""API keys through the SDK: over HTTP and in process, blocking and with asyncio."""

from collections import Counter

import pytest

from gatehouse.client import Filter, KeyInvalid, KeyRef, NotFound
from tests.support.running import register


@pytest.fixture
def gh(either):
    return either


@pytest.fixture
def made(gh):
    return gh.as_user("editor").create_key("acme", kind="personal", name="Script", only={"sales": ["view"]})


def test_a_verified_key_stands_in_the_place_of_a_user(gh, made):
    key = gh.verify_key(made.secret)
    assert (key.id, key.tenant, key.kind, key.user) == (made.id, "acme", "personal", "editor")
    assert gh.check("acme", key, "view", "sales") and gh.check("acme", key, "edit", "sales").cause == "outside_key"
    assert gh.filter("acme", KeyRef(made.id), "view", "sales") == Filter(["tenant"], [])
    assert not gh.check("acme", made.id, "view", "sales") and not gh.check("acme", KeyRef("editor"), "view", "sales")


def test_a_warm_request_is_two_reads_and_use_is_still_recorded_each_hour(gh, made, system, clock):
    def request():
        with system.tap.recording(None) as calls:
            assert gh.check("acme", gh.verify_key(made.secret), "view", "sales")
        return Counter(call.operation for call in calls)

    assert [request() for _ in range(3)][-1] == {"GetItem": 2}
    clock.advance(3600)
    assert request()["PutItem"] == 1 and gh.read_key("acme", made.id).last_used_at == clock.now()


@pytest.mark.parametrize("ended", ["keys/{}", ""])
def test_the_very_next_call_sees_that_it_has_ended(gh, made, world, ended):
    for _ in range(2):
        gh.verify_key(made.secret)
    world.operator.delete(ended.format(made.id)).ok
    with pytest.raises(KeyInvalid):
        gh.verify_key(made.secret)


@pytest.mark.parametrize("secret", ["", "a session's token", None])
def test_what_cannot_be_a_secret_is_sent_nowhere(line, secret):
    with pytest.raises(KeyInvalid):
        line.blocking().verify_key(secret)
    assert line.requests == []


def test_a_backend_starts_and_follows_a_run_for_a_key(gh, made, world):
    register(world, "provider", resource="sales", action="view")
    for_key = gh.as_key(KeyRef(made.id))
    run = for_key.start_run("acme", "provider")
    assert (for_key.read_run(run.id).key, run.initiator) == (made.id, "editor")
    gh.revoke_key("acme", made.id)
    with pytest.raises(NotFound):
        for_key.read_run(run.id)
