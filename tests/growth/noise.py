"""Data that a list or a job should not need. Each kind is made once through the API, and its items are then copied.

A kind is a function of the world and a name. It gives any further ids that each copy must have its own of.
"""

import json
import zlib
from contextlib import contextmanager

from tests.support.directory import Directory
from tests.support.running import finish, provider, register, start
from tests.support.world import BASIC, draft

# It sorts after the world's own names.
NAME = "zz-noise"


def copier(world, kind):
    """Gives a function from numbers to the items of those copies."""
    before = world.system.items()
    ids = [NAME, *(kind(world, NAME) or ())]
    world.system.messages()
    made = [item for key, item in world.system.items().items() if key not in before]
    ids += [item["sk"]["S"][-12:] for item in made if item["pk"]["S"].startswith("AUDIT#")]

    def copy(item, number):
        text = json.dumps(item, default=lambda packed: zlib.decompress(packed).decode())
        for name in ids:
            text = text.replace(name, f"{name[:-5]}{number:05}")
        copied = json.loads(text)
        return copied | ({"packed": {"B": zlib.compress(copied["packed"]["B"].encode())}} if "packed" in item else {})

    own = [item for item in made if any(name in item["pk"]["S"] + item["sk"]["S"] for name in ids)]
    return lambda numbers: [copy(item, number) for number in numbers for item in own]


@contextmanager
def earlier(world, seconds):
    world.system.clock.advance(-seconds)
    yield
    world.system.clock.advance(seconds)


def finished_runs(world, _name):
    with provider(world.system.tap), earlier(world, 3600):
        return [finish(world, start(world.editor))["id"]]


def runs_of_another_type(world, _name):
    return [start(world.editor, delay_seconds=900).ok["id"]]


def runs_of_another_tenant(world, _name):
    return [start(world.admin.at("globex"), delay_seconds=900).ok["id"]]


def former_members(world, name):
    with earlier(world, 3600):
        world.operator.put(f"members/{name}", {"roles": []}).ok
        world.operator.delete(f"members/{name}").ok


def members(world, name):
    world.admin.put(f"members/{name}", {"roles": ["reader"]}).ok


def directory_users(world, name):
    """They are all in one group. The copies have no pointers by name, whose keys are hashes."""
    directory = Directory.of(world.admin, world.system)
    directory.add_group("Everyone", directory.add_user(name).ok["id"]).ok


def imported_members(world, name):
    world.operator.patch("/v1/imports/imported", {"members": {name: {"roles": ["owner"]}}}).ok


def tenants(world, name):
    world.add_tenant(name, "pro")


def invitations(world, _name):
    return [world.admin.post("invitations", {"roles": []}).ok["id"]]


def locks(world, name):
    world.editor.claim(name).ok


def schedules_and_connections(world, name):
    world.admin.put(f"schedules/{name}", {"type": "backup", "cron": "0 0 1 1 *"}).ok
    world.admin.put(f"connections/{name}", {"status": "valid"}).ok


def modules_and_types(world, name):
    world.operator.put(f"/v1/catalog/{name}", {"label": "Noise"}).ok
    register(world, name, executor={"external": True})


def plans(world, name):
    world.publish(name, draft(BASIC))


def versions(world, _name):
    return [f"{world.publish('basic', draft(BASIC)):015}"]


def rollouts(world, _name):
    with earlier(world, 3600):
        started = world.apply(1, "manual", "all").ok["rollout"]
        world.system.drain()
    return [started]


def usage_of_earlier_periods(world, name):
    world.move_to(limits={name: {"max": 9, "per": "month"}})
    with earlier(world, 40 * 86_400):
        world.service.post(f"usage/{name}", {"amount": 1}).ok
