"""One declaration serves a row, a list, writes and locks, in the same way on each framework, session and client."""

import json
from contextlib import suppress
from typing import Annotated, Any

import pytest
from asgiref.sync import sync_to_async
from django.http import JsonResponse
from django.urls import include, path
from fastapi import Depends, FastAPI, Header
from sqlalchemy import select, update
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine
from sqlalchemy.orm import Session
from sqlalchemy.pool import NullPool

from gatehouse.client import Forbidden
from gatehouse.client import django as on_django
from gatehouse.client import fastapi as on_fastapi
from gatehouse.client.rows.sqlalchemy_writes import in_session
from tests.client.hosts import Host, django_site
from tests.client.rows import mapped

django_site([])

from tests.client.rows import models  # noqa: E402

ISSUES = {"resource": "issues", "tenant": "org", "scopes": {"project": "project_id"}}
ISSUES["owners"] = ["author", "watchers__id"]
COMMENTS = {"resource": "comments", "tenant": "issue__org", "scopes": {"project": "issue__project_id"}}
LOCKS = "/gatehouse/v1/tenants/acme/locks"


def fastapi_guard(gh, engine, is_async=False):
    def user(x_user: Annotated[str | None, Header()] = None):
        return x_user

    def blocking():
        with Session(engine) as session:
            yield session
            session.commit()

    async def awaiting():
        url = engine.url.set(drivername="sqlite+aiosqlite")
        async with AsyncSession(create_async_engine(url, poolclass=NullPool)) as session:
            yield session
            await session.commit()

    session = awaiting if is_async else blocking
    return on_fastapi.Guard(gh, user=user, session=session), Annotated[Any, Depends(session)]


def fastapi_host(gh, engine, is_async):  # noqa: C901 (it counts the views)
    app, (guard, db) = FastAPI(), fastapi_guard(gh, engine, is_async)
    guard.install(app, locks="/gatehouse")

    @app.put("/{tenant}/issues/{record}")
    def leased(lease: Annotated[Any, guard.lease("issues")]):
        return lease.fence

    issues, comments = guard.model(mapped.Issue, **ISSUES), guard.model(mapped.Comment, **COMMENTS)

    def save(session, row, fields):
        for name, value in fields.items():
            setattr(row, name, [session.get(mapped.Person, one) for one in value] if name == "watchers" else value)
            # A query between two changes flushes the first.
            session.scalars(select(mapped.Person)).all()
        session.add(row)
        session.commit()

    @app.get("/{tenant}/issues")
    async def listed(session: db, visible: Annotated[Any, issues.filter()]):
        return await in_session(session, lambda plain: list(plain.scalars(select(mapped.Issue.id).where(visible))))

    @app.get("/{tenant}/issues/{record}")
    def read(issue: Annotated[Any, issues.get()]):
        return issue.id

    @app.post("/{tenant}/issues")
    async def create(session: db, fields: dict, permit: Annotated[Any, issues.creating()]):
        await in_session(session, lambda plain: save(plain, mapped.Issue(org=permit.tenant), fields))

    @app.post("/{tenant}/comments", dependencies=[comments.creating()])
    async def comment(session: db, fields: dict):
        def add(plain):
            save(plain, mapped.Comment(), {"issue": plain.get(mapped.Issue, fields["issue_id"])})

        await in_session(session, add)

    @app.patch("/{tenant}/issues/{record}")
    async def change(session: db, fields: dict, issue: Annotated[Any, issues.get()]):
        await in_session(session, lambda plain: save(plain, issue, fields))

    @app.delete("/{tenant}/issues/{record}")
    async def delete(session: db, issue: Annotated[Any, issues.get()]):
        await in_session(session, lambda plain: (plain.delete(issue), plain.commit()))

    return Host(app)


