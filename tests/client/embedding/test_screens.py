"""Each screen's list of routes is what its code calls: no fewer, and no more."""

import re
import subprocess

import pytest

from gatehouse.api import routes
from gatehouse.client.embedding import screens
from gatehouse.client.embedding.options import AdminOptions
from gatehouse.server.console import files
from gatehouse.tools.local.application import ROOT
from tests.support.tools import missing

ESBUILD = ROOT / "node_modules/.bin/esbuild"
CONTRACT = {route for route in vars(routes).values() if isinstance(route, routes.Route)} | {screens.MAIL_INVITATION}
SOURCE = (files.FOLDER / "screens.js").read_text(encoding="utf-8").partition("const PLATFORM_SCREENS")[0]
MODULES = {
    name: re.findall(r'import\("(.*?)"', rest) for name, rest in re.findall(r'id: "(\w+)",(.*?)\n  \}', SOURCE, re.S)
}
# A path, with the method or the function that it is given to, if that stands beside it.
CALL = re.compile(r'(?:"([A-Z]+)",|\b(get|all|pages)\d*\()?"(/v1/[^"]*)"')

# A path that stands alone may be used with any method. These are the ones that a screen leaves unused.
UNUSED = {
    "groups": {routes.LIST_ASSIGNED_MEMBERS, routes.ASSIGN_MEMBER, routes.UNASSIGN_MEMBER},
}


def called_by(*entries):
    """esbuild keeps only the functions that the entries can reach."""
    if not ESBUILD.exists():
        missing("This test needs esbuild: run `npm ci`.")
    source = "".join(
        f'export {{ {name} as entry{number} }} from "{path}";' for number, (path, name) in enumerate(entries)
    )
    command = [ESBUILD, "--bundle", "--format=esm", "--minify-whitespace"]
    code = subprocess.run(command, input=source, cwd=files.FOLDER, capture_output=True, text=True, check=True).stdout
    assert "`/v1/" not in code, "Write a path whole, so that this test can read it."
    found = set()
    for verb, reader, written in CALL.findall(code):
        method, path = "GET" if reader else verb, written.replace("/members/-", "/members/{user}")
        # The tenant's own path also stands in a comparison, and an assignment's is its list's with an id.
        method = "GET" if not method and path == routes.READ_TENANT.path else method
        paths = re.escape(path) + (r"(/\{\w+\})?" if not method and "{scope}/" in path else "")
        meant = {route for route in CONTRACT if re.fullmatch(paths, route.path) and method in ("", route.method)}
        assert meant, written
        found |= meant
    return found


def keys(found):
    return sorted(route.key for route in found)


def test_a_host_can_choose_every_screen_of_a_tenant_but_the_demos():
    assert MODULES.keys() - {"tasks"} == screens.SCREENS.keys()


@pytest.mark.parametrize("screen", screens.SCREENS)
def test_a_screen_has_exactly_the_routes_that_it_calls(screen):
    called = called_by(*((module, "render") for module in MODULES[screen])) - UNUSED.get(screen, set())
    called = called | screens.HISTORY if screen == "audit" else called - screens.HISTORY
    assert keys(called - screens.SHELL) == keys(screens.SCREENS[screen])


def test_the_shell_and_the_invitations_page_have_theirs():
    assert keys(called_by(("./screen-context.js", "enterTenant")) | {routes.IDENTIFY}) == keys(screens.SHELL)
    assert keys(called_by(("./accept-invitation.js", "invited"))) == keys(screens.JOINING)


def test_no_value_in_a_path_can_make_it_that_of_another_route():
    def overlap(one, other):
        parts = [route.path.split("/") for route in (one, other)]
        alike = all(a == b or "{" in a + b for a, b in zip(*parts, strict=False))
        return one.method == other.method and len(parts[0]) == len(parts[1]) and alike

    served = screens.routes_of(list(screens.SCREENS)) | screens.JOINING
    assert [(one.key, other.key) for one in served for other in CONTRACT - {one} if overlap(one, other)] == []


def test_the_reference_lists_every_option_and_screen():
    page = (ROOT / "docs/reference/embedding.md").read_text()
    assert re.findall(r"^\| `([a-z_]+)` \|", page, re.MULTILINE) == [*AdminOptions.__annotations__, *screens.SCREENS]
    assert tuple(re.findall(r"^\| `(\w+)` \| Yes", page, re.MULTILINE)) == screens.USUAL
