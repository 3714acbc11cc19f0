"""Reading the whole catalog, without the models that saving it needs: a check by route comes here."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from gatehouse.api.grants import Resource, resources_of
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.walk import walk


class WholeCatalog(NamedTuple):
    revision: int
    resources: Mapping[str, Resource]


def current(runtime: Runtime) -> WholeCatalog:
    def key_now() -> tuple[str, int]:
        head = runtime.table.get(keys.CATALOG)
        return "catalog", head.rev if head else 0

    key = key_now()
    found: WholeCatalog | None = runtime.cache.get(key)
    if found is None:
        modules = [stored.doc for stored in walk(runtime.table, keys.MODULES)]
        found = WholeCatalog(
            key[1], {entry.id: entry for module in modules for entry in resources_of(json.loads(module))}
        )
        if key_now() != key:
            raise LostRace
        runtime.cache.put(key, found, sum(map(len, modules)))
    return found
