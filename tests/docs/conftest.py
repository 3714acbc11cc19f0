import json

import pytest

from gatehouse.testing import Sandbox
from gatehouse.tools.local import demo
from tests.support.docs import api


@pytest.fixture
def demo_sandbox():
    """The local stack's demo plans, tenants and members, without its runs, usage or lease. `from_env()` finds it."""
    with Sandbox() as sandbox, sandbox.standing_in():
        platform = demo._platform("gatehouse-executor-")
        for method, path, body in (*platform, *demo._tenants(sandbox.clock.now()), *demo._accountant()):
            api(sandbox, "operator", method, f"/v1{path}", json.dumps(body))
        yield sandbox
