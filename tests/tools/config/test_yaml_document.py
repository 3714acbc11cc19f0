"""What YAML itself allows, in the platform's file and in a plan's."""

import pytest

from gatehouse.client.errors import BadInput
from gatehouse.tools.cli import plan_file
from gatehouse.tools.config import file_reader

CATALOG = "catalog:\n  sales: {label: Sales}\n"


@pytest.fixture
def read(tmp_path):
    def read(text, reader=file_reader):
        (tmp_path / "file.yaml").write_text(text, encoding="utf-8")
        return reader.read(tmp_path / "file.yaml")

    return read


def multiplied(plans, roles, resources):
    grants = ", ".join(f"m{number}: *v" for number in range(resources))
    defaults = ", ".join(f"r{number}: *g" for number in range(roles))
    anchors = f"x-v: &v [view]\nx-g: &g {{{grants}}}\nx-p: &p {{entitlements: [], defaults: {{{defaults}}}}}\n"
    return anchors + "plans:\n" + "".join(f"  p{number}: *p\n" for number in range(plans))


@pytest.mark.parametrize("form", ["---\n{}", "{}---\n", "---\n---\n{}---\n# The end\n", "{}...\n"])
def test_an_empty_document_beside_the_real_one_does_not_count(read, form):
    assert list(read(form.format(CATALOG)).catalog) == ["sales"]


def test_a_top_level_x_key_may_hold_anchors(read):
    roles = "x-roles:\n  reader: &reader {sales: [view]}\n"
    body = "entitlements: [sales], defaults: {x-ray: *reader}"
    for draft in (
        read(f"{roles}plans: {{a: {{{body}}}}}").plans["a"],
        read(f"{roles}plan: a\n<<: {{{body}}}", plan_file),
    ):
        assert {role: list(grants["sales"]) for role, grants in draft.defaults.items()} == {"x-ray": ["view"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: !!bool maybe", "3: `maybe` is not a valid !!bool."),
        ("a: !!int many", "3: `many` is not a valid !!int."),
        ("a: !!float ''", "3: `` is not a valid !!float."),
        ("a: !!timestamp soon", "3: `soon` is not a valid !!timestamp."),
        ("a: !Ref b", "3: could not determine a constructor for the tag '!Ref'."),
        ("---\nplans: {}", "4: a second document starts here."),
        ("a: &a 1\nb: &a 2", "4: found duplicate anchor 'a'; first occurrence, second occurrence."),
        ("plans: &a {b: *a}", "3: this anchor has an alias of itself inside it."),
        ("a: \x1b[0m", "3: has the control character U+001B."),
        ("a: " + "[" * 600, " is nested too deeply."),
    ],
    ids=lambda text: text[:20],
)
def test_bad_yaml_is_refused_in_a_whole_sentence_with_its_line(read, text, message):
    with pytest.raises(BadInput) as raised:
        read(CATALOG + text)
    assert message in str(raised.value)


DOUBLING = "x-0: &a0 {a: b}\n" + "".join(f"x-{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60))


@pytest.mark.parametrize(
    "text",
    [multiplied(200, 50, 1_000), DOUBLING + "plans: *a60", f"x-a: &a {'a' * 20_000}\nplans: [{'*a, ' * 1_000}]"],
    ids=["plans", "merges", "text"],
)
def test_aliases_are_refused_by_their_expanded_size_before_anything_is_built(read, monkeypatch, text):
    monkeypatch.delattr("yaml.constructor.BaseConstructor.construct_document")
    with pytest.raises(BadInput, match="add more than the limit of 16 MB"):
        read(text)


def test_aliases_within_the_limit_are_expanded(read):
    assert len(read(multiplied(3, 10, 200)).plans["p2"].defaults["r9"]) == 200
