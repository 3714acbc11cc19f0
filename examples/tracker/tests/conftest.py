import os

import django
import pytest
from django.core.management import call_command
from django.db import transaction

os.environ.update(DJANGO_SETTINGS_MODULE="tracker.settings", TRACKER_DB=":memory:")
django.setup()
call_command("migrate", run_syncdb=True, verbosity=0)

from rest_framework.test import APIClient  # noqa: E402

from tracker import demo  # noqa: E402


@pytest.fixture(autouse=True)
def demo_secret(gatehouse):
    with transaction.atomic():
        yield demo.load()
        transaction.set_rollback(True)


@pytest.fixture
def send():
    def sent(person, method, path, **fields):
        client = APIClient(headers={"Authorization": f"Token demo-{person}"})
        return getattr(client, method)(f"/demo/{path}", fields, format="json")

    return sent
