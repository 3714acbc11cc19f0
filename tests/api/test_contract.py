"""The contract is written once, and whatever repeats a part of it agrees."""

import ast
import importlib
import pkgutil
import re
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum
from typing import get_args, get_origin, get_type_hints

from pydantic import TypeAdapter

from gatehouse import api
from gatehouse.api import lock_models, locks, routes
from gatehouse.api.choices import Choice
from gatehouse.api.models import Page
from gatehouse.client import Gatehouse
from gatehouse.server.web.call import Reply
from gatehouse.tools.local.application import ROOT
from tests.support.requests import ROUTES

MODELS = {
    name: value
    for module in pkgutil.iter_modules(api.__path__)
    for name, value in vars(importlib.import_module(f"gatehouse.api.{module.name}")).items()
    if isinstance(value, type)
}
TYPES = {name.lower(): get_args(hint) for name, hint in get_type_hints(routes, localns=MODELS).items()}
# The SDK reads a lock into a model, where the hot functions write a plain dict.
AS_MODELS = {locks.LockReply: lock_models.Lock, locks.ForceReleased: lock_models.ReleasedLock}


def test_each_route_has_one_handler_of_its_name_which_takes_and_gives_what_the_route_says():
    assert ROUTES.keys() == TYPES.keys()
    for name, bound in ROUTES.items():
        hints = get_type_hints(bound.handler)
        takes = tuple(hints[part] for part in ("query", "body") if part in hints) or (type(None),)
        gives = get_args(hints["return"])[0] if get_origin(hints["return"]) is Reply else hints["return"]
        assert bound.contract is getattr(routes, name.upper())
        assert TYPES[name] == (takes[0] if len(takes) == 1 else tuple[takes], gives), name


def test_each_method_of_the_sdk_reads_the_reply_that_its_route_gives():
    for name in TYPES.keys() - {"filter", "verify_key", "read_locks", "read_console", "read_console_file"}:
        shape, gives = getattr(Gatehouse, name).builder.shape or type(None), TYPES[name][1]
        if get_origin(shape) is Iterator:
            [item] = get_args(shape)
            shape = item if issubclass(item, Page) else Page[item]
        assert shape == AS_MODELS.get(gives, gives), name


def test_a_lock_has_the_same_fields_as_a_dict_and_as_a_model():
    for plain, model in AS_MODELS.items():
        written, read = (TypeAdapter(shape).json_schema(mode="serialization") for shape in (plain, model))
        assert list(written["properties"]) == list(read["properties"])


def test_a_class_name_has_one_meaning():
    homes = defaultdict(list)
    for path in sorted((ROOT / "shared/gatehouse").rglob("*.py")):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(re.sub(r".*/gatehouse/", "", str(path)))
    # One meaning, in each framework's adapter.
    assert {name for name, paths in homes.items() if len(paths) > 1} == {"Guard"}


def test_no_reply_has_a_closed_list_of_values():
    """A `Choice` takes a later release's value. A Literal or a plain enum would make the whole reply unreadable."""
    enums = {name: shape for name, shape in MODELS.items() if issubclass(shape, Enum) and list(shape)}
    for name, (_, gives) in TYPES.items():
        schema = TypeAdapter(gives).json_schema(mode="serialization")
        named = {title for title, found in schema.get("$defs", {}).items() if "enum" in found}
        assert all(issubclass(enums[title], Choice) for title in named), name
        assert len(re.findall("'enum':|'const':", str(schema))) == len(named), name
