"""Run under the release of format 2: evaluates each argument with its SDK, and prints what became of them all."""

import json
import sys
from collections.abc import Iterator

from pydantic_core import to_jsonable_python

from gatehouse.client import Gatehouse, GatehouseError

url, *calls = sys.argv[1:]
clients = {name: Gatehouse(url, name, retries=0) for name in ("operator", "service", "admin", "guest", "reader")}


def outcome(call):
    try:
        found = eval(call, {}, clients)
        return to_jsonable_python(list(found) if isinstance(found, Iterator) else found, fallback=repr)
    except GatehouseError as error:
        return type(error).__name__


print(json.dumps({call: outcome(call) for call in calls}))
