"""Every earlier release, beside a tenant that waits to be deleted or was undeleted."""

import json

import pytest

from gatehouse.client import GatehouseError
from tests.releases.conftest import RELEASES
from tests.support.requests import furnish
from tests.support.sdk import Line

pytestmark = [
    pytest.mark.ministack,
    pytest.mark.slow,
    pytest.mark.parametrize("_released_process", RELEASES, indirect=True, scope="session"),
]


def of_acme(system):
    return {key: item for key, item in system.items().items() if key[0] == "TENANT#acme"}


def test_it_refuses_every_route_and_does_not_purge_the_tenant(request, released_trees, world, old, system, clock):
    tree = released_trees[request.node.callspec.params["_released_process"]]
    paths = json.loads((tree / "docs/openapi.json").read_text())["paths"]
    routes = (route for path in paths if path.startswith("/v1/tenants/{tenant}") for route in paths[path].values())
    names = [route["operationId"] for route in routes if not route["operationId"].endswith("_by_query")]
    example = furnish(world, scopes=tree == released_trees[3])
    assert old.allows("editor", "sales", "view")
    world.add_tenant("plain")
    world.operator.delete("", keep_days=2).ok
    world.operator.at("plain").delete("").ok
    before = of_acme(system)
    assert {old.operator.request(*example(name)).status for name in names} == {503}
    for days in (0, 3):
        clock.advance(days=days)
        for function in ("grace_transitions", "run_sweep"):
            old.system.invoke(function)
        assert of_acme(system) == before
    # It went on to the tenant that was deleted for good.
    assert [sk for pk, sk in system.items() if pk == "TENANT#plain"] == ["HEAD"]
    system.invoke("grace_transitions")
    assert len(of_acme(system)) == 1 and old.operator.get("").status == 404


def test_it_brings_back_no_lease_of_a_tenant_that_was_undeleted(world, old):
    fence = world.editor.claim().ok["fence"]
    world.operator.delete("", keep_days=2).ok
    world.operator.post("undelete").ok
    assert old.editor.lock("heartbeat", fence=fence).status == 503


def test_todays_sdk_does_not_let_it_delete_for_good_what_was_to_be_kept(world, old):
    with pytest.raises(GatehouseError, match=r"needs a newer release|not from this release"):
        Line(old.system).blocking("operator").delete_tenant("acme", keep_days=30)
    assert world.allows("editor", "sales", "view")