def django_host(gh, is_async):  # noqa: C901
    guard = on_django.Guard(gh)
    issues, comments = guard.model(models.Issue, **ISSUES), guard.model(models.Comment, **COMMENTS)

    def save(request, row):
        fields = json.loads(request.body)
        with issues.writing(request):
            if "watchers" in fields:
                return row.watchers.set(fields["watchers"])
            vars(row).update(fields)
            return row.save()

    def many(request, tenant):
        if request.method == "POST":
            return save(request, models.Issue(org=tenant))
        return [issue.pk for issue in issues.filter(request)]

    def one(request, tenant, record):
        issue = issues.get(request, record)
        if request.method == "DELETE":
            with issues.writing(request):
                issue.delete()
        return save(request, issue) if request.method == "PATCH" else issue.pk

    def comment(request, tenant):
        with comments.writing(request):
            models.Comment.objects.create(**json.loads(request.body))

    def view(work):
        def blocking(request, **named):
            return JsonResponse(work(request, **named), safe=False)

        async def awaiting(request, **named):
            return await sync_to_async(blocking)(request, **named)

        blocking.csrf_exempt = awaiting.csrf_exempt = True
        return awaiting if is_async else blocking

    leased = guard.lease("issues")(view(lambda request, **_: request.gatehouse.fence))
    patterns = [
        path("gatehouse/", include(guard.lock_urls())),
        path("<tenant>/issues", view(many)),
        path("<tenant>/comments", view(comment)),
        path("<tenant>/issues/<record>", view(one)),
        path("<tenant>/leased/<record>", leased),
    ]
    return django_site(patterns, is_async)


@pytest.fixture(
    params=[
        "django blocking blocking",
        "fastapi awaiting awaiting",
        *(
            pytest.param(rest, marks=pytest.mark.slow)
            for rest in (
                "django awaiting awaiting",
                "fastapi blocking blocking",
                "fastapi blocking awaiting",
                "fastapi awaiting blocking",
            )
        ),
    ]
)
def host(request, gatehouse, engine):
    framework, views, client = request.param.split()
    gh, is_async = gatehouse.backend if client == "blocking" else gatehouse.async_client(), views == "awaiting"
    return fastapi_host(gh, engine, is_async) if framework == "fastapi" else django_host(gh, is_async)


def told(reply):
    return reply.json() | {"request_id": ""}


def test_a_list_and_a_row_agree_and_a_hidden_row_is_a_missing_one(host, gatehouse):
    assert [host(user, "GET", "/acme/issues").json() for user in ("ed", "ana", "guest")] == [[1, 2, 3], [1, 2], []]
    assert host("ana", "GET", "/acme/issues/2").json() == 2
    keys = (99, 3, 4, "01", "x", 2**70)
    missing, *hidden = (told(host("ana", "GET", f"/acme/issues/{key}")) for key in keys)
    assert missing["status"] == 404 and hidden == [missing] * 5
    assert [host(user, "GET", "/acme/issues").status_code for user in (None, "outsider")] == [401, 404]
    gatehouse.operator.place_hold("acme", reason="Abuse")
    codes = {host("ana", "GET", f"/acme/issues{rest}").json()["code"] for rest in ("", "/1", "/3", "/99")}
    assert codes == {"tenant_suspended"}


