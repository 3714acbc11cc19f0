"""Erasing a person from a long history, with the handler in this process and the table on the local stack."""

import time

from benchmarks import fixture
from gatehouse.api.enums import ActorRole, Entity
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions.model import Member

ENTRIES, ONE_IN = 20_000, 50


def measure(stack):
    with fixture.world_on(stack) as world:
        runtime = world.system.runtime("setup")
        world.system.load([_entry(runtime, number).request["Item"] for number in range(ENTRIES)])
        started, computed, replies = time.perf_counter(), time.process_time(), []
        while not (replies and replies[-1]["done"]):
            replies.append(world.operator.post("/v1/people/erase", {"user": "admin0"}).ok)
        seconds, computing = time.perf_counter() - started, time.process_time() - computed
    assert replies[-1]["erased"]["audit_entries"] == ENTRIES // ONE_IN
    yield (
        f"erasing {ENTRIES // ONE_IN} of {ENTRIES:,} audit entries: {replies[-1]['items_read']:,} items read, "
        f"{len(replies)} requests, {seconds:.1f} s, of which {computing:.1f} s are the function's CPU"
    )


def _entry(runtime, number):
    admin = number % ONE_IN
    actor = Actor(f"admin{admin}", ActorRole.ADMIN, f"192.0.2.{admin}", "Mozilla/5.0 (X11; Linux)", f"Admin {admin}")
    member = Member(f"member{number}", ("role0",), f"Member {number}", email=f"member{number}@example.test")
    trail = Trail(runtime, "acme", actor, runtime.clock.now(), number)
    return trail.entry(Entity.MEMBER, member.id, "created", None, member.described())
