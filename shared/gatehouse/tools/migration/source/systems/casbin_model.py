"""What a Casbin model says its rules mean, as far as that is roles and names."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

from gatehouse.client.errors import BadInput
from gatehouse.tools.text_files import read_text

_EFFECTS = ("some(where(p.eft==allow))", "some(where(p.eft==allow))&&!some(where(p.eft==deny))")


def _key_match(pattern: str) -> str:
    start, star, _ = pattern.partition("*")
    return re.escape(start) + (".*" if star else "") + "$"


def _key_match2(pattern: str) -> str:
    return ".*" if pattern == "*" else re.sub(":[^/]+", "[^/]+", pattern.replace("/*", "/.*")) + "$"


def _or_star(pattern: str) -> str:
    return ".*" if pattern == "*" else re.escape(pattern) + "$"


# Each makes a regular expression of a rule's value.
_FUNCTIONS: dict[str, Callable[[str], str]] = {"keyMatch": _key_match, "keyMatch2": _key_match2, "regexMatch": str}


@dataclass(frozen=True)
class Model:
    """Whatever the model calls them, the fields here are sub, dom, obj, act and eft."""

    fields: tuple[str, ...]
    # For the fields that are not compared exactly.
    patterns: dict[str, Callable[[str], str]] = field(default_factory=dict)

    @classmethod
    def usual(cls, domains: bool) -> "Model":
        return cls(("sub", "dom", "obj", "act", "eft") if domains else ("sub", "obj", "act", "eft"))

    @classmethod
    def read(cls, path: Path) -> "Model":
        text = re.sub(r"\\\r?\n", "", read_text(path))
        lines = dict(re.findall(r"^(\w+)=([^#\r\n]*)", re.sub("[ \t]", "", text), re.MULTILINE))
        try:
            return cls._of(lines)
        except ValueError as flaw:
            raise BadInput(f"{path}: {flaw} Only roles, domains and patterns of names can be expressed.") from None

    @classmethod
    def _of(cls, lines: dict[str, str]) -> "Model":
        if lines.get("e") not in _EFFECTS:
            raise ValueError(f"has the effect `{lines.get('e', '')}`.")
        given, patterns, meanings = lines.get("p", "").split(","), {}, {"eft": "eft"}
        for term in lines.get("m", "").split("&&"):
            if roles := re.fullmatch(r"g\(r\.(\w+),p\.\1(?:,[rp]\.(\w+))?\)", term):
                meanings |= {roles[1]: "sub"} | ({roles[2]: "dom"} if roles[2] else {})
            else:
                name, pattern = _comparison(term)
                patterns[name] = pattern
        rest = [name for name in given if name not in meanings]
        if "sub" not in meanings.values() or len(rest) != 2 or {*given} - {*patterns, *meanings}:
            raise ValueError("must match a subject with g(), and then an object and an action.")
        meanings |= dict(zip(sorted(rest, key=lambda name: name.startswith("act")), ("obj", "act"), strict=True))
        if "dom" in meanings.values() and not any(meanings.get(name) == "dom" for name in patterns):
            raise ValueError("has roles for each domain, and does not compare a rule's domain.")
        used = {meanings[name]: pattern for name, pattern in patterns.items() if pattern and name in meanings}
        return cls(tuple(meanings[name] for name in given), used)

    @property
    def has_placeholders(self) -> bool:
        return self.patterns.get("obj") is _key_match2

    def names_in(self, kind: str, value: str) -> list[str]:
        """The names that a rule's value spells out."""
        if self.patterns.get(kind) is not str:
            return [] if "*" in value else [value]
        choices = [choice.strip("^$()") for choice in value.split("|")]
        return [choice for choice in choices if re.fullmatch(r"[\w/ :-]+", choice)]

    def matching(self, kind: str, value: str, known: Collection[str]) -> list[str]:
        if kind not in self.patterns:
            return self.names_in(kind, value)
        try:
            return sorted(filter(re.compile(self.patterns[kind](value)).match, known))
        except re.error:
            return []


def _comparison(term: str) -> tuple[str, Callable[[str], str] | None]:
    """The field that a term of the matcher compares, and how."""
    if equal := re.fullmatch(r"r\.(\w+)==p\.\1|p\.(\w+)==r\.\2", term):
        return equal[1] or equal[2], None
    if (call := re.fullmatch(r"(\w+)\(r\.(\w+),p\.\2\)", term)) and call[1] in _FUNCTIONS:
        return call[2], _FUNCTIONS[call[1]]
    either = re.fullmatch(r"\((.*?p\.(\w+).*)\)", term.replace("'", '"'))
    if either and {*either[1].split("||")} == {f"r.{either[2]}==p.{either[2]}", f'p.{either[2]}=="*"'}:
        return either[2], _or_star
    raise ValueError(f"has `{term}` in its matcher.")
