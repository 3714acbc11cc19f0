"""No kind of item can be added without saying what a dump does with it."""

import inspect
import re
from typing import get_args

from gatehouse.api.marks import marks_of
from gatehouse.server.dumps import kinds
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.keys import Index, Key, Pointing, Span
from gatehouse.tools.local.application import ROOT

EXAMPLES = {str: "x", int: 1, Key: Key("TENANT#x", "X"), Pointing: Pointing.MEMBER, Index: Index.ONE}
# They stand for keys of other kinds.
GENERAL = {"only", "everything_of", "everything_of_plan"}


def every_key():
    """Every key is built in `keys`, so each function and constant there that gives one is tried."""
    for name, value in vars(keys).items():
        if inspect.isfunction(value) and value.__annotations__.get("return") in (Key, Span) and name not in GENERAL:
            wanted = (parameter.annotation for parameter in inspect.signature(value).parameters.values())
            value = value(*(EXAMPLES[(get_args(shape) or [shape])[0]] for shape in wanted))
        if isinstance(value, Span) and value.where is None:
            # A counter's sort key starts with its period.
            yield Key(value.pk, "STANDING#x") if name.endswith("counters") else value.key("x")
        elif isinstance(value, Key):
            yield value


def test_every_kind_of_item_is_dumped_or_left_out_on_purpose():
    assert set(map(keys.family, every_key())) == kinds.BY_FAMILY.keys() ^ kinds.LEFT_OUT.keys()


def test_a_dump_stops_at_an_item_that_it_does_not_know(world, system):
    for key, part in ((Key("TENANT#acme", "NEWS"), "tenant"), (Key("NEWS#acme", "NEWS"), "scattered")):
        system.runtime("setup").table.apply(writes.put(key, {}))
        assert world.operator.post("/v1/dump", {"part": part, "tenants": ["acme"] * (part == "tenant")}).status == 503


def test_the_reference_has_every_kind_and_every_field():
    page = (ROOT / "docs/reference/dump-format.md").read_text()
    page = page[page.index("## The platform's lines") : page.index("## The access lines")]
    for kind in (*kinds.OF_PLATFORM, *kinds.OF_TENANT):
        [row] = re.findall(rf"^\| `{kind.name}` \|.*", page, re.MULTILINE)
        assert [field for field in marks_of(kind.shape) if f"`{field}`" not in row] == [], kind.name
