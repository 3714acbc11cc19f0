"""The mixin, under the idioms of REST framework that could skip a check."""

from contextlib import suppress

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db.models import F, signals
from django.urls import path

from gatehouse.client import GatehouseError
from gatehouse.client.django import Guard
from tests.client.hosts import django_site

django_site([])

from rest_framework import decorators, pagination, permissions, routers, serializers, viewsets  # noqa: E402
from rest_framework.response import Response  # noqa: E402

from gatehouse.client.rows import django_writes  # noqa: E402
from tests.client.rows.models import Comment, Issue  # noqa: E402
from tests.client.rows.test_declared_models import COMMENTS, ISSUES, told  # noqa: E402
from tests.client.test_rest_framework import ByToken  # noqa: E402


class IssueSerializer(serializers.ModelSerializer):
    class Meta:
        model = Issue
        fields = ["id", "project_id", "author", "title", "parent"]


class Issues(viewsets.ModelViewSet):
    authentication_classes = [ByToken]
    queryset = Issue.objects.order_by("id")
    serializer_class = IssueSerializer

    def perform_create(self, serializer):
        serializer.save(org=self.request.gatehouse.tenant, author=self.request.user.pk)


@pytest.fixture
def guard(gh, engine):
    return Guard(gh)


@pytest.fixture
def issues(guard):
    guard.model(Comment, **COMMENTS)
    return guard.model(Issue, **ISSUES)


@pytest.fixture
def serve(issues):
    def served(actions={}, **overrides):  # noqa: B006
        router = routers.SimpleRouter(trailing_slash=False)
        viewset = type("Overriding", (issues.mixin(actions=actions), Issues), overrides)
        router.register(r"(?P<tenant>\w+)/issues", viewset, "issues")
        site = django_site(router.urls)

        def send(user, method, url="", body=None):
            return site(None, method, f"/acme/issues{url}", {"Authorization": user} if user else {}, json=body)

        return send

    return served


def ids(reply):
    return [row["id"] for row in reply.json()]


def test_one_mixin_checks_every_usual_action(serve, stored, gatehouse):
    send, before = serve(), stored()
    assert [ids(send(user, "GET")) for user in ("ed", "ana", "guest")] == [[1, 2, 3], [1, 2], []]
    assert told(send("ana", "GET", "/3")) == told(send("ana", "GET", "/99")) == told(send("ana", "DELETE", "/4"))
    for user, method, url, body, status in [
        (None, "GET", "", None, 401),
        ("outsider", "GET", "", None, 404),
        ("outsider", "OPTIONS", "", None, 404),
        ("rita", "POST", "", {"project_id": "not a number"}, 403),
        ("ana", "POST", "", {"project_id": 2}, 403),
        ("ana", "PUT", "/2", {"title": "Mine"}, 403),
        ("ana", "PATCH", "/1", {"project_id": 2}, 403),
        ("ana", "PATCH", "/1", {"author": "ed"}, 403),
        ("ana", "DELETE", "/1", None, 403),
    ]:
        assert (send(user, method, url, body).status_code, stored()) == (status, before), (user, method, body)
    assert ["actions" in send(user, "OPTIONS", "/1").json() for user in ("ana", "rita")] == [True, False]
    # She may create only her own, and it is `perform_create` that makes it hers.
    assert send("ana", "POST", "", {"project_id": 1, "author": "ed"}).json()["author"] == "ana"
    assert send("ana", "PATCH", "/1", {"project_id": 3}).json()["project_id"] == 3
    assert send("ed", "DELETE", "/1").status_code == 204
    gatehouse.operator.place_hold("acme", reason="Abuse")
    assert send("ed", "GET").json()["code"] == "tenant_suspended"


