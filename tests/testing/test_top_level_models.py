"""A resource whose rows are top-level scopes cannot be marked `scoped`, so the fixture watches the checks instead."""

import gc

import pytest

from gatehouse.client.sqlalchemy import ModelFilter
from gatehouse.testing import Sandbox, UnscopedResourceWarning
from tests.client.rows import mapped

pytestmark = pytest.mark.filterwarnings("error::gatehouse.testing.UnscopedResourceWarning")

PLATFORM = """
catalog:
  boards: {actions: [view, create, edit], label: Boards}
  rooms: {actions: [view], label: Rooms}
plans:
  team:
    entitlements: [boards, rooms]
    defaults:
      admin: {boards: [view, create, edit], rooms: [view]}
"""


@pytest.fixture(scope="module")
def sandbox(tmp_path_factory):
    (file := tmp_path_factory.mktemp("platform") / "gatehouse.yaml").write_text(PLATFORM)
    with Sandbox(file) as made:
        made.backend.create_tenant("acme", name="Acme", plan="team", admin="ana")
        made.backend.save_scope("acme", "board:1", parent="tenant", private=False)
        yield made


@pytest.fixture(params=["over HTTP", "in process"])
def gh(sandbox, request):
    return sandbox.client(table=sandbox.table) if request.param == "in process" else sandbox.backend


def declared(gh, resource, **scopes):
    return ModelFilter(gh, mapped.Issue, resource=resource, tenant="org", scopes=scopes)


def test_only_a_question_that_forgets_its_scope_warns(gh):
    boards = declared(gh, "boards", board="id")
    assert boards.where("acme", "ana", "view") is not None
    assert gh.check("acme", "ana", "create", "boards")
    assert gh.check("acme", "ana", "view", "boards", scopes=["tenant"])
    assert gh.check("acme", "ana", "view", "boards", scopes=["board:1"])
    ana = gh.as_user("ana")
    lock = ana.claim("acme", "boards", 1, client_id="tab", scopes=["board:1"])
    ana.release("acme", "boards", 1, fence=lock.fence)
    with pytest.warns(UnscopedResourceWarning, match="`boards` is asked about with no scope"):
        gh.check("acme", "ana", "view", "boards")
    with pytest.warns(UnscopedResourceWarning, match="`boards` is asked about with no scope"):
        ana.claim("acme", "boards", 2, client_id="tab")


@pytest.mark.parametrize(
    ("resource", "scopes"),
    [
        ("boards", {"board": "project_id"}),
        ("boards", {"board": "id", "project": "project_id"}),
        ("rooms", {"board": "id"}),
    ],
    ids=["its rows are no scopes", "they are created in another scope", "nobody creates them"],
)
def test_the_mark_is_still_advised_where_it_can_be_set(sandbox, resource, scopes):
    # An earlier test's declaration may be held by a cycle.
    gc.collect()
    rows = declared(sandbox.backend, resource, **scopes)
    with pytest.warns(UnscopedResourceWarning, match="Set `scoped: true`"):
        rows.where("acme", "ana", "view")
