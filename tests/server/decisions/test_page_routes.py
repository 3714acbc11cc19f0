import pytest

from gatehouse.server.decisions.page_routes import PageRoutes

ROUTES = ["/", "/invoices/", "/invoices/{id}", "/invoices/new", "/{org}/7/lines", "/invoices/{id}/lines", "/a?tab=2"]


@pytest.mark.parametrize(
    ("address", "route"),
    [
        ("/invoices/7/?tab=2", "/invoices/{id}"),
        ("/invoices/{id}", "/invoices/{id}"),
        ("/invoices/new/#top", "/invoices/new"),
        ("/invoices/%6Eew", "/invoices/new"),
        ("/invoices", "/invoices/"),
        ("/invoices/7/lines", "/invoices/{id}/lines"),
        ("/?next=/invoices/7", "/"),
        ("/a?tab=2", "/a?tab=2"),
        *(
            (address, None)
            for address in ("/a", "/invoices/..", "/invoices//lines", "/invoices/7/8", "?", "invoices/7")
        ),
    ],
)
def test_an_address_finds_its_closest_route(address, route):
    assert PageRoutes({route: route for route in ROUTES}).find(address) == route


def test_a_placeholder_in_the_plan_does_not_open_a_page_outside_it(world):
    def reasons(address):
        question = {"subject": {"type": "user", "id": "reader"}, "action": {"name": "view"}}
        checked = world.service.post("access/v1/evaluation", question | {"resource": {"type": "route", "id": address}})
        return {checked["context"]["reason"], world.reader.get("authz/why", route=address)["reason"]}

    world.operator.put("/v1/catalog/bills", {"label": "Bills", "route": "/bills/{id}"}).ok
    world.apply(world.publish("basic", {"entitlements": ["bills"], "defaults": {"reader": {"bills": ["view"]}}})).ok
    assert reasons("/bills/export/?tab=2") == {"granted"}
    world.operator.put("/v1/catalog/exports", {"label": "Exports", "route": "/bills/export"}).ok
    assert (reasons("/bills/export/?tab=2"), reasons("/bills/7")) == ({"not_in_plan"}, {"granted"})
