"""The rows that a filter selects are the rows that the check allows, through real SQL."""

import asyncio
import random
import sqlite3
from types import SimpleNamespace
from uuid import UUID

import pytest
from django.db import connection
from django.db.models import F
from sqlalchemy import select
from sqlalchemy.orm import Session, with_loader_criteria

from gatehouse.client import Filter, Forbidden, NotFound, guards
from gatehouse.client.django import Guard
from gatehouse.client.rows.access import RowAccess
from gatehouse.client.sqlalchemy import ModelFilter
from tests.client.hosts import django_site
from tests.client.rows import databases, mapped

django_site([])

from django.http import HttpRequest  # noqa: E402

from tests.client.rows import models  # noqa: E402

TEAMS = [UUID(int=0xABCDEF << 100 | number) for number in range(3)]
USERS = ["7", "007", "ana", "Ana", "aná", "o'%s\\ :x", str(2**70)]
# Beside each scope that a row can be in are some that a database would take for it.
SCOPES = [
    *(f"project:{key}" for key in (0, 7, -7, 8, "007", "7.0", "8e0", "x", 2**40, 2**70)),
    *(f"team:{key}" for key in (*TEAMS[:2], str(TEAMS[2]).upper(), TEAMS[2].hex, 7)),
    *(f"folder:{key}" for key in ("docs", "Docs", "DOCS", 7, "None")),
]
VALUES = {
    "org": ["acme"] * 12 + ["ACME", "acme ", "other", None],
    "project_id": [None, None, None, 0, 7, -7, 8, 9],
    "team": [None, None, *TEAMS],
    "folder": [None, "", "", " ", "docs", "Docs", "dócs", "docs ", "a,b", "7"],
    "number": [None, 7, 0],
    "author": [None, "", *USERS, "ana "],
}
THREE_KINDS = {"project": "project_id", "team": "team", "folder": "folder"}
DECLARATIONS = [
    ("Issue", {"tenant": "org", "scopes": THREE_KINDS, "owners": ["author", "number"]}),
    ("Issue", {"tenant": "org", "scopes": THREE_KINDS, "owners": ["watchers__id"], "combine": True}),
    ("Issue", {"tenant": "org", "scopes": {"folder": "parent__parent__folder", "team": "parent__team"}}),
    ("Issue", {"tenant": "org", "owners": ["comments__author", "parent__author"]}),
    ("Comment", {"tenant": "issue__org", "scopes": {"folder": "issue__folder"}, "owners": ["author"]}),
]
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("postgresql", "mariadb")]


@pytest.fixture(scope="module", params=["sqlite", *SLOW])
def database(request, tmp_path_factory):
    with getattr(databases, request.param)(tmp_path_factory.mktemp("db")) as engine, Session(engine) as session:
        rng = random.Random(10)
        people, issues = [mapped.Person(id=user) for user in ("7", "007", "Ana")], [None]
        for _ in range(70):
            issue = mapped.Issue(**{name: rng.choice(values) for name, values in VALUES.items()})
            issue.parent, issue.watchers = rng.choice(issues), rng.sample(people, rng.randrange(3))
            issue.comments = [mapped.Comment(author=rng.choice(VALUES["author"])) for _ in range(rng.randrange(3))]
            issues.append(issue)
        session.add_all([*issues[1:], mapped.Comment(author="ana")])
        session.commit()
        yield session


def fill_tenant(gh, rng):
    scopes = {}
    for name in rng.sample(SCOPES, len(SCOPES) - 2):
        scopes[name] = {"parent": rng.choice(["tenant", *list(scopes)[:4]]), "private": rng.random() < 0.5}
    gh.register_all_scopes("acme", scopes)

    def holdings():
        roles = ["editor", "author", "reporter", "reporter", "reader"]
        assigned = {name: {"roles": [rng.choice(roles)]} for name in rng.sample(sorted(scopes), 5)}
        return {"roles": rng.sample(roles, rng.randrange(2)), "scopes": assigned}

    gh.save_group("acme", "crew", **holdings())
    for user in USERS:
        gh.save_member("acme", user, groups=["crew"] * (rng.random() < 0.3), **holdings())


def values_at(row, path):
    found = [row]
    for name in path.split("__"):
        found = [getattr(one, name) for one in found]
        found = [one for value in found for one in (value if isinstance(value, list) else [value])]
        found = [one for one in found if one not in (None, "")]
    return found


def allowed_by_the_check(gh, rows, declared, user, action):
    """By the plain SDK, from the objects. It shares no code with the adapters."""
    questions = {}
    for row in rows:
        scopes = [f"{kind}:{key}" for kind, path in declared.get("scopes", {}).items() for key in values_at(row, path)]
        scopes = scopes if declared.get("combine") else scopes[:1]
        possible = [scope for scope in scopes if scope.isascii() and not {" ", ","} & set(scope)]
        if values_at(row, declared["tenant"]) == ["acme"] and (possible or not scopes):
            owners = [owner for path in declared.get("owners", ()) for owner in values_at(row, path)]
            questions[row.id] = (user, action, declared["resource"], possible, owners)
    return sorted(key for key, yes in zip(questions, gh.check_many("acme", questions.values()), strict=True) if yes)


