"""The routes. Each model is declared once, and each viewset has one mixin."""

from django.contrib.auth.models import User
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from gatehouse.client.django import Guard
from tracker.access import gh
from tracker.models import Comment, Issue, Project

guard = Guard(gh)
project_rows = guard.model(Project, resource="projects", tenant="org", scopes={"project": "id"})
issue_rows = guard.model(
    Issue, resource="issues", tenant="project__org", scopes={"project": "project_id"}, owners=["author_id"]
)
comment_rows = guard.model(
    Comment,
    resource="comments",
    tenant="issue__project__org",
    scopes={"project": "issue__project_id"},
    owners=["author_id"],
)


class ProjectSerializer(serializers.ModelSerializer):
    class Meta:
        model = Project
        fields = ["id", "name", "private"]


class IssueSerializer(serializers.ModelSerializer):
    author = serializers.StringRelatedField()

    class Meta:
        model = Issue
        fields = ["id", "project", "author", "title", "closed"]
        read_only_fields = ["closed"]


class CommentSerializer(serializers.ModelSerializer):
    author = serializers.StringRelatedField()

    class Meta:
        model = Comment
        fields = ["id", "issue", "author", "text"]


class AuthoredViewSet(viewsets.ModelViewSet):
    def perform_create(self, serializer):
        author = User.objects.filter(pk=self.request.gatehouse.author).first()
        serializer.save(author=author)


class ProjectViewSet(project_rows.mixin(), viewsets.ReadOnlyModelViewSet):
    queryset = Project.objects.order_by("id")
    serializer_class = ProjectSerializer


@guard.accept_keys
class IssueViewSet(issue_rows.mixin(actions={"close": "close"}), AuthoredViewSet):
    queryset = Issue.objects.select_related("author").order_by("id")
    serializer_class = IssueSerializer

    @action(["post"], detail=True)
    def close(self, request, **_):
        issue = self.get_object()
        issue.closed = True
        issue.save()
        return Response(self.get_serializer(issue).data)


class CommentViewSet(comment_rows.mixin(), AuthoredViewSet):
    queryset = Comment.objects.select_related("author").order_by("id")
    serializer_class = CommentSerializer


router = routers.SimpleRouter(trailing_slash=False)
for name, viewset in {"projects": ProjectViewSet, "issues": IssueViewSet, "comments": CommentViewSet}.items():
    router.register(rf"(?P<tenant>[\w-]+)/{name}", viewset)
urlpatterns = router.urls
