"""Modules that have moved. Each is still importable from its old path, as the same module object."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# A package takes its modules with it.
MOVED = {
    "gatehouse.actors": "gatehouse.audit.actors",
    "gatehouse.fields": "gatehouse.schema.fields",
    "gatehouse.invocations": "gatehouse.background.invocations",
    "gatehouse.models": "gatehouse.schema.models",
    "gatehouse.queues": "gatehouse.background.queues",
    "gatehouse.sweeps": "gatehouse.background.sweeps",
    "gatehouse.tenants.billing": "gatehouse.billing.events",
    "gatehouse.tenants.importing": "gatehouse.provisioning.importing",
    "gatehouse.tenants.importing.rules": "gatehouse.provisioning.templates",
    "gatehouse.tenants.lifecycle": "gatehouse.provisioning.lifecycle",
    "gatehouse.validation": "gatehouse.schema.validation",
}


class _OldPaths:
    """A finder and loader. It has no base from importlib.abc, whose import would lengthen every cold start."""

    def find_spec(self, name: str, _path: object = None, _target: object = None) -> ModuleSpec | None:
        package, _, leaf = name.rpartition(".")
        new = MOVED.get(name) or (package in MOVED and f"{MOVED[package]}.{leaf}")
        return ModuleSpec(name, self, loader_state=new) if new else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def keep_importable() -> None:
    sys.meta_path.insert(0, _OldPaths())
