"""The screens of this SDK, in front of a stack that cannot tell a relayed request from a backend's own."""

import pytest
from fastapi import FastAPI

from gatehouse.client.fastapi import Guard
from tests.client.hosts import Host
from tests.support.sdk import Line

pytestmark = [pytest.mark.ministack, pytest.mark.slow]


# The first release has no backends, and ignores whom a request is for. There, an operator's token could do anything.
@pytest.mark.parametrize(
    ("_released_process", "token"), [(1, "operator"), (2, "backend"), (3, "backend")], indirect=["_released_process"]
)
def test_nothing_is_relayed_to_an_earlier_release(world, old, token, caplog):
    Guard(Line(old.system).blocking(token), user=lambda: "reader").install(app := FastAPI(), admin="/team")

    reply = Host(app)(None, "DELETE", "/team/v1/tenants/acme/members/editor")

    assert reply.status_code == 503 and "Upgrade it to embed the screens" in caplog.text
    assert world.admin.get("members/editor").status == 200
