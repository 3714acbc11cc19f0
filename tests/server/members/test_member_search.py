import pytest

from gatehouse.api import bounds
from gatehouse.server import settings

PEOPLE = {"u1": "José Núñez", "u2": "JOSEFA Straße", "u3": "Søren Łukasz", "auth0|Jose": None}


@pytest.fixture
def world(world):
    for user, name in PEOPLE.items():
        world.admin.put("members/-", {"roles": ["reader"], "name": name}, user=user).ok
    return world


def found(world, **filters):
    return [member["id"] for member in world.admin.all("members", **filters)]


@pytest.mark.parametrize(
    ("q", "users"),
    [
        ("jose", ["auth0|Jose", "u1", "u2"]),
        (" NÚÑEZ ", ["u1"]),
        ("Nun\N{COMBINING TILDE}ez", ["u1"]),
        ("strasse", ["u2"]),
        ("soren luk", ["u3"]),
        ("nunez jose", ["u1"]),
        ("nunez soren", []),
        ("0|j", ["auth0|Jose"]),
        ("ezu1", []),
    ],
)
def test_a_member_is_found_by_part_of_a_name_or_id_whatever_the_case_and_accents(world, q, users):
    assert found(world, q=q) == users


def test_a_search_ignores_apostrophes_of_any_shape(world):
    for user, name in {"o1": "Pat O'Brien", "o2": "Sam O\u2019Brien"}.items():
        world.admin.put(f"members/{user}", {"roles": ["reader"], "name": name}).ok
    for q in ("obrien", "O'Brien", "O\u2019Brien"):
        assert found(world, q=q) == ["o1", "o2"]


def test_filters_combine_and_see_a_change_or_an_expiry_at_once(world, clock):
    assert found(world, role="editor", active="true") == ["colleague", "editor"]
    world.admin.patch("members/editor", {"active": False}).ok
    world.admin.patch("members/u1", {"roles": ["editor"], "roles_until": {"editor": "2030-04-01T00:00:00Z"}}).ok
    assert found(world, active="false") == ["editor"]
    assert found(world, resource="sales", action="edit") == ["admin", "colleague", "u1"]
    assert world.admin.all("members", q="núñez") == [world.admin.get("members/u1").ok]
    clock.advance(days=30)
    assert found(world, role="editor", q="jose") == []
    assert world.admin.get("members", action="edit").status == 400


def test_pages_cross_sheets_and_a_cursor_is_good_for_its_own_search_alone(world, monkeypatch):
    monkeypatch.setattr(settings, "SHEET_MEMBERS", 2)
    assert found(world, role="reader", limit=1) == ["auth0|Jose", "reader", "u1", "u2", "u3"]
    cursor = world.admin.get("members", q="jose", limit=1).ok["next_cursor"]
    assert world.admin.get("members", q="josefa", cursor=cursor).status == 400


def test_a_search_that_runs_out_of_time_goes_on_where_it_stopped(world, monkeypatch):
    monkeypatch.setattr(settings, "SHEET_MEMBERS", 2)
    monkeypatch.setattr(settings, "PAGE_MILLISECONDS", -1)
    assert world.admin.get("members", q="soren").ok["items"] == []
    assert found(world, q="soren") == ["u3"]


def test_a_warm_search_reads_only_the_head(world, tap):
    found(world, q="nobody")
    with tap.recording() as calls:
        assert found(world, q="soren") == ["u3"]
    assert len(calls) == 1


def test_a_tenant_is_found_in_the_same_way(world):
    world.add_tenant("t-77")
    world.operator.patch("", {"name": "Cafés Ñandú"}).ok
    for q, tenants in {"CAFES nan": ["acme"], "T-7": ["t-77"], "zz": []}.items():
        assert [tenant["id"] for tenant in world.operator.all("/v1/tenants", q=q)] == tenants


def test_the_order_by_name_runs_across_pages_and_sheets_and_puts_the_nameless_last(world, monkeypatch):
    monkeypatch.setattr(settings, "SHEET_MEMBERS", 3)
    world.admin.put("members/z", {"roles": [], "name": "Álvaro"}).ok
    world.admin.put("members/y", {"roles": [], "name": "alvaro"}).ok
    world.admin.put("members/x", {"roles": [], "email": "x@example.test"}).ok
    by_name = ["y", "z", "u1", "u2", "u3", "colleague", "editor", "reader", "x", "admin", "auth0|Jose"]
    assert found(world, order="name", limit=1) == found(world, order="name") == by_name
    assert found(world, order="name", q="jose", role="reader", limit=2) == ["u1", "u2", "auth0|Jose"]
    assert found(world, order="id") == sorted(by_name)


def test_the_order_by_name_is_refused_past_its_limit_whoever_is_active(world, monkeypatch):
    world.admin.patch("members/u1", {"active": False}).ok
    for most, status in ((8, 200), (7, 400), (6, 400)):
        monkeypatch.setattr(bounds, "MAX_MEMBERS_BY_NAME", most)
        assert world.admin.get("members", order="name").status == status
