"""A view takes a key or a session, in the same way on each framework."""

import logging
from typing import Annotated, Any

import pytest
from django.http import JsonResponse
from django.urls import include, path
from fastapi import FastAPI, Header
from sqlalchemy import select

from gatehouse.client import django as on_django
from gatehouse.client import fastapi as on_fastapi
from gatehouse.server.storage.table import Table
from tests.client.hosts import Host, django_site
from tests.client.rows import mapped
from tests.client.rows.test_declared_models import ISSUES, fastapi_guard
from tests.client.rows.test_viewsets import Issue, Issues, Response, decorators, permissions


def on_fastapi_site(gh, engine):
    app, (guard, db) = FastAPI(), fastapi_guard(gh, engine)
    guard.install(app, locks="/gatehouse")
    issues = guard.model(mapped.Issue, **ISSUES)

    @app.post("/{tenant}/open")
    @guard.accept_keys
    def opened(permit: Annotated[Any, guard.require("view", "issues")]):
        return {"author": permit.author}

    @app.get("/{tenant}/closed", dependencies=[guard.require("view", "issues")])
    def closed():
        return {}

    @app.get("/{tenant}/leased/{record}", dependencies=[guard.lease("issues")])
    @guard.accept_keys
    def leased():
        return {}

    @app.get("/{tenant}/issues")
    @guard.accept_keys
    def listed(session: db, visible: Annotated[Any, issues.filter()]):
        return [{"id": key} for key in session.scalars(select(mapped.Issue.id).where(visible))]

    @app.get("/{tenant}/issues/{record}")
    @guard.accept_keys
    def read(issue: Annotated[Any, issues.get()]):
        return {"id": issue.id}

    return Host(app)


def on_django_site(gh, kind):
    guard = on_django.Guard(gh)
    issues, may_view = guard.model(Issue, **ISSUES), guard.require("view", "issues")

    def show(request, **_):
        return JsonResponse({"author": request.gatehouse.author})

    async def show_async(request, **_):
        return show(request)

    def listed(request, tenant):
        return JsonResponse(list(issues.filter(request).values("id")), safe=False)

    def read(request, tenant, pk):
        return JsonResponse({"id": issues.get(request, pk).pk})

    opened = may_view(show_async if kind == "async" else show)
    opened, listed, read = map(guard.accept_keys, (opened, listed, read))
    if kind == "rest":

        @guard.accept_keys
        @decorators.api_view(["POST"])
        @decorators.permission_classes([permissions.IsAuthenticated, guard.permission("issues", action="view")])
        def opened(request, tenant):
            return Response({"author": request.gatehouse.author})

        @guard.accept_keys
        class Keyed(issues.mixin(), Issues):
            permission_classes = [permissions.IsAuthenticated]

            def perform_create(self, serializer):
                serializer.save(org="acme", author=self.request.gatehouse.author)

        listed = Keyed.as_view({"get": "list", "post": "create"})
        read = Keyed.as_view({"get": "retrieve", "patch": "partial_update"})
    patterns = [
        path("gatehouse/", include(guard.lock_urls())),
        path("<tenant>/open", opened),
        path("<tenant>/closed", may_view(show)),
        path("<tenant>/leased/<record>", guard.accept_keys(guard.lease("issues")(show))),
        path("<tenant>/issues", listed),
        path("<tenant>/issues/<pk>", read),
    ]
    return django_site(patterns, kind == "async")


@pytest.fixture
def key(gh, engine):
    def made(maker="admin", **terms):
        new = gh.as_user(maker).create_key(
            "acme", kind="service" if maker == "admin" else "personal", name="K", **terms
        )
        return {"Authorization": f"Bearer {new.secret}"}

    return made


@pytest.fixture
def reads(monkeypatch):
    calls, usual = [], Table._call
    monkeypatch.setattr(Table, "_call", lambda *given, **named: (calls.append(given[1]), usual(*given, **named))[1])
    # The fixture's warnings read the table too.
    monkeypatch.setattr("gatehouse.testing.misspellings._warn", lambda *_: None)
    return calls


def site_on(kind, gh, engine):
    return on_fastapi_site(gh, engine) if kind == "fastapi" else on_django_site(gh, kind)