def test_each_write_needs_its_action_where_the_row_is_and_where_it_would_be(host, stored, gh):
    gh.save_member("acme", "mover", roles=["reader"], scopes={"project:3": {"roles": ["editor"]}})
    before = stored()
    for user, method, url, fields, status in [
        ("rita", "POST", "issues", {"project_id": 1}, 403),
        ("ed", "POST", "issues", {"project_id": 2}, 403),
        ("ed", "POST", "issues", {"project_id": 99}, 403),
        ("ed", "POST", "issues", {"project_id": 1, "org": "other"}, 403),
        ("ana", "POST", "issues", {"project_id": 1, "author": "ed"}, 403),
        ("rita", "POST", "comments", {"issue_id": 3}, 403),
        ("rita", "POST", "comments", {"issue_id": 4}, 403),
        ("ana", "PATCH", "issues/2", {"title": "Mine"}, 403),
        ("ana", "PATCH", "issues/2", {"author": "ana"}, 403),
        ("ana", "PATCH", "issues/2", {"watchers": ["ana"]}, 403),
        ("ana", "PATCH", "issues/1", {"author": "ed"}, 403),
        ("ana", "PATCH", "issues/1", {"title": "Moved", "project_id": 2}, 403),
        ("ed", "PATCH", "issues/1", {"org": "other"}, 403),
        ("ed", "PATCH", "issues/3", {"project_id": 1}, 403),
        ("mover", "PATCH", "issues/1", {"project_id": 3, "title": "Taken"}, 403),
        ("ana", "PATCH", "issues/3", {"project_id": 1}, 404),
        ("ana", "DELETE", "issues/1", None, 403),
    ]:
        assert (host(user, method, f"/acme/{url}", json=fields).status_code, stored()) == (status, before), fields
    for user, method, url, fields in [
        ("ana", "POST", "issues", {"project_id": 1, "author": "ana"}),
        ("rita", "POST", "comments", {"issue_id": 1}),
        ("ana", "PATCH", "issues/1", {"title": "Moved", "project_id": 3}),
        ("ed", "PATCH", "issues/2", {"watchers": ["ana"]}),
        ("ana", "PATCH", "issues/2", {"title": "Mine now"}),
        # With its comment, which Ed could not delete by itself.
        ("ed", "DELETE", "issues/1", None),
    ]:
        assert host(user, method, f"/acme/{url}", json=fields).status_code == 200 and stored() != before, fields
        before = stored()


def test_the_relay_says_where_the_row_is_and_a_browser_cannot(host, gh, engine):
    forged = {"Gatehouse-Scopes": "project:1", "Gatehouse-Owner": "true"}

    def lock(user, verb, record, **more):
        target = {"resource": "issues", "record": record}
        if verb == "read":
            return host(user, "GET", LOCKS, forged, params=target)
        return host(user, "POST", f"{LOCKS}/{verb}", forged, json=target | {"client_id": "tab"} | more)

    for verb in ("claim", "force-claim", "verify", "read"):
        missing, *hidden = (told(lock("admin", verb, key)) for key in ("99", "3", "4", "01"))
        assert missing["status"] == 404 and hidden == [missing] * 3
    assert (lock("ana", "claim", "2").json()["cause"], lock("ed", "claim", "3").status_code) == ("not_owner", 403)
    assert [lock("ana", "claim", key).status_code for key in (3, None, "")] == [400] * 3
    twice = b'{"resource": "issues", "record": "1", "record": "3", "client_id": "tab"}'
    assert host("ana", "POST", f"{LOCKS}/claim", {"Content-Type": "application/json"}, content=twice).status_code == 404

    fence = lock("ana", "claim", "1").json()["fence"]
    assert lock("rita", "read", "1").json()["holder"]["id"] == "ana"
    assert [lock("ana", verb, "1", fence=fence).status_code for verb in ("heartbeat", "verify")] == [200, 200]
    url = f"/acme/{'issues' if isinstance(host.app, FastAPI) else 'leased'}/1?fence={fence}"
    assert [host(user, "PUT", url).status_code for user in ("ana", "ed", "rita", "guest")] == [200, 409, 403, 404]
    with engine.begin() as connection:
        connection.execute(update(mapped.Issue).values(author="ed"))
    assert (lock("ana", "verify", "1", fence=fence).status_code, host("ana", "PUT", url).status_code) == (409, 403)
    assert lock("admin", "force-claim", "1").json()["fence"] == fence + 1


