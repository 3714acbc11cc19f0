"""Every link in a Markdown file, and every page that the source names, leads somewhere."""

import re
from collections import Counter
from functools import cache
from urllib.parse import unquote

from gatehouse.tools.local.application import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md"), *(ROOT / "examples").rglob("*.md")])
SOURCE = (".py", ".js", ".html", ".yaml", ".toml")
_FENCED = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)


@cache
def anchors(page):
    """As GitHub makes them: a heading that is repeated gets a number."""
    headings = re.findall(r"^#+ (.*)", _FENCED.sub("", page.read_text()), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)
    return {f"{name}-{number}" if number else name for name, count in counts.items() for number in range(count)}


def links(page):
    text = _FENCED.sub("", page.read_text())
    found = re.findall(r"\]\(([^)\s]+)", text) + re.findall(r"^\[[^]]+\]: +(\S+)", text, re.MULTILINE)
    return [unquote(link) for link in found if not re.match(r"[a-z]+:", link)]


def target(page, link):
    return (page.parent / (link.partition("#")[0] or page.name)).resolve()


def is_dead(page, link):
    file, anchor = target(page, link), link.partition("#")[2]
    return not file.exists() or (anchor != "" and anchor not in anchors(file))


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `b`, c\n## Two\n## Two\n```sh\n# comment [x](skipped.md)\n```\n"
        "[1](#a-b-c) [2](page.md#two-1) [3](https://example.test) [4](#comment) ![5](gone.svg)\n\n[6]: page.md#three\n"
    )
    assert [link for link in links(page) if is_dead(page, link)] == ["#comment", "gone.svg", "page.md#three"]


def test_every_link_leads_to_a_file_and_a_heading():
    dead = [f"{page.relative_to(ROOT)}: {link}" for page in PAGES for link in links(page) if is_dead(page, link)]
    assert not dead, "\n".join(dead)


def test_every_page_that_the_source_names_exists():
    files = [file for top in ("shared", "functions", "examples", "benchmarks") for file in (ROOT / top).rglob("*")]
    named = {
        link
        for file in (*files, ROOT / "template.yaml")
        if file.suffix in SOURCE
        for link in re.findall(r"\b(?:docs/[\w/-]+|[A-Z]+)\.(?:md|json)(?:#[\w-]+)?", file.read_text())
    }
    assert named and [link for link in named if is_dead(ROOT / "README.md", link)] == []


def test_the_readme_lists_every_guide_and_some_page_links_to_each_reference_and_picture():
    def reached(*pages):
        return {target(page, link) for page in pages for link in links(page)}

    assert set((ROOT / "docs").glob("*.md")) - reached(ROOT / "README.md") == set()
    assert set((ROOT / "docs").glob("*/*")) - reached(*PAGES) == set()