@pytest.mark.parametrize("kind", ["fastapi", "django", "async", "rest"])
def test_a_key_is_judged_as_itself_and_never_as_the_session(kind, gh, engine, key, caplog):
    caplog.set_level(logging.DEBUG)
    site, mine, service = site_on(kind, gh, engine), key("ed"), key(roles=["reader"])
    assert [site("rita", "POST", "/acme/open", one).json()["author"] for one in (mine, service)] == ["ed", None]
    assert site("ed", "POST", "/acme/open", key("ed", only={})).status_code == 403
    gh.create_tenant("other", name="Other", plan="team", admin="ed")
    for method, url, status in [
        ("POST", "/other/open", 404),
        ("GET", "/other/issues", 404),
        ("GET", "/acme/closed", 401),
        ("GET", "/acme/leased/1?fence=1", 403),
        ("GET", "/gatehouse/v1/tenants/acme/me", 401),
    ]:
        assert site("ed", method, url, mine).status_code == status, url

    gh.save_member("acme", "ana", roles=["reporter"])
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE issue SET author = NULL WHERE id = 2")
    for sent, seen in [(key("ana"), [1]), (key(roles=["reporter"]), []), (service, [1, 2]), (mine, [1, 2, 3])]:
        assert [row["id"] for row in site("ed", "GET", "/acme/issues", sent).json()] == seen
        assert [one for one in (1, 2, 3, 4) if site("ed", "GET", f"/acme/issues/{one}", sent).is_success] == seen

    secret = mine["Authorization"].split()[1]
    assert site("ed", "POST", "/acme/open", {"Authorization": f"Token {secret}"}).status_code == 401
    gh.revoke_key("acme", gh.verify_key(secret).id)
    for sent in (mine, {"Authorization": "bearer ghk_short"}):
        reply = site("ed", "POST", "/acme/open", sent)
        assert (reply.status_code, reply.json()["code"]) == (401, "key_invalid") and reply.headers["WWW-Authenticate"]
    assert secret not in caplog.text


@pytest.mark.parametrize("kind", ["django", "async", "rest"])
def test_a_session_keeps_its_csrf_check(kind, gh, engine):
    site, token = site_on(kind, gh, engine), "a" * 32
    assert site("ed", "POST", "/acme/open").status_code == 403
    proof = {"Cookie": f"csrftoken={token}", "X-CSRFToken": token}
    assert site("ed", "POST", "/acme/open", proof).json() == {"author": "ed"}


@pytest.mark.parametrize("in_process", [False, True])
@pytest.mark.parametrize("kind", ["fastapi", "django", "rest"])
def test_a_warm_request_is_two_reads(kind, in_process, gatehouse, engine, key, reads):
    site, sent = site_on(kind, gatehouse.client(table=gatehouse.table if in_process else None), engine), key("ed")
    for method, url in [("POST", "open"), ("GET", "issues"), ("GET", "issues/1")]:
        for _ in range(3):
            reads.clear()
            assert site(None, method, f"/acme/{url}", sent).is_success
        assert len(reads) == 2, (url, reads)


def test_a_keys_writes_are_checked_and_stored_under_its_author(gh, engine, key, reads):
    site, hers = site_on("rest", gh, engine), key("ana")
    for sent, author in [(hers, "ana"), (key(roles=["editor"]), None)]:
        assert site(None, "POST", "/acme/issues", sent, json={"project_id": 1}).json()["author"] == author
    assert site(None, "POST", "/acme/issues", key(roles=["author"]), json={"project_id": 1}).status_code == 403
    assert site(None, "POST", "/acme/issues", hers, json={"project_id": 2}).status_code == 403
    assert site(None, "PATCH", "/acme/issues/2", hers, json={"title": "Mine"}).status_code == 403
    reads.clear()
    assert site(None, "PATCH", "/acme/issues/1", hers, json={"title": "Mine"}).is_success and len(reads) == 3


def test_fastapis_own_sign_in_does_not_see_the_secret_and_the_view_gets_no_user(gatehouse, key):
    def user(authorization: Annotated[str | None, Header()] = None):
        assert authorization is None

    app, guard = FastAPI(), on_fastapi.Guard(gatehouse.async_client(), user=user)
    guard.install(app)

    @app.get("/{tenant}")
    @guard.accept_keys
    def view(permit: Annotated[Any, guard.require("view", "issues")]):
        return permit.user

    assert Host(app)(None, "GET", "/acme", {"Authorization": "Bearer ghk_short"}).status_code == 401
    with pytest.raises(TypeError, match="has no `user`"):
        Host(app)(None, "GET", "/acme", key("ed"))
