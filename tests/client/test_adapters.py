"""A guarded view answers as the API does, on the real frameworks."""

import httpx
import pytest
from django.http import HttpRequest

from gatehouse.api.problems import ProblemDocument
from gatehouse.client import django as on_django
from gatehouse.server.console import files
from tests.client.hosts import RESOURCE, django_host, fastapi_host
from tests.support.sdk import URL

LOCKS = "/gatehouse/v1/tenants/acme/locks"
TARGET = {"resource": RESOURCE, "record": "42"}


@pytest.fixture(params=["fastapi blocking", "fastapi awaiting", "wsgi blocking", "asgi blocking", "asgi awaiting"])
def start(request, line):
    framework, client = request.param.split()

    def started(token="backend", work=None):
        gh = getattr(line, client)(token)
        return fastapi_host(gh, work) if framework == "fastapi" else django_host(gh, work, framework == "asgi")

    return started


def problem(reply):
    assert reply.headers["content-type"] == "application/problem+json", reply.text
    document = ProblemDocument.model_validate_json(reply.content)
    assert document.status == reply.status_code
    return reply.status_code, document.field or document.code


def fenced(fence):
    return {"Gatehouse-Fence": str(fence)}


def test_a_permission_lets_in_only_those_who_have_it_now(world, start):
    host = start()
    assert host("editor", "GET", "/acme/create").json() == {"tenant": "acme", "user": "editor"}
    assert problem(host(None, "GET", "/acme/create")) == (401, "unauthenticated")
    assert problem(host("reader", "GET", "/acme/create")) == (403, "role_lacks_permission")
    replies = [host("outsider", "GET", f"/{tenant}/create").json() for tenant in ("acme", "nowhere")]
    assert [reply | {"request_id": ""} for reply in replies] == [world.outsider.get("me").body | {"request_id": ""}] * 2
    world.hold()
    assert problem(host("editor", "GET", "/acme/create")) == (403, "tenant_suspended")


def test_a_lease_needs_the_permission_the_holder_and_the_fence(world, start):
    host, fence = start("service"), world.editor.claim().ok["fence"]
    lease = {"tenant": "acme", "user": "editor", "record": "42", "fence": fence}
    assert host("editor", "GET", "/acme/save/42", fenced(fence)).json() == lease
    assert host("editor", "GET", f"/acme/save/42?fence={fence}").json() == lease
    for user, url, sent, refusal in [
        ("outsider", "/acme/save/42", fence, (404, "not_found")),
        ("reader", "/acme/save/42", fence, (403, "role_lacks_permission")),
        ("editor", "/acme/delete/42", fence, (403, "role_lacks_permission")),
        ("colleague", "/acme/save/42", fence, (409, "lock_lost")),
        ("admin", "/acme/delete/42", fence, (409, "lock_lost")),
        ("editor", "/acme/save/42", fence + 1, (409, "lock_lost")),
        ("editor", "/acme/save/43", fence, (409, "lock_lost")),
    ]:
        assert problem(host(user, "GET", url, fenced(sent))) == refusal, (user, url)
    world.admin.lock("force-claim", client_id="tab").ok
    lost = host("editor", "GET", "/acme/save/42", fenced(fence)).json()
    assert (lost["cause"], lost["lock"]["holder"]["id"]) == ("force_claimed", "admin")
    world.service.lock("retire").ok
    assert problem(host("editor", "GET", "/acme/save/42", fenced(fence))) == (410, "record_retired")


def test_the_lease_is_on_the_record_that_the_view_is_given(world, start):
    fence = world.colleague.claim("042").ok["fence"]
    assert problem(start()("colleague", "GET", "/acme/save/042", fenced(fence))) == (409, "lock_lost")


def test_a_missing_or_malformed_fence_tenant_or_record_is_named(start):
    host = start()
    for headers in ({}, *map(fenced, ["", "null", "-1", "1.0", 2**53, "9" * 5000])):
        assert problem(host("editor", "GET", "/acme/save/42", headers)) == (400, "fence"), headers
    for headers in ({}, {"X-Tenant": ""}, {"X-Tenant": "acme/roles"}):
        assert problem(host("editor", "GET", "/by-header", headers)) == (400, "tenant"), headers
    assert problem(host("admin", "GET", f"/acme/delete/{'x' * 256}", fenced(1))) == (400, "record")
    assert host("editor", "GET", "/by-header", {"X-Tenant": "acme"}).status_code == 200


