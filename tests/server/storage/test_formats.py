from dataclasses import dataclass
from typing import Annotated

from pydantic_core import to_json

from gatehouse.api.marks import Noted, Since
from gatehouse.api.models import Timestamp, Value
from gatehouse.server.storage import formats
from gatehouse.server.storage.formats import stored_form


@dataclass
class Leaf:
    name: str
    until: Annotated[int, Since(2)] = 0
    note: Annotated[str, Noted()] = "n"


class Tree(Value):
    at: Timestamp
    share: float
    rows: list[tuple[Leaf, ...]]


def test_what_is_unset_is_left_out_as_pydantic_would_but_without_its_quadratic_exclude(monkeypatch):
    tree = Tree(at=1_900_000_000_000, share=1e-7, rows=[(Leaf("ñ"), Leaf("b", 10**20)), ()])
    expected = to_json(tree, exclude={"rows": {0: {0: {"until", "note"}, 1: {"note"}}}})
    monkeypatch.setattr(formats, "to_json", lambda value: to_json(value))
    assert stored_form(tree)[:2] == (expected, 2)
