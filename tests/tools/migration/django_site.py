"""Makes a Django site with random users, groups and permissions, and prints what `has_perm` says of each.

Given a folder too, it writes there each kind of dump. It is a program of its own, because
a process can set Django up only once.
"""

import json
import random
import sys

import django
from django.conf import settings
from django.core.management import call_command

NATURAL = ["--natural-foreign", "--natural-primary"]
DUMPS = {
    "plain.json": [],
    "natural.json": [*NATURAL, "--indent=2"],
    "lines.jsonl": ["--format=jsonl", "--natural-foreign"],
    "no-types.json": [*NATURAL, "--exclude=contenttypes"],
    "no-permissions.json": [*NATURAL, "--exclude=contenttypes", "--exclude=auth.permission"],
    "auth-alone.json": ["auth"],
}


def fill(dice):
    from django.contrib.auth.models import Group, Permission, User
    from django.contrib.contenttypes.models import ContentType

    post, page = (ContentType.objects.create(app_label="blog", model=name) for name in ("post", "page"))
    # The same codename on two models, and two that would both be shortened to `publish`.
    for model, codename in [(post, "moderate"), (page, "moderate"), (post, "publish"), (post, "publish_post")]:
        Permission.objects.create(content_type=model, codename=codename)
    permissions = list(Permission.objects.order_by("id"))
    groups = [Group.objects.create(name=name) for name in ("Editors", "Night shift", "admin", "Ventas ñ")]
    for group in groups:
        group.permissions.set(dice.sample(permissions, 6))
    for number in range(12):
        user = User.objects.create(username=f"user{number}", is_superuser=number < 2, is_active=number % 5 != 1)
        user.groups.set(dice.sample(groups, dice.randint(0, 2)))
        user.user_permissions.set(dice.sample(permissions, dice.choice([0, 0, 3])))
    names = sorted({f"{one.content_type.app_label}.{one.codename}" for one in permissions})
    return [(user.username, name, user.has_perm(name)) for user in User.objects.all() for name in names]


if __name__ == "__main__":
    settings.configure(
        DATABASES={"default": json.loads(sys.argv[1])},
        INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth"],
    )
    django.setup()
    call_command("migrate", verbosity=0)
    print(json.dumps(fill(random.Random(0))))
    for name, options in DUMPS.items() if sys.argv[2:] else ():
        call_command("dumpdata", *options, output=f"{sys.argv[2]}/{name}")
