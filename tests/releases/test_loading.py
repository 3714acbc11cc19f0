"""Every earlier release, beside a tenant that is being loaded."""

import pytest

from gatehouse.api.dumps import packed
from tests.releases.conftest import RELEASES
from tests.tools.dumps.test_round_trip import STORED


@pytest.mark.ministack
@pytest.mark.slow
@pytest.mark.parametrize("_released_process", RELEASES, indirect=True, scope="session")
def test_an_earlier_release_neither_shows_it_nor_gives_its_id_away_nor_sweeps_it(system, old, clock):
    platform, tenant = ((STORED / name).read_bytes() for name in ("platform.jsonl", "tenant-acme.jsonl"))
    system.operator.post("/v1/load/platform", {"lines": packed([platform])}).ok
    piece = {"source": "0" * 64, "dumped_at": clock.in_(), "lines": packed([tenant])}
    assert system.operator.post("/v1/load/tenants/acme", piece).ok["members"]

    clock.advance(days=30)
    before = system.items()
    asked = [old.admin.get("me"), old.service.evaluate("admin", "sales", "view"), old.operator.get("members")]
    asked.append(old.operator.post("/v1/tenants", {"id": "acme", "name": "Other", "plan": "basic", "admin": "x"}))
    assert {reply.status for reply in asked} == {503} and old.operator.all("/v1/tenants") == []
    old.system.invoke("grace_transitions")
    assert system.items() == before
