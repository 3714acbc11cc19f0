"""Reading the whole catalog, without the models that saving it needs: a check by route comes here."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from gatehouse.access.values import Resource
from gatehouse.runtime import Runtime
from gatehouse.storage import keys
from gatehouse.storage.retry import Conflict
from gatehouse.storage.walk import walk


class Offer(NamedTuple):
    revision: int
    resources: Mapping[str, Resource]


def current(runtime: Runtime) -> Offer:
    def key_now() -> tuple[str, int]:
        head = runtime.table.get(keys.CATALOG)
        return "catalog", head.rev if head else 0

    key = key_now()
    found: Offer | None = runtime.cache.get(key)
    if found is None:
        modules = [stored.doc for stored in walk(runtime.table, keys.MODULES)]
        found = Offer(key[1], {entry.id: entry for module in modules for entry in resources_of(json.loads(module))})
        if key_now() != key:
            raise Conflict
        runtime.cache.put(key, found, sum(map(len, modules)))
    return found


def resources_of(module: Mapping[str, Any]) -> Iterator[Resource]:
    yield Resource.of({name: value for name, value in module.items() if name != "submodules"})
    for submodule in module["submodules"]:
        yield Resource.of({**submodule, "id": f"{module['id']}.{submodule['id']}"})
