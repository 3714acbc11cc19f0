"""The examples of docs/models.md, as they are printed."""

from typing import Annotated

import pytest
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from fastapi import Header
from sqlalchemy.orm import Session

from tests.client.hosts import Host, django_site
from tests.client.rows import mapped
from tests.client.rows.test_viewsets import ByToken, Issue
from tests.support.docs import blocks

ON_REST_FRAMEWORK, ON_DJANGO, ON_FASTAPI = (code for _, code in blocks("models.md"))


def django_host(gh, _engine):
    names = {"__name__": "manual", "gh": gh, "Issue": Issue}
    exec(ON_REST_FRAMEWORK + ON_DJANGO, names)
    create = names["IssueViewSet"].as_view({"post": "create"}, authentication_classes=[ByToken])
    move = path("<tenant>/issues/<int:pk>/move/<int:project>", csrf_exempt(names["move_issue"]))
    site = django_site([path("<tenant>/issues", names["list_issues"]), path("<tenant>/new", create), move])
    return site, lambda key: site(None, "POST", "/acme/new", {"Authorization": "ana"}, json={"project_id": key})


def fastapi_host(gh, engine):
    def signed_in(x_user: Annotated[str, Header()]):
        return x_user

    def open_session():
        with Session(engine) as session:
            yield session

    exec(ON_FASTAPI, names := {"gh": gh, "Issue": mapped.Issue, "signed_in": signed_in, "open_session": open_session})
    site = Host(names["app"])
    return site, lambda key: site("ana", "POST", f"/acme/issues?project={key}")


@pytest.mark.parametrize("host", [django_host, fastapi_host])
def test_the_examples_list_create_and_move(gh, engine, host):
    site, create = host(gh, engine)
    assert (create(2).status_code, create(1).is_success) == (403, True)
    assert site("ana", "GET", "/acme/issues").json() == {"ids": [1, 2, 5]}
    assert [site("ana", "POST", f"/acme/issues/5/move/{key}").status_code for key in (2, 3)] == [403, 200]


def test_the_example_keeps_the_author_and_finds_a_row_once_its_scope_is_registered(gh, engine):
    exec(ON_REST_FRAMEWORK, names := {"__name__": "manual", "gh": gh, "Issue": Issue})
    view = names["IssueViewSet"].as_view({"patch": "partial_update"}, authentication_classes=[ByToken])
    site = django_site([path("<tenant>/issues/<pk>", view)])

    def give_away():
        return site(None, "PATCH", "/acme/issues/1", {"Authorization": "ed"}, json={"author": "rita"})

    Issue.objects.filter(pk=1).update(project_id=9)
    assert give_away().status_code == 404
    gh.save_scope("acme", "project:9", parent="tenant", private=False)
    assert give_away().json()["author"] == "ana"
