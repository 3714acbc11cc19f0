"""There is one list of steps: one that is added to it binds every caller."""

import pytest

from gatehouse.api.enums import Reason, Source
from gatehouse.api.questions import AskedCheck
from gatehouse.server.decisions import resolver
from gatehouse.server.in_process.decider import Decider
from tests.support.running import finish, provider, register, start
from tests.support.world import BASIC, draft

INVOICES = "sales.invoices"


@pytest.fixture(params=["first", "last"])
def freeze_invoices(request, monkeypatch):
    def step(question):
        frozen = (question.resource, question.action) == (INVOICES, "edit")
        return resolver.Ruling(Reason.ROLE_LACKS_PERMISSION, Source.TENANT) if frozen else None

    steps = [step, *resolver.STEPS] if request.param == "first" else [*resolver.STEPS, step]
    return lambda: monkeypatch.setattr(resolver, "STEPS", steps)


def answers(world):
    """Whether each way of asking says that the editor may edit invoices."""
    asked = {"subject": {"type": "user", "id": "editor"}, "resource": {"type": INVOICES, "id": "1"}}
    actions = world.service.post("access/v1/search/action", asked).ok["results"]
    subjects = world.service.post("access/v1/search/subject", asked | {"action": {"name": "edit"}}).ok["results"]
    why, me = world.editor.get("authz/why", resource=INVOICES, action="edit").ok, world.editor.get("me").ok
    without = draft(BASIC, editor={INVOICES: ["view", "create"]})
    [impact] = world.operator.post("/v1/plans/basic/impact", without).ok["items"]
    [in_process] = Decider(world.system.runtime("decider")).decide("acme", [AskedCheck("editor", "edit", INVOICES)])
    return {
        "check": world.allows("editor", INVOICES, "edit"),
        "filter": "project:1"
        in world.editor.post("authz/filter", {"user": "editor", "action": "edit", "resource": INVOICES})["any"],
        "in process": in_process.allowed,
        "action search": {"name": "edit"} in actions,
        "subject search": {"type": "user", "id": "editor"} in subjects,
        "member search": bool(world.admin.all("members", resource=INVOICES, action="edit")),
        "why": why["decision"],
        "why's obstacles": not why["reasons"],
        "permissions": "edit" in me["permissions"][INVOICES],
        "menu": "edit" in me["menu"][0]["submodules"][0]["actions"],
        "a role's permissions": "edit"
        in world.admin.get("roles/editor/permissions")["permissions"][INVOICES]["actions"],
        "impact": any(change["resource"] == INVOICES and "edit" in change["lost"] for change in impact["changes"]),
        "offered types": bool(world.admin.all("operation-types")),
    }


def test_every_way_of_asking_obeys_it(world, freeze_invoices):
    register(world, "provider")
    world.admin.put("scopes/project:1", {"parent": "tenant", "private": False}).ok
    before = answers(world)
    freeze_invoices()
    assert before == dict.fromkeys(before, True)
    assert answers(world) == dict.fromkeys(before, False)


def test_locks_obey_it(world, freeze_invoices):
    fence = world.editor.claim().ok["fence"]
    freeze_invoices()
    assert world.colleague.claim("7").status == world.editor.lock("heartbeat", fence=fence).status == 403
    assert world.admin.lock("force-claim", client_id="tab").status == 403
    assert world.service.lock("verify", fence=fence)["cause"] == "revoked"


@pytest.mark.parametrize("starter", ["editor", "service"])
def test_the_run_gate_obeys_it_at_dispatch_and_at_the_start(world, tap, freeze_invoices, starter):
    register(world, "provider", system_allowed=True)
    queued = start(getattr(world, starter))
    freeze_invoices()
    with provider(tap) as jobs:
        run = finish(world, queued)
    assert (run["outcome"], run["decision"]["reason"], jobs) == ("blocked", "missing_capability", [])
    assert start(getattr(world, starter)).problem == (403, "missing_capability")


def test_a_run_under_a_lease_obeys_it_for_the_leased_record(world, tap, freeze_invoices):
    register(world, "provider", resource="sales")
    queued = start(world.editor, lock={"resource": INVOICES, "record": "42", "fence": world.editor.claim().ok["fence"]})
    freeze_invoices()
    assert finish(world, queued)["decision"]["reason"] == "lock_lost"
