"""The pytest plugin. Gatehouse is imported only when a test asks for the fixture."""

from collections.abc import Generator, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from gatehouse.testing.sandbox import Sandbox


# `from_env()` looks here: outside the body of a test, it does not ask for settings that the fixture may make needless.
running_tests: list[pytest.Item] = []


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    # pytest recompiles every module of a package that has a plugin, which would slow even an import of the SDK.
    getattr(pluginmanager.rewrite_hook, "_must_rewrite", set()).discard("gatehouse")
    parser.addini("gatehouse_config", "The platform's YAML file, from the root directory.", default="gatehouse.yaml")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    running_tests.append(item)
    try:
        return (yield)
    finally:
        running_tests.remove(item)


@pytest.fixture
def gatehouse_config(pytestconfig: pytest.Config) -> Path | None:
    """The platform's YAML file. Override it to choose another, or None for an empty stack."""
    return pytestconfig.rootpath / str(pytestconfig.getini("gatehouse_config"))


@pytest.fixture
def gatehouse_parameters() -> Mapping[str, object]:
    """Override it to set stack parameters, such as {"GraceMode": "full"}."""
    return {}


@pytest.fixture
def gatehouse(gatehouse_config: Path | None, gatehouse_parameters: Mapping[str, object]) -> Iterator["Sandbox"]:
    """A Gatehouse of this test's own, in process, set up from the platform's YAML file."""
    from gatehouse.client.errors import BadInput

    try:
        from gatehouse.testing.sandbox import Sandbox

        sandbox = Sandbox(gatehouse_config, gatehouse_parameters)
    except ModuleNotFoundError as missing:
        raise _failure(f"{missing.name} is missing. Install Gatehouse with its `testing` extra.") from None
    except BadInput as error:
        hint = "The setting or fixture `gatehouse_config` chooses the file."
        raise _failure(*error.flaws, error, hint) from None
    with sandbox, sandbox.standing_in():
        yield sandbox


def _failure(*lines: object) -> BaseException:
    return pytest.fail.Exception("\n".join(map(str, lines)), pytrace=False)