def allowed_by_the_adapter(gh, declaration, cells, user, action):
    access = RowAccess(gh, declaration, guards.Permit("acme", user))
    for key, stored in sorted(cells.items()):
        try:
            guards.run(gh, access.require(action, stored))
        except (NotFound, Forbidden):
            continue
        else:
            yield key


def request_of(user):
    request = HttpRequest()
    request.user = SimpleNamespace(pk=user, is_authenticated=True)
    return request


def in_both(gh, name, declared):
    on_django = Guard(gh, tenant=lambda _: "acme").model(getattr(models, name), **declared)
    return on_django, ModelFilter(gh, getattr(mapped, name), **declared)


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_the_filter_selects_the_rows_that_the_check_allows(database, gatehouse, gh, seed):
    rng, selecting = random.Random(seed), 0
    fill_tenant(gh, rng)
    gh = gatehouse.client(table=gatehouse.table)
    for name, declared in DECLARATIONS:
        model, declared = getattr(mapped, name), declared | {"resource": f"{name.lower()}s"}
        on_django, on_alchemy = in_both(gh, name, declared)
        rows = database.scalars(select(model)).all()
        cells = {row.id: on_django._declaration.read(row.id) for row in rows}
        assert cells == {row.id: on_alchemy._declaration.read(database, row.id) for row in rows}
        for user in USERS:
            action = rng.choice(["view", "edit"])
            allowed = allowed_by_the_check(gh, rows, declared, user, action)
            by_django = on_django.filter(request_of(user), action).values_list("id", flat=True)
            by_alchemy = database.scalars(select(model.id).where(on_alchemy.where("acme", user, action)))
            by_row = list(allowed_by_the_adapter(gh, on_django._declaration, cells, user, action))
            assert (sorted(by_django), sorted(by_alchemy), by_row) == (allowed,) * 3, (declared, user, action)
            selecting += bool(allowed)
    assert selecting > len(DECLARATIONS) * len(USERS) / 3


def test_ten_thousand_scopes_fit_in_one_query(database, gh, monkeypatch):
    keys = {"project": range(10_000), "team": [*TEAMS, *(UUID(int=key) for key in range(9_997))]}
    keys["folder"] = ["docs", *range(9_999)]
    if connection.vendor == "sqlite":
        connection.ensure_connection()
        for plain in (connection.connection, database.connection().connection.dbapi_connection):
            plain.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
    for kind, column in THREE_KINDS.items():
        monkeypatch.setattr(gh, "filter", lambda *_, kind=kind: Filter([f"{kind}:{key}" for key in keys[kind]], []))
        on_django, on_alchemy = in_both(gh, "Issue", {"resource": "issues", "tenant": "org", "scopes": {kind: column}})
        texts, rows = set(map(str, keys[kind])), database.scalars(select(mapped.Issue))
        expected = {row.id for row in rows if row.org == "acme" and str(getattr(row, column)) in texts}
        assert expected and {row.id for row in on_django.filter(request_of("ana"))} == expected
        assert set(database.scalars(select(mapped.Issue.id).where(on_alchemy.where("acme", "ana")))) == expected


def test_the_applications_own_joins_and_criteria_do_not_widen_a_filter(database, gatehouse, gh):
    declared = {"resource": "issues", "tenant": "org", "scopes": {"project": "parent__project_id"}}
    clause = asyncio.run(ModelFilter(gatehouse.async_client(), mapped.Issue, **declared).where_async("acme", "admin"))
    rows = database.scalars(select(mapped.Issue)).all()
    at_root = {row.id for row in rows if row.org == "acme" and not values_at(row, "parent__project_id")}
    listing = select(mapped.Issue.id).where(clause)
    assert set(database.scalars(listing.outerjoin(mapped.Comment))) == at_root
    # As a soft delete hides the parent. Its children must not seem to be at the root.
    hiding = with_loader_criteria(mapped.Issue, lambda issue: issue.project_id.is_(None), include_aliases=True)
    assert set() < set(database.scalars(listing.options(hiding))) <= at_root


def test_a_write_is_judged_and_undone_on_this_database(database, gh):
    gh.save_scope("acme", "project:7", parent="tenant", private=False)
    issues, _ = in_both(gh, "Issue", {"resource": "issues", "tenant": "org", "scopes": {"project": "project_id"}})
    request = request_of("admin")
    issue = issues.filter(request).filter(project_id=7).first()
    with pytest.raises(Forbidden), issues.writing(request):
        issue.project_id = F("project_id") + 1
        issue.save()
    with pytest.raises(ValueError, match="cannot be checked"), issues.writing(request):
        models.Issue.objects.filter(pk=issue.pk).update(project_id=8)
    assert issues.get(request, issue.pk).project_id == 7
