"""The version is stated once, and the changelog starts with it."""

import re

from click.testing import CliRunner
from hatchling.metadata.core import ProjectMetadata
from hatchling.plugin.manager import PluginManager

from gatehouse import __version__
from gatehouse.tools.cli.main import main
from gatehouse.tools.local.application import ROOT


def test_both_distributions_the_command_and_the_stack_give_the_same_version(system):
    built = {ProjectMetadata(str(folder), PluginManager()).version for folder in (ROOT, ROOT / "shared")}
    assert built == {__version__} == {system.operator.get("/v1/me").ok["version"]}
    assert CliRunner().invoke(main, ["--version"]).output == f"gatehouse, version {__version__}\n"


def test_the_changelog_starts_with_this_version_and_has_no_version_twice():
    versions = re.findall(r"^## (\d+)\.(\d+)\.(\d+)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)
    numbers = [tuple(map(int, version)) for version in versions]
    assert ".".join(versions[0]) == __version__ and numbers == sorted(set(numbers), reverse=True)
