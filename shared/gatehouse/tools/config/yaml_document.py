"""YAML that holds request bodies. The route's own model says what each scalar is, and a flaw gets its line."""

import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from yaml.reader import ReaderError

from gatehouse.api import bounds
from gatehouse.api.errors import Problem
from gatehouse.api.validation import invalid_from
from gatehouse.client.errors import BadInput, Flaw
from gatehouse.tools.text_files import read_text

M = TypeVar("M", bound=BaseModel)

_TAG = "tag:yaml.org,2002:"
_WANT_NO_TEXT = {"bool_type", "int_type", "float_type", "literal_error"}
_MOST_ADDED_BY_ALIASES = 16 * bounds.MB


class _Loader(yaml.SafeLoader):
    """Most values are names, so `no` and `010` stay as they are written."""

    yaml_implicit_resolvers = {
        start: [(tag, pattern) for tag, pattern in resolvers if tag in (f"{_TAG}merge", f"{_TAG}null")]
        for start, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: dict[Any, yaml.Node]) -> yaml.MappingNode:
        """YAML would let the second of two equal keys win, unseen by whoever reviews the first."""
        node = super().compose_mapping_node(anchor)
        seen: set[Hashable] = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                raise _refusal(key, f"`{key.value}` is given twice")
            seen.add(key.value)
        return node

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (AttributeError, LookupError, ValueError):
            raise _refusal(node, f"`{node.value}` is not a valid {node.tag.replace(_TAG, '!!')}") from None

    def only_document(self) -> yaml.Node | None:
        """A `---` before or after it makes an empty one, which does not count."""
        found = []
        while self.check_node():
            if (node := self.get_node()) and node.tag != f"{_TAG}null":
                found.append(node)
        if found[1:]:
            raise _refusal(found[1], "a second document starts here. Remove the `---` above it, and join the two")
        return found[0] if found else None


class _Dumper(yaml.SafeDumper):
    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)

    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(tuple, lambda dumper, actions: dumper.represent_sequence(f"{_TAG}seq", actions, True))


class YamlDocument:
    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path)
        try:
            loader = _Loader(text)
            root = loader.only_document()
            self._root = root and _bounded(_without_extensions(root))
            self.contents: object = self._root and loader.construct_document(self._root)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            # The context is the first half of the sentence, unless it only says what the parser was doing.
            context = f"{error.context}, " if error.context and not error.context.startswith("while") else ""
            raise BadInput(f"{path}:{line}: {context}{error.problem}.{_unseen(text, line)}") from None
        except ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise BadInput(f"{path}:{line}: has the control character U+{error.character:04X}. Remove it.") from None
        except RecursionError:
            raise BadInput(f"{path} is nested too deeply.") from None
        except (yaml.YAMLError, ValueError):
            raise BadInput(f"{path} is not a YAML file.") from None

    def flaw(self, problem: Problem, within: str = "") -> Flaw:
        """`problem` is what the route would answer to the body at the dotted path `within`."""
        field = str(problem.extra.get("field", "body"))
        cause = problem.text.en.removeprefix(f"{field}: ").replace("a JSON object", "a mapping")
        place = ".".join(filter(None, (within, "" if field == "body" else field)))
        # A cause that is about one entry of a list or a mapping names it first.
        named = re.search(r"`([^`]+)`", cause)
        line = _line(self._root, f"{place}.{named[1]}" if named else place)
        return Flaw(str(self.path), line, f"{place}: {cause}")


