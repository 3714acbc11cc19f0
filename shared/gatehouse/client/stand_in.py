"""What the test fixture knows of an application: its clients from `from_env()`, and some of its declared models."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakSet

C = TypeVar("C")

clients: WeakSet[Any] = WeakSet()
# The declarations whose rows are scopes themselves, and are always created at the root.
top_level_models: WeakSet[Any] = WeakSet()
# While a fixture is in use, how it takes a client over.
fixtures: list[Callable[[Any], None]] = []


def enlisted(client: C) -> C:
    clients.add(client)
    if fixtures:
        fixtures[-1](client)
    return client


def is_expected() -> bool:
    """Whether a fixture is in use, or pytest is still setting the application up and a test may yet ask for one."""
    plugin = sys.modules.get("gatehouse.testing.plugin")
    return bool(fixtures) or (plugin is not None and not plugin.running_tests)
