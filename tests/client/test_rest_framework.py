"""Django REST framework, and every place that a guard can be put."""

from types import SimpleNamespace

import httpx
import pytest
from django.http import HttpResponse
from django.urls import path
from django.utils.decorators import method_decorator
from django.views import View

from gatehouse.client.django import Guard
from tests.client.hosts import django_site
from tests.support.docs import blocks

# REST framework reads the settings as it is imported.
django_site([])

from rest_framework import decorators, mixins, routers, viewsets  # noqa: E402
from rest_framework.authentication import BaseAuthentication  # noqa: E402
from rest_framework.response import Response  # noqa: E402


class ByToken(BaseAuthentication):
    """Django's own middleware knows nothing of this user."""

    def authenticate(self, request):
        user = request.headers.get("Authorization")
        return user and (SimpleNamespace(pk=user, is_authenticated=True), None)

    def authenticate_header(self, request):
        return "Token"


@pytest.fixture
def guard(line):
    return Guard(line.blocking())


@pytest.fixture
def deleted():
    return []


@pytest.fixture
def invoices(deleted):
    class Invoices(mixins.DestroyModelMixin, viewsets.GenericViewSet):
        authentication_classes = [ByToken]

        def list(self, request, **_):
            return Response(request.gatehouse.user)

        def get_object(self):
            # Its owner may delete, and must not be taken for the caller.
            owner = SimpleNamespace(pk="admin", is_authenticated=True)
            return SimpleNamespace(user=owner, delete=lambda: deleted.append(True))

        @decorators.action(["post"], detail=True)
        def archive(self, request, **_):
            return Response()

    return Invoices


def serve(viewset):
    router = routers.SimpleRouter(trailing_slash=False)
    router.register(r"(?P<tenant>\w+)/invoices", viewset, "invoices")
    site = django_site(router.urls)
    return lambda user, method, url: site(None, method, f"/acme/invoices{url}", {"Authorization": user} if user else {})


def test_the_permission_class_asks_for_the_action_that_the_method_needs(guard, invoices, deleted):
    invoices.permission_classes = [guard.permission("sales.invoices")]
    send = serve(invoices)
    anonymous, outsider, editor = (send(user, "DELETE", "/1") for user in (None, "outsider", "editor"))
    assert (anonymous.status_code, anonymous.headers["WWW-Authenticate"], outsider.status_code) == (401, "Token", 404)
    assert (editor.status_code, editor.json()["code"], deleted) == (403, "role_lacks_permission", [])
    assert send("reader", "GET", "").json() == "reader"
    assert (send("admin", "DELETE", "/1").status_code, deleted) == (204, [True])


def test_a_viewsets_own_write_needs_its_action_named(guard, invoices):
    invoices.permission_classes = [guard.permission("sales.invoices")]
    assert serve(invoices)("admin", "POST", "/1/archive").status_code == 500
    exec(next(code for _, code in blocks("sdk.md") if "guard.permission" in code), manual := {"guard": guard})
    invoices.permission_classes = manual["InvoiceViewSet"].permission_classes
    assert [serve(invoices)(user, "POST", "/1/archive").status_code for user in ("reader", "editor")] == [403, 200]


def test_a_lease_can_be_required_on_one_action(world, guard, invoices, deleted):
    send = serve(method_decorator(guard.lease("sales.invoices", record="pk"), name="destroy")(invoices))
    fence = world.editor.claim().ok["fence"]
    assert send("colleague", "DELETE", f"/42?fence={fence}").json()["lock"]["fence"] == fence and deleted == []
    assert send("editor", "DELETE", f"/42?fence={fence}").status_code == 204


def test_no_answer_is_a_503(guard, invoices, line):
    invoices.permission_classes = [guard.permission("sales.invoices", action="view")]
    line.intercept = lambda *_: httpx.Response(503)
    reply = serve(invoices)("admin", "DELETE", "/1")
    assert (reply.status_code, reply.headers["Retry-After"], reply.json()["code"]) == (503, "1", "unavailable")


@pytest.mark.parametrize(
    ("hook", "lets_an_admin_in"),
    [
        ("initial", True),
        ("destroy", True),
        ("check_permissions", True),
        ("perform_authentication", True),
        # These see no token, or no request.
        ("dispatch", False),
        ("initialize_request", False),
        ("perform_destroy", False),
        ("get_object", False),
    ],
)
def test_no_placement_on_a_viewset_lets_a_refused_request_through(line, invoices, deleted, hook, lets_an_admin_in):
    guard = Guard(line.blocking(), tenant=lambda _: "acme")
    send = serve(method_decorator(guard.require("delete", "sales.invoices"), name=hook)(invoices))
    assert min(send(user, "DELETE", "/1").status_code for user in (None, "outsider", "editor")) >= 400
    assert deleted == []
    assert (send("admin", "DELETE", "/1").status_code == 204) == lets_an_admin_in


@pytest.mark.parametrize("hook", ["setup", "dispatch", "get", "prepare"])
def test_no_placement_on_djangos_own_view_lets_one_through(guard, deleted, hook):
    @method_decorator(guard.require("delete", "sales.invoices"), name=hook)
    class Delete(View):
        def prepare(self, request, **_):
            pass

        def get(self, request, **named):
            self.prepare(request, **named)
            deleted.append(True)
            return HttpResponse()

    site = django_site([path("<tenant>", Delete.as_view())])
    assert [site(user, "GET", "/acme").status_code for user in (None, "editor")] == [401, 403] and deleted == []
    assert site("admin", "GET", "/acme").status_code == 200


def test_a_class_is_not_taken_for_a_view(guard, invoices):
    with pytest.raises(TypeError, match="method_decorator"):
        guard.require("delete", "sales.invoices")(invoices)


@pytest.mark.parametrize("key", ["GET", "get", "list"])
@pytest.mark.parametrize("method", ["GET", "HEAD"])
def test_a_read_can_need_another_action(guard, invoices, key, method):
    invoices.permission_classes = [guard.permission("sales.invoices", actions={key: "edit"})]
    assert [serve(invoices)(user, method, "").status_code for user in ("reader", "editor")] == [403, 200]


def test_a_misspelt_key_lets_nobody_in(guard, invoices):
    invoices.permission_classes = [guard.permission("sales.invoices", actions={"lsit": "edit"})]
    assert serve(invoices)("reader", "GET", "").status_code == 500


def test_the_lock_routes_take_a_token(guard):
    site = django_site(guard.lock_urls(authentication_classes=[ByToken]))
    claim = {"resource": "sales.invoices", "record": "42", "client_id": "tab"}
    replies = [
        site(None, "POST", "/v1/tenants/acme/locks/claim", {"Authorization": user} if user else {}, json=claim)
        for user in (None, "reader", "editor")
    ]
    assert [reply.status_code for reply in replies] == [401, 403, 200]
    assert replies[-1].json()["holder"]["id"] == "editor"
