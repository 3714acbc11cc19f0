"""Demo data. The people are made up, and each one's token is their name."""

from django.contrib.auth.models import User
from rest_framework.authtoken.models import Token

from tracker.access import gh
from tracker.models import Comment, Issue, Project

ORG = "demo"


def load():
    """Gives the secret of a key that can read the issues of one project."""
    names = [f"demo-{name}" for name in ("admin", "developer", "security", "guest", "newcomer")]
    people = [User.objects.create(username=name, email=f"{name}@example.com") for name in names]
    Token.objects.bulk_create(Token(user=person, key=person.username) for person in people)
    admin, developer, security, guest, _ = people
    gh.create_tenant(
        ORG, name="Demo organization", plan="team", admin=admin.pk, admin_name=admin.username, admin_email=admin.email
    )

    website, app, audit = (
        Project.objects.create(org=ORG, name=f"Demo {name}", private=name == "audit")
        for name in ("website", "app", "audit")
    )
    gh.save_group(ORG, "security", label="Demo security team")
    gh.assign_group(ORG, f"project:{audit.pk}", "security", roles=["developer"])
    gh.save_member(ORG, developer.pk, name=developer.username, email=developer.email, roles=["developer"])
    gh.save_member(
        ORG, security.pk, name=security.username, email=security.email, roles=["developer"], groups=["security"]
    )
    gh.save_member(ORG, guest.pk, name=guest.username, email=guest.email, roles=[])
    gh.assign_member(ORG, f"project:{website.pk}", guest.pk, roles=["reporter"])

    for project, author in ((website, developer), (app, developer), (audit, security)):
        issue = Issue.objects.create(project=project, author=author, title=f"An issue in {project.name}")
        Comment.objects.create(issue=issue, author=author, text="A demo comment")

    reads_one = {"scopes": {f"project:{app.pk}": ["reporter"]}, "only": {"issues": ["view"]}}
    return gh.as_user(admin.pk).create_key(ORG, kind="service", name="Demo dashboard", **reads_one).secret
