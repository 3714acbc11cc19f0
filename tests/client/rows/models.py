"""The tables of `databases.py`, in Django's ORM."""

from django.db import models


class Person(models.Model):
    id = models.CharField(primary_key=True, max_length=40)

    class Meta:
        db_table = "person"


class Issue(models.Model):
    org = models.CharField(max_length=40, null=True)
    project_id = models.IntegerField(null=True)
    team = models.UUIDField(null=True)
    folder = models.CharField(max_length=40, null=True)
    number = models.IntegerField(null=True)
    author = models.CharField(max_length=40, null=True)
    title = models.CharField(max_length=40, default="")
    parent = models.ForeignKey("self", models.SET_NULL, null=True)
    watchers = models.ManyToManyField(Person, db_table="watcher")

    class Meta:
        db_table = "issue"


class Comment(models.Model):
    issue = models.ForeignKey(Issue, models.CASCADE, null=True, related_name="comments")
    author = models.CharField(max_length=40, null=True)

    class Meta:
        db_table = "comment"