def test_overriding_how_rows_are_found_or_who_is_let_in_skips_nothing(serve):
    send = serve(
        permission_classes=[permissions.AllowAny],
        initial=lambda *_, **__: None,
        check_permissions=lambda *_: None,
        check_object_permissions=lambda *_: None,
        get_queryset=lambda _: Issue.objects.all(),
        filter_queryset=lambda _, rows: rows,
        get_object=lambda view: Issue.objects.get(pk=view.kwargs["pk"]),
        format_kwarg=None,
    )
    assert ids(send("ana", "GET")) == [1, 2]
    asked = [(None, "GET", ""), ("ana", "GET", "/3"), ("ana", "GET", "/4"), ("ana", "PATCH", "/2")]
    assert [send(*one).status_code for one in asked] == [401, 404, 404, 403]
    assert serve(permission_classes=[~permissions.AllowAny])("ed", "GET").status_code == 403


def test_a_reply_cannot_show_rows_that_were_found_another_way(serve, gh, caplog):
    class Pages(pagination.PageNumberPagination):
        page_size = 10

    class Nested(IssueSerializer):
        parent = IssueSerializer(read_only=True)

    def paged(view, *_, **__):
        return view.get_paginated_response(IssueSerializer(view.paginate_queryset(of_acme.all()), many=True).data)

    of_acme = Issue.objects.filter(org="acme").order_by("id")
    Issue.objects.filter(pk=1).update(parent=3)
    for overrides in [
        {"list": lambda view, *_, **__: Response(list(view.get_serializer(of_acme.all(), many=True).data))},
        {"list": lambda *_, **__: Response(IssueSerializer(of_acme.all(), many=True).data)},
        {"list": paged, "pagination_class": Pages},
        {"filter_queryset": lambda _, rows: rows | of_acme},
        {"serializer_class": Nested},
    ]:
        send = serve(**overrides)
        caplog.clear()
        assert [send(user, "GET").status_code for user in ("ed", "ana")] == [200, 500], overrides
        assert "would show a row of Issue" in caplog.text


def test_a_related_row_that_is_hidden_is_refused_as_a_missing_one(serve):
    replies = [serve()("ana", "PATCH", "/1", {"parent": key}) for key in (2, 3, 4, 99)]
    assert [reply.status_code for reply in replies] == [200, 400, 400, 400]
    assert replies[1].text.replace("3", "99") == replies[3].text


def test_a_new_row_is_refused_on_its_field_unless_the_user_may_create_none_or_the_column_is_no_relation(serve):
    def statuses(user, field, keys):
        return [serve()(user, "POST", "", {"project_id": 1, field: key}).status_code for key in keys]

    assert (statuses("ana", "parent", (3, 99)), statuses("rita", "parent", (3, 99))) == ([400, 400], [403, 403])
    assert statuses("ana", "project_id", (2, 99)) == [403, 403]


def _saving_directly(_view, serializer):
    serializer.instance.project_id = 2
    serializer.instance.save()


def _catching(_view, serializer):
    with suppress(GatehouseError):
        serializer.save(project_id=F("project_id") + 1)
    serializer.instance.refresh_from_db()


def _owners_by_their_table(_view, serializer):
    Issue.watchers.through.objects.filter(issue=serializer.instance).delete()


@pytest.mark.parametrize(
    ("perform_update", "status"),
    [
        (lambda _, serializer: serializer.save(project_id=2), 403),
        (_saving_directly, 403),
        (_catching, 403),
        (_owners_by_their_table, 403),
        (lambda _, serializer: serializer.instance.watchers.clear(), 403),
        (lambda _, serializer: (serializer.save(), Issue(pk=3, org="acme", project_id=1).save()), 404),
        (lambda _, serializer: (serializer.save(), Comment.objects.create(issue_id=3)), 403),
        (lambda _, serializer: Issue.objects.filter(pk=2).delete(), 403),
        (lambda _, serializer: Issue.objects.filter(pk=2).update(project_id=2), 500),
        (lambda _, serializer: Issue.objects.bulk_update([Issue(pk=2, project_id=2)], ["project_id"]), 500),
    ],
)
def test_whatever_an_update_writes_is_judged(serve, stored, perform_update, status):
    Issue.objects.get(pk=2).watchers.add("ana")
    before = stored()
    reply = serve(perform_update=perform_update)("ana", "PATCH", "/2", {"title": "Changed"})
    assert (reply.status_code, stored()) == (status, before)


