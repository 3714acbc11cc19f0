"""A tenant with 5 roles and 120 resources, on a table of its own."""

import json
import random
from contextlib import contextmanager
from dataclasses import replace

from gatehouse.api.clock import SystemClock
from gatehouse.api.grants import DEFAULT_ACTIONS
from gatehouse.server.runtime import Runtime
from gatehouse.tools.local import application
from tests.support import gateway
from tests.support.system import Emulator, System
from tests.support.world import World

MODULES = {f"m{module}": [f"s{sub}" for sub in range(11)] for module in range(10)}
RESOURCES = [name for module, subs in MODULES.items() for name in (module, *(f"{module}.{sub}" for sub in subs))]
_chance = random.Random(7)
GRANTS = {
    f"role{number}": {resource: ["edit", *_chance.sample(DEFAULT_ACTIONS, 3)] for resource in RESOURCES}
    for number in range(5)
}
MEMBERS = {f"user{number}": f"role{number % 5}" for number in range(10)}


@contextmanager
def world_on(stack):
    system = System(Emulator(stack.ready["aws_endpoint"]), SystemClock())
    world = World(system)
    for module, subs in MODULES.items():
        body = {"label": module, "submodules": [{"id": sub, "label": sub} for sub in subs]}
        world.operator.put(f"/v1/catalog/{module}", body).ok
    world.publish("basic", {"entitlements": RESOURCES, "defaults": GRANTS})
    world.add_tenant("acme")
    for user, role in MEMBERS.items():
        world.admin.put(f"members/{user}", {"roles": [role]}).ok
    try:
        yield world
    finally:
        system.close()


def warm_function(stack, world, method, path, subject, body=lambda _turn: None):
    """One warm function as deployed, with a client of its own and nothing of the tests'. Called with the turn."""
    one_in = int(application.template()["Parameters"]["LogOneIn"]["Default"])
    runtime = Runtime(replace(world.system.settings, log_one_in=one_in), SystemClock(), stack.ready["aws_endpoint"])
    function, event = gateway.route(method, f"/v1/tenants/acme/{path}", subject)
    handler = gateway.HANDLERS[function]

    def invoke(turn):
        reply = handler(event | {"body": json.dumps(body(turn))}, None, runtime)
        assert reply["statusCode"] == 200, reply

    return invoke


def bare_get_item(stack, world):
    """The baseline of a check: one consistent read of the tenant's head."""
    client, table = stack.aws("dynamodb"), world.system.settings.table
    key = {"pk": {"S": "TENANT#acme"}, "sk": {"S": "HEAD"}}

    def get_item(*_):
        assert client.get_item(TableName=table, Key=key, ConsistentRead=True)["Item"]

    return get_item