def test_a_session_cannot_write_around_the_check(gh, engine, stored):
    app, (guard, db) = FastAPI(), fastapi_guard(gh, engine)
    issues = guard.model(mapped.Issue, **ISSUES)
    guard.model(mapped.Comment, **COMMENTS)
    guard.install(app)
    moving, before = update(mapped.Issue).values(project_id=2), stored()

    def unchecked(session, _issue):
        with guard.unchecked():
            session.flush()
            session.execute(moving)

    ways = {
        "statement": lambda session, _: session.execute(moving),
        "core": lambda session, _: session.execute(mapped.Issue.__table__.delete()),
        "query": lambda session, _: session.query(mapped.Issue).delete(),
        "orphan": lambda session, issue: (issue.comments.clear(), session.flush()),
        "merge": lambda session, _: (session.merge(mapped.Issue(id=3, project_id=1)), session.flush()),
        "unflushed": lambda _, issue: setattr(issue, "project_id", 2),
        "unchecked": unchecked,
        "pending": lambda session, issue: (setattr(issue, "author", "ed"), unchecked(session, issue)),
    }

    @app.post("/{tenant}/{record}/{way}")
    def write(session: db, way: str, issue: Annotated[Any, issues.get("edit")]):
        ways[way](session, issue)

    host = Host(app)
    for way in ("statement", "core", "query"):
        with pytest.raises(on_fastapi.DeclarationError, match="cannot be checked"):
            host("ana", "POST", f"/acme/1/{way}")
    for way, status in {"orphan": 403, "merge": 404, "pending": 403}.items():
        assert host("ana", "POST", f"/acme/1/{way}").status_code == status
    # A newer FastAPI has sent the reply by then.
    with suppress(RuntimeError, Forbidden):
        host("ana", "POST", "/acme/1/unflushed")
    assert stored() == before
    assert host("ana", "POST", "/acme/1/unchecked").status_code == 200 and stored() != before


def test_a_new_row_that_is_a_scope_is_judged_by_where_it_is_put(gh, engine):
    guard = on_django.Guard(gh)
    scopes = {"board": "id", "project": "project_id"}
    boards = guard.model(models.Issue, resource="issues", tenant="org", scopes=scopes)

    def create(request, tenant, project):
        with boards.writing(request):
            return JsonResponse(models.Issue.objects.create(org=tenant, project_id=project).pk, safe=False)

    site = django_site([path("<tenant>/<int:project>", create)])
    assert [site("ed", "GET", f"/acme/{project}").status_code for project in (1, 2)] == [200, 403]


@pytest.mark.parametrize("orm", [models, mapped], ids=["django", "sqlalchemy"])
def test_a_mistake_in_a_declaration_is_named_at_once(orm):
    def guard():
        return on_django.Guard(None) if orm is models else fastapi_guard(None, None)[0]

    for mistake, message in [
        ({"tenant": "org_id"}, "Issue has no column `org_id`. It has author, "),
        ({"scopes": {"project": "parent__nothing"}}, "no column `nothing`"),
        ({"scopes": {"project": "title__id"}}, "`title` in `title__id` is not a relation"),
        ({"scopes": {"project": "watchers__id"}}, "only `owners`"),
        ({"scopes": {"project:": "project_id"}}, "not a kind of scope"),
        ({"scopes": ["project_id"]}, "`scopes` must give"),
        ({"owners": "author"}, "must be a list"),
        ({"owners": [orm.Issue.author]}, "by its name"),
        ({"owner": ["author"]}, "no argument `owner`"),
        ({"resource": "my issues"}, "not the id of a resource"),
        *[({"owners": ["due"]}, "`due` is DateTime")] * (orm is mapped),
    ]:
        with pytest.raises(on_django.DeclarationError, match=f"Issue cannot be declared: .*{message}"):
            guard().model(orm.Issue, **ISSUES | mistake)
    with pytest.raises(on_django.DeclarationError, match="is not a"):
        guard().model(dict, **ISSUES)
    twice = guard()
    twice.model(orm.Issue, **ISSUES)
    with pytest.raises(on_django.DeclarationError, match="already has Issue"):
        twice.model(orm.Comment, **COMMENTS | {"resource": "issues"})
