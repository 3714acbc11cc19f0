"""The template and the functions: beside the package in a wheel, at the top of a checkout."""

import importlib.util
import io
import py_compile
import sys
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import yaml

import gatehouse
from gatehouse.server.web.handler import Api

_PACKAGE = Path(gatehouse.__file__).parent
_IN_WHEEL = _PACKAGE.parent / "gatehouse_app"
ROOT = _IN_WHEEL if (_IN_WHEEL / "template.yaml").exists() else _PACKAGE.parents[1]
_IN_THE_LAYER = ("*.py", "api/**/*", "server/**/*")

# The subjects that the local stack and the test fixture know, by the stack's parameter.
CALLERS = {
    "OperatorSubjects": "operator",
    "ServiceSubjects": "service",
    "BackendSubjects": "backend",
    "SupportSubjects": "support",
}

Template = dict[str, Any]


# The C parser, where PyYAML has it, is ten times as fast.
class _TemplateLoader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Reads CloudFormation's short forms, such as !Ref."""


def _intrinsic(loader: _TemplateLoader, name: str, node: yaml.Node) -> dict[str, object]:
    value: object
    if isinstance(node, yaml.ScalarNode):
        value = node.value.split(".", 1) if name == "GetAtt" else node.value
    elif isinstance(node, yaml.SequenceNode):
        value = loader.construct_sequence(node, deep=True)
    else:
        assert isinstance(node, yaml.MappingNode)
        value = loader.construct_mapping(node, deep=True)
    return {name if name in ("Ref", "Condition") else f"Fn::{name}": value}


yaml.add_multi_constructor("!", _intrinsic, _TemplateLoader)


def template(root: Path = ROOT) -> Template:
    loaded: Template = yaml.load((root / "template.yaml").read_text(encoding="utf-8"), _TemplateLoader)
    return loaded


def apis() -> dict[str, Api]:
    """The HTTP handlers, by the name of their module."""
    return {name: handler for name, handler in handlers().items() if isinstance(handler, Api)}


def handlers() -> dict[str, Any]:
    found = {}
    for path in sorted((ROOT / "functions").glob("[a-z]*.py")):
        spec = importlib.util.spec_from_file_location(f"gatehouse_function_{path.stem}", path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        found[path.stem] = module.handler
    return found


def package(template: Template, upload: Callable[[str, bytes], str]) -> None:
    """What `sam package` does. Local functions take their libraries from the environment that runs the emulator."""
    handlers, resources = ROOT / "functions", template["Resources"]
    for place, setting, folder, patterns, prefix in (
        (template["Globals"]["Function"], "CodeUri", handlers / "empty", ["*"], ""),
        (resources["Core"]["Properties"], "ContentUri", _PACKAGE, _IN_THE_LAYER, "python/gatehouse"),
        (resources["Handlers"]["Properties"], "ContentUri", handlers, ["*.py"], "python/functions"),
        (resources["ScimLibraries"]["Properties"], "ContentUri", handlers / "empty", ["*"], ""),
    ):
        place[setting] = upload(f"{folder.name}.zip", _zipped(folder, patterns, Path(prefix)))


def _zipped(folder: Path, patterns: Sequence[str], prefix: Path) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive, tempfile.TemporaryDirectory() as scratch:
        for path in sorted(found for pattern in patterns for found in folder.glob(pattern)):
            relative = path.relative_to(folder)
            if not path.is_file() or "__pycache__" in relative.parts:
                continue
            archive.writestr((prefix / relative).as_posix(), path.read_bytes())
            if path.suffix == ".py":
                # The emulator unpacks the code anew for each worker, which would otherwise compile it each time.
                compiled = Path(scratch, "module.pyc")
                mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
                py_compile.compile(str(path), str(compiled), doraise=True, invalidation_mode=mode)
                cached = relative.parent / "__pycache__" / f"{path.stem}.{sys.implementation.cache_tag}.pyc"
                archive.writestr((prefix / cached).as_posix(), compiled.read_bytes())
    return buffer.getvalue()
