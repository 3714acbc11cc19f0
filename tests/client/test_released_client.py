"""`gatehouse.client.api.Client`, as the first release had it."""

import httpx
import pytest

from gatehouse.api.catalog import Module, ModuleInput
from gatehouse.api.models import Page
from gatehouse.api.plans import PublishInput
from gatehouse.client.api import Client
from gatehouse.client.errors import NoAnswer, Refusal
from gatehouse.tools.local.transport import URL


@pytest.fixture
def client(line, clock):
    return Client(
        httpx.Client(base_url=URL, headers={"Authorization": "Bearer operator"}, transport=line.transport), clock
    )


def test_it_reads_lists_and_writes(client):
    saved = client.send(Module, "PUT", "/v1/catalog/extra", ModuleInput(label="Extra"))
    assert client.get(Module, "v1/catalog/extra") == client.find(Module, "/v1/catalog/extra") == saved
    listed = list(client.each(Module, "/v1/catalog", limit=1, cursor=None))
    assert saved in listed and len(listed) > 1
    assert [page.items for page in client.pages(Page[Module], "GET", "/v1/catalog", None)] == [listed]
    assert client.send(type(None), "DELETE", "/v1/catalog/extra", None) is None
    assert client.find(Module, "/v1/catalog/extra") is None
    with pytest.raises(Refusal) as refused:
        client.get(Module, "/v1/catalog/extra")
    assert (refused.value.status, refused.value.code) == (404, "not_found")


@pytest.mark.parametrize(
    ("method", "status", "patient"), [("POST", 503, True), ("PUT", 504, True), ("POST", 504, False)]
)
def test_it_waits_about_15_seconds_unless_a_post_timed_out(client, line, clock, monkeypatch, method, status, patient):
    pauses = []
    monkeypatch.setattr(clock, "sleep", pauses.append)
    line.intercept = lambda *_: httpx.Response(status)
    with pytest.raises(NoAnswer):
        client.send(object, method, "/v1/plans/basic/publish-template", PublishInput())
    assert sum(pauses) == pytest.approx(15.75 * patient, rel=0.1)