def test_many_rows_are_created_all_or_none(serve, stored):
    def get_serializer(view, **named):
        return IssueSerializer(many=True, **named)

    def in_bulk(_view, serializer):
        Issue.objects.bulk_create([Issue(org="acme", **row) for row in serializer.validated_data])

    before, rows = stored(), [{"project_id": 1}, {"project_id": 2}]
    assert serve(get_serializer=get_serializer)("ed", "POST", "", rows).status_code == 403
    assert serve(get_serializer=get_serializer, perform_create=in_bulk)("ed", "POST", "", rows).status_code == 500
    assert stored() == before
    assert ids(serve(get_serializer=get_serializer)("ed", "POST", "", rows[:1] * 2)) == [5, 6]


def test_the_applications_receivers_hear_nothing_of_a_refused_row(serve):
    heard = []

    def notify(instance, **_):
        heard.append(instance.project_id)

    signals.post_save.connect(notify, Issue)
    for project in (2, 1):
        serve()("ed", "POST", "", {"project_id": project})
    assert signals.post_save.disconnect(notify, Issue) and heard == [1]


def test_a_receiver_cannot_write_in_bulk_under_cover_of_a_save(gh, engine, stored, request):
    def move_all(**_):
        Issue.objects.update(project_id=2)

    # Before the guard's own receivers, as an application's are.
    signals.post_save.disconnect(django_writes._receive, Issue)
    signals.post_save.connect(move_all, Issue)
    send, before = request.getfixturevalue("serve")(), stored()
    replies = [send("ed", "POST", "", {"project_id": 1}), send("ed", "PATCH", "/1", {"title": "Changed"})]
    assert signals.post_save.disconnect(move_all, Issue)
    assert ([reply.status_code for reply in replies], stored()) == ([500, 500], before)


def test_an_action_of_its_own_is_named_and_checked_even_if_it_finds_its_own_row(serve, guard, issues):
    done = []

    @decorators.action(["post"], detail=True)
    def archive(view, request, pk, **_):
        done.append(pk)
        issue = Issue.objects.get(pk=pk)
        vars(issue).update(request.data)
        issue.save()
        with guard.unchecked():
            Issue.objects.update(number=1)
        return Response()

    @decorators.action(["get"], detail=False)
    def editable(view, request, **_):
        return view.list(request)

    with pytest.raises(ImproperlyConfigured, match="Say which action `editable` needs"):
        serve({"archive": "archive"}, archive=archive, editable=editable)
    with pytest.raises(ImproperlyConfigured, match="put the mixin before"):
        type("Backwards", (Issues, issues.mixin()), {})
    send = serve({"archive": "archive", "editable": "edit"}, archive=archive, editable=editable)
    assert (ids(send("ana", "GET", "/editable")), send("rita", "GET", "/editable").status_code) == ([1], 403)
    assert [send("ed", "POST", "/1/archive").status_code, send("arch", "POST", "/3/archive").status_code] == [403, 404]
    assert done == [] and send("arch", "POST", "/1/archive", {"title": "Archived"}).status_code == 200
    assert send("arch", "POST", "/1/archive", {"project_id": 3}).status_code == 403


def test_a_permission_class_is_refused_in_the_place_of_the_mixin(guard, caplog):
    may = [guard.permission("issues")]
    issues = guard.model(Issue, **ISSUES)

    def listed(*bases):
        view = type("Listing", bases, {"permission_classes": may}).as_view({"get": "list"})
        return django_site([path("<tenant>/issues", view)])(None, "GET", "/acme/issues", {"Authorization": "ana"})

    assert listed(Issues).status_code == 500 and "filters no rows of Issue. Use the `mixin()`" in caplog.text
    assert ids(listed(issues.mixin(), Issues)) == [1, 2]
