"""Projects 1 and 2 are open, and 3 is private. Each has one issue and one comment, with the same number."""

import pytest
from django.contrib.auth.models import User
from rest_framework.test import APIClient

from tracker.models import Project


@pytest.mark.parametrize("things", ["projects", "issues", "comments"])
def test_each_person_sees_only_their_projects(send, things):
    for person, seen in {"guest": [1], "developer": [1, 2], "admin": [1, 2], "security": [1, 2, 3]}.items():
        assert [row["id"] for row in send(person, "get", things).json()] == seen
        assert [key for key in (1, 2, 3) if send(person, "get", f"{things}/{key}").status_code != 404] == seen


def test_people_edit_only_their_own_comments(send):
    mine = send("guest", "post", "comments", issue=1, text="Me too").json()["id"]
    assert send("guest", "patch", f"comments/{mine}", text="Me as well").json()["text"] == "Me as well"
    assert send("guest", "patch", "comments/1", text="Changed").json()["cause"] == "not_owner"
    assert send("admin", "patch", f"comments/{mine}", text="Changed").status_code == 403
    assert send("admin", "delete", f"comments/{mine}").status_code == 204


def test_a_guest_reports_in_one_project_and_cannot_close(send):
    assert [send("guest", "post", "issues", project=key, title="Broken").status_code for key in (1, 2)] == [201, 400]
    assert send("guest", "post", "issues/4/close").status_code == 403
    assert send("developer", "post", "issues/4/close").json()["closed"]


def test_an_issue_takes_its_comments_into_a_private_project(send):
    assert send("developer", "patch", "issues/1", project=3).status_code == 400
    assert send("security", "patch", "issues/1", project=3).status_code == 200
    assert send("guest", "get", "comments").json() == []


def test_leaving_the_group_closes_the_private_project(send, gatehouse):
    gatehouse.backend.remove_from_group("demo", "security", User.objects.get(username="demo-security").pk)
    assert send("security", "get", "issues/3").status_code == 404


def test_the_key_reads_the_issues_of_one_project_and_nothing_else(demo_secret):
    script = APIClient(headers={"Authorization": f"Bearer {demo_secret}"})
    assert [row["id"] for row in script.get("/demo/issues").json()] == [2]
    assert [script.get(f"/demo/{path}").status_code for path in ("issues/2", "issues/1", "comments")] == [200, 404, 401]
    assert script.post("/demo/issues", {"project": 2, "title": "Broken"}).status_code == 403


def test_a_project_can_be_made_private(send):
    project = Project.objects.get(pk=2)
    project.private = True
    project.save()
    assert [row["id"] for row in send("developer", "get", "issues").json()] == [1]
