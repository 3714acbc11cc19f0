"""A lease is no permission, and an override hits only the lease that it was meant for."""

import pytest

from tests.support.running import finish, register, start
from tests.support.world import draft

REVOCATIONS = {
    "not_a_member": lambda world: world.admin.delete("members/editor").ok,
    "member_inactive": lambda world: world.admin.patch("members/editor", {"active": False}).ok,
    "role_lacks_permission": lambda world: world.override("editor", {"sales.invoices": ["view"]}),
    "not_in_plan": lambda world: world.apply(world.publish("basic", draft(["sales"]))).ok,
    "tenant_read_only": lambda world: world.subscribe("GRACE"),
    "tenant_suspended": lambda world: world.hold(),
}


@pytest.mark.parametrize("reason", REVOCATIONS)
def test_verify_and_the_gate_refuse_a_holder_who_may_no_longer_edit(world, reason):
    register(world, "backup", resource="sales", action="view", system_allowed=True)
    world.editor.claim().ok
    queued = start(world.service, "backup", lock={"resource": "sales.invoices", "record": "42", "fence": 1})
    REVOCATIONS[reason](world)
    refused = world.service.lock("verify", fence=1)
    assert (refused.problem, refused["cause"], refused["reason"]) == ((409, "lock_lost"), "revoked", reason)
    blocked = {"tenant_read_only": None, "tenant_suspended": "tenant_not_operable"}.get(reason, "lock_lost")
    assert finish(world, queued)["decision"]["reason"] == blocked


def test_verify_can_be_told_whose_lease_it_must_be(world):
    world.editor.claim().ok
    assert world.service.lock("verify", fence=1, user="editor").status == 200
    assert world.service.lock("verify", fence=1, user="colleague")["cause"] == "taken"
    assert world.colleague.lock("verify", fence=1, user="editor")["field"] == "user"


@pytest.mark.parametrize(("verb", "fields"), [("force-release", {}), ("force-claim", {"client_id": "tab"})])
def test_an_override_with_a_fence_can_be_repeated_and_spares_a_newer_lease(world, verb, fields):
    world.editor.claim().ok
    assert [world.admin.lock(verb, fence=1, **fields).status for _ in range(2)] == [200, 200]
    world.operator.lock("force-release").ok
    world.colleague.claim().ok
    assert world.admin.lock(verb, fence=1, **fields).problem == (409, "lock_held")
