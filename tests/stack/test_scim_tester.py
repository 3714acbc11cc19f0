"""A SCIM checker that we did not write, over HTTP against the template as `gatehouse dev` deploys it."""

import uuid
from collections import Counter

import pytest
from scim2_client import BaseSyncSCIMClient
from scim2_tester import Status, check_server

from tests.support.directory import Directory
from tests.support.world import World


class OverHttpx(BaseSyncSCIMClient):
    """Its own engine needs another HTTP library."""

    def __init__(self, stack, secret):
        super().__init__()
        self.http, self.root, self.bearer = stack.http, f"{stack.url}/scim/v2", {"Authorization": f"Bearer {secret}"}

    def request(self, method, url, headers=None, **options):
        url = url if url.startswith(self.root) else f"{self.root}/{url.lstrip('/')}"
        return self.http.request(method, url, headers=self.bearer | dict(headers or {}), **options)


@pytest.mark.slow
def test_scim2_tester_finds_no_error(stack):
    world = World(stack, f"t{uuid.uuid4().hex[:8]}")
    world.publish(world.tenant, {"entitlements": ["sales"], "defaults": {"admin": {}, "reader": {}}})
    world.add_tenant(world.tenant, plan=world.tenant)
    results = check_server(OverHttpx(stack, Directory.of(world.admin, stack).secret), seed=0)
    print(Counter(result.status.name for result in results))
    assert [(one.title, one.reason) for one in results if one.status not in (Status.SUCCESS, Status.COMPLIANT)] == []
    assert {"User", "Group"} <= {result.resource_type for result in results}
    assert Directory(stack, stack.token("admin")).get("Users").status == 401