def parsed(model: type[M], value: object) -> M:
    """Raises what the route would."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        for flaw in error.errors():
            if flaw["type"] in _WANT_NO_TEXT:
                value = _retyped(value, flaw["loc"])
    try:
        return model.model_validate(value)
    except ValidationError as error:
        raise invalid_from(error) from None


def body_of(model: type[BaseModel], reply: BaseModel) -> dict[str, Any]:
    """The shortest body that would save what a reply shows."""
    body = model.model_validate(reply, from_attributes=True)
    return body.model_dump(mode="json", include=set(model.model_fields), exclude_defaults=True)


def text_of(document: object) -> str:
    return yaml.dump(_laid_out(document), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000)


def _refusal(node: yaml.Node, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def _without_extensions(root: yaml.Node) -> yaml.Node:
    """As in a Compose file, a top-level key that starts with `x-` is a place to keep anchors."""
    if isinstance(root, yaml.MappingNode):
        root.value = [(key, value) for key, value in root.value if not _is_extension(key)]
    return root


def _is_extension(key: yaml.Node) -> bool:
    return isinstance(key, yaml.ScalarNode) and key.value.startswith("x-")


def _bounded(root: yaml.Node) -> yaml.Node:
    """Aliases multiply, so a small file can stand for gigabytes. Its size is worked out before anything is built."""
    sizes: dict[yaml.Node, int | None] = {}
    added = 0

    def size(node: yaml.Node, parent: yaml.Node) -> int:
        nonlocal added
        if node not in sizes:
            sizes[node] = None
            if isinstance(node, yaml.ScalarNode):
                own = len(node.value)
            else:
                parts = chain.from_iterable(node.value) if isinstance(node, yaml.MappingNode) else node.value
                own = sum(size(part, node) for part in parts)
            # With the punctuation that goes round it.
            sizes[node] = own + 2
            return own + 2
        if (known := sizes[node]) is None:
            raise _refusal(node, "this anchor has an alias of itself inside it")
        if (added := added + known) > _MOST_ADDED_BY_ALIASES:
            limit = _MOST_ADDED_BY_ALIASES // bounds.MB
            raise _refusal(parent, f"written out in full, the aliases up to here add more than the limit of {limit} MB")
        return known

    size(root, root)
    return root


def _unseen(text: str, line: int) -> str:
    """A cause that cannot be seen in an editor. The parser may stumble only on the next line."""
    for number, content in list(enumerate(text.splitlines(), 1))[max(line - 2, 0) : line]:
        for character, name in (("\t", "a tab"), ("\xa0", "a no-break space")):
            if character in content:
                return f" Line {number} has {name}; use plain spaces."
    return ""


def _laid_out(value: object, field: str = "") -> object:
    """One line for each resource, so that a pull request shows exactly what changed. A tuple goes on one line."""
    if isinstance(value, dict):
        names = sorted(value) if field == "defaults" else sorted(value, key=lambda name: name != "id")
        return {name: _laid_out(value[name], name) for name in names}
    if isinstance(value, list) and field != "entitlements":
        return tuple(value) if all(isinstance(item, str) for item in value) else list(map(_laid_out, value))
    return value


def _retyped(value: object, path: tuple[int | str, ...]) -> object:
    """A copy, since an anchor may have put the same mapping where text is wanted."""
    match value, path:
        case dict(mapping), (step, *rest) if step in mapping:
            return mapping | {step: _retyped(mapping[step], tuple(rest))}
        case list(items), (int(step), *rest):
            return [*items[:step], _retyped(items[step], tuple(rest)), *items[step + 1 :]]
        case str(text), _:
            with suppress(ValueError):
                return int(text)
            return _Loader.bool_values.get(text.lower(), text)
    return value


def _line(node: yaml.Node | None, place: str, line: int = 0) -> int:
    """Of as much of a dotted path as the file has. Names have dots too, so the longest that fits is taken."""
    fitting = [child for child in _children(node) if f"{place}.".startswith(f"{child[0]}.")]
    if not fitting:
        return line
    # Of equal keys the last is the one that counts: merged keys come first.
    name, start, child = max(reversed(fitting), key=lambda child: len(child[0]))
    return _line(child, place[len(name) + 1 :], start.start_mark.line + 1)


def _children(node: yaml.Node | None) -> Iterator[tuple[str, yaml.Node, yaml.Node]]:
    if isinstance(node, yaml.MappingNode):
        yield from ((str(key.value), key, value) for key, value in node.value)
    elif isinstance(node, yaml.SequenceNode):
        yield from ((item.value, item, item) for item in node.value if isinstance(item, yaml.ScalarNode))
        yield from ((str(index), item, item) for index, item in enumerate(node.value))