def test_a_fault_of_the_application_is_logged_and_is_a_503_to_its_user(line, start, caplog):
    def unavailable(reply, cause):
        assert problem(reply) == (503, "unavailable") and reply.headers["retry-after"]
        assert URL not in reply.text and cause not in reply.text
        [logged] = [message for message in caplog.messages if reply.json()["request_id"] in message]
        assert cause in logged

    unavailable(start("reader")("editor", "GET", "/acme/create"), "Only an admin")
    unavailable(start("service")("editor", "GET", LOCKS), "BackendSubjects")
    unavailable(start("service", lambda gh: gh.invite("acme", roles=[]))("admin", "GET", "/work"), "Only an admin")
    for status, cause in [(401, "the token"), (403, "the token"), (503, "No answer")]:
        line.intercept = lambda *_, status=status: httpx.Response(status, json={"message": "From the gateway"})
        unavailable(start()("editor", "GET", "/acme/create"), cause)


def test_an_sdk_error_in_a_view_is_answered_as_the_api_answered(world, start):
    def answer(work):
        return problem(start(work=work)("editor", "GET", "/work"))

    assert answer(lambda gh: gh.as_user("editor").invite("acme", roles=[])) == (403, "admin_required")
    assert answer(lambda gh: gh.create_tenant("acme", name="A", plan="basic", admin="x")) == (409, "tenant_exists")
    world.hold()
    assert answer(lambda gh: gh.invite("acme", roles=[])) == (403, "tenant_suspended")


def test_the_widget_reaches_the_locks_as_its_user(world, start):
    host = start()

    def post(user, verb, headers=None, **fields):
        return host(user, "POST", f"{LOCKS}/{verb}", headers, json=TARGET | fields)

    assert host(None, "GET", "/gatehouse/console/lock.js").content == files.find("lock.js").body
    assert host("editor", "GET", "/gatehouse/v1/tenants/acme/me").json() == world.editor.get("me").ok
    fence = post("editor", "claim", client_id="tab").json()["fence"]
    assert host("reader", "GET", LOCKS, params=TARGET).json()["holder"]["id"] == "editor"
    assert [post("editor", verb, fence=fence).status_code for verb in ("heartbeat", "verify", "release")] == [200] * 3
    assert post("admin", "force-claim", client_id="tab").json()["holder"]["id"] == "admin"
    held = post("editor", "claim", {"Accept-Language": "es"}, client_id="tab")
    assert problem(held) == (409, "lock_held") and "se está editando" in held.json()["detail"]
    assert problem(post("editor", "force-release", {"Gatehouse-User": "admin"})) == (403, "admin_required")
    assert post("admin", "force-release").json()["released"]


def test_nothing_but_the_widgets_own_requests_is_passed_on(line, start):
    host = start()
    for method, path in [("GET", "members"), ("POST", "locks/retire"), ("POST", "me"), ("GET", "locks/%2E%2E/roles")]:
        assert problem(host("admin", method, f"/gatehouse/v1/tenants/acme/{path}", json={})) == (404, "not_found")
    assert problem(host("admin", "GET", "/gatehouse/v1/tenants/acme%3F/me")) == (400, "tenant")
    assert problem(host(None, "GET", LOCKS)) == (401, "unauthenticated")
    assert problem(host("admin", "POST", f"{LOCKS}/claim", data=TARGET)) == (400, "Content-Type")
    assert problem(host("admin", "POST", f"{LOCKS}/claim", json="x" * 2**20)) == (413, "body")
    assert line.requests == []


def test_a_sync_view_is_refused_an_asyncio_client_at_once(line):
    with pytest.raises(TypeError, match="sync view"):
        on_django.Guard(line.awaiting()).require("view", "sales")(lambda request: None)


def test_a_user_given_as_an_object_is_a_mistake_and_not_a_denial(line):
    view = on_django.Guard(line.blocking(), user=lambda _: object()).require("view", "sales")(lambda request: None)
    with pytest.raises(TypeError, match="user must be given by its id"):
        view(HttpRequest(), tenant="acme")
