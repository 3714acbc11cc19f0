"""The generated pages of docs/reference are current, and say what the code does."""

import re

import pytest

from gatehouse.api import bounds, errors
from gatehouse.tools.local.application import ROOT
from gatehouse.tools.reference import pages, source
from tests.support.requests import ROUTES


def test_the_generated_pages_are_current():
    assert [path.name for path, text in pages.generated().items() if path.read_text() != text] == [], "run `make docs`"


def test_no_route_and_no_limit_is_left_out():
    page = (ROOT / "docs/reference/routes.md").read_text()
    assert [name for name, route in ROUTES.items() if f"| `{route.contract.key}` |" not in page] == []
    listed = {name for names in source.sections(bounds).values() for name in names}
    assert listed == set(filter(str.isupper, vars(bounds))) - {"KB", "MB"}


def test_a_thing_without_a_description_stops_the_generator(monkeypatch):
    monkeypatch.setattr(pages, "descriptions", lambda owner: dict.fromkeys(source.descriptions(owner), ""))
    with pytest.raises(SystemExit, match="needs a description"):
        pages.generated()


def test_each_code_is_raised_with_the_status_that_its_description_gives():
    stated = {name: int(text[:3]) for name, text in source.descriptions(errors.Code).items()}
    code = "".join(path.read_text() for path in (ROOT / "shared/gatehouse").rglob("*.py"))
    raised = {
        (name, getattr(errors, kind).status) for kind, name in re.findall(r"\b([A-Z][a-z]+)\(\s*Code\.(\w+),", code)
    }
    kinds = re.findall(
        r"^class (\w+)\(\w+\):(?:(?!^class ).)*?__init__\(Code\.(\w+)",
        (ROOT / "shared/gatehouse/api/errors.py").read_text(),
        re.MULTILINE | re.DOTALL,
    )
    assert raised | {(name, getattr(errors, kind).status) for kind, name in kinds} == set(stated.items())
