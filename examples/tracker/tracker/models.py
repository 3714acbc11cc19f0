from django.contrib.auth.models import User
from django.db import models

from tracker.access import gh


class Project(models.Model):
    org = models.SlugField()
    name = models.CharField(max_length=100)
    private = models.BooleanField(default=False)

    def save(self, **options):
        super().save(**options)
        gh.save_scope(self.org, f"project:{self.pk}", parent="tenant", private=self.private, label=self.name)


class Issue(models.Model):
    project = models.ForeignKey(Project, models.CASCADE)
    # Empty if a service key reported it.
    author = models.ForeignKey(User, models.PROTECT, null=True)
    title = models.CharField(max_length=200)
    closed = models.BooleanField(default=False)


class Comment(models.Model):
    issue = models.ForeignKey(Issue, models.CASCADE)
    author = models.ForeignKey(User, models.PROTECT)
    text = models.TextField(max_length=10_000)
