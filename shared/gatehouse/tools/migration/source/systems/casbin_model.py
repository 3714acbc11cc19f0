"""What a Casbin model says its rules mean. A model is read only if every line and every term of it is understood."""

import ast
import io
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gatehouse.client.errors import BadInput
from gatehouse.tools.text_files import read_text

_SECTIONS = {
    "r": "request_definition",
    "p": "policy_definition",
    "g": "role_definition",
    "e": "policy_effect",
    "m": "matchers",
}
_EFFECTS = ("some(where(p.eft==allow))", "some(where(p.eft==allow))&&!some(where(p.eft==deny))")
# Casbin gives a field no meaning, so only its name tells an object from an action.
_USUAL_NAMES = {
    "sub": "sub|subj|subject|user|username|uid|role|group|principal|account|actor",
    "dom": "dom|domain|tenant|org|organi[sz]ation|company|workspace",
    "obj": "obj|object|res|resource|path|url|uri|route|endpoint|api|module|page|menu|data",
    "act": "act|action|method|verb|op|operation|perm|permission",
}
_MEANINGS = {"sub": "the subject", "dom": "the domain", "obj": "the object", "act": "the action"}

_Pattern = Callable[[str], str]


def _key_match(pattern: str) -> str:
    start, star, _ = pattern.partition("*")
    return re.escape(start) + (".*" if star else "") + "$"


def _key_match2(pattern: str) -> str:
    return ".*" if pattern == "*" else re.sub(":[^/]+", "[^/]+", pattern.replace("/*", "/.*")) + "$"


def _or_star(pattern: str) -> str:
    return ".*" if pattern == "*" else re.escape(pattern) + "$"


# Each makes a regular expression of a rule's value.
_FUNCTIONS: dict[str, _Pattern] = {"keyMatch": _key_match, "keyMatch2": _key_match2, "regexMatch": str}


class _Term(NamedTuple):
    """A part of the matcher, which holds one field of the request against one of the rule."""

    asked: str
    ruled: str
    pattern: _Pattern | None = None
    is_role: bool = False
    # The third argument of g().
    within: str | None = None

    @property
    def named(self) -> set[str]:
        """What its fields' names say that it is."""
        return {
            meaning
            for meaning, usual in _USUAL_NAMES.items()
            for name in (self.asked, self.ruled)
            if re.fullmatch(f"({usual})s?(_?(id|name))?", name, re.IGNORECASE)
        }


@dataclass(frozen=True)
class Model:
    """Whatever the model calls them, the fields here are sub, dom, obj, act and eft."""

    fields: tuple[str, ...]
    # For the fields that are not compared exactly.
    patterns: dict[str, _Pattern] = field(default_factory=dict)
    # The application finds a user's role, and asks about that.
    asks_by_role: bool = False

    @classmethod
    def usual(cls, domains: bool) -> "Model":
        return cls(("sub", "dom", "obj", "act", "eft") if domains else ("sub", "obj", "act", "eft"))

    @classmethod
    def read(cls, path: Path) -> "Model":
        try:
            return cls._of(_definitions(read_text(path)))
        except ValueError as flaw:
            raise BadInput(f"{path}: {flaw} Only roles, domains and patterns of names can be expressed.") from None

    @classmethod
    def _of(cls, lines: dict[str, str]) -> "Model":
        if _unspaced(lines["e"]) not in _EFFECTS:
            raise ValueError(f"has the effect `{lines['e']}`.")
        terms = _by_meaning(_terms(lines["m"]))
        asked, ruled, linked = (_unspaced(lines[key]).split(",") for key in "rpg")
        if linked != ["_"] * (2 + ("dom" in terms)):
            raise ValueError(f"has `g = {lines['g']}`, and its matcher gives g() {2 + ('dom' in terms)} arguments.")
        compared = {"r": [term.asked for term in terms.values()], "p": [term.ruled for term in terms.values()]}
        for key, names in (("r", asked), ("p", [name for name in ruled if name != "eft"])):
            if sorted(names) != sorted(compared[key]) or len({*names}) < len(names):
                raise ValueError(f"has `{key} = {lines[key]}`, and its matcher does not compare each of those once.")
        meanings = {term.ruled: meaning for meaning, term in terms.items()} | {"eft": "eft"}
        patterns = {meaning: term.pattern for meaning, term in terms.items() if term.pattern}
        return cls(tuple(meanings[name] for name in ruled), patterns, terms["sub"].asked.lower().startswith("role"))

    @property
    def has_placeholders(self) -> bool:
        return self.patterns.get("obj") is _key_match2

    def names_in(self, kind: str, value: str) -> list[str]:
        """The names that a rule's value spells out."""
        if self.patterns.get(kind) is not str:
            return [] if "*" in value else [value]
        choices = [choice.strip("^$()").replace("\\.", ".") for choice in value.split("|")]
        return [choice for choice in choices if re.fullmatch(r"[\w/ :.-]+", choice)]

    def matching(self, kind: str, value: str, known: Collection[str]) -> list[str]:
        if kind not in self.patterns:
            return self.names_in(kind, value)
        try:
            return sorted(filter(re.compile(self.patterns[kind](value)).match, known))
        except re.error:
            return []


def _unspaced(text: str) -> str:
    return "".join(text.split())


def _definitions(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    section = ""
    for line in re.sub(r"\\[ \t]*\n", " ", io.StringIO(text, newline=None).read()).split("\n"):
        line = line.partition("#")[0].strip()
        key, _, value = (part.strip() for part in line.partition("="))
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1]
        elif _SECTIONS.get(key) == section:
            if found.setdefault(key, value) != value:
                raise ValueError(f"has `{key}` twice.")
        elif line and not line.startswith(";"):
            raise ValueError(f"has `{line}` {f'under [{section}]' if section else 'before any section'}.")
    for key, section in _SECTIONS.items():
        if not found.get(key):
            raise ValueError(f"has no `{key}` under [{section}].")
    return found


def _terms(matcher: str) -> list[_Term]:
    try:
        whole = ast.parse(matcher.replace("&&", " and ").replace("||", " or ").strip(), mode="eval")
        return list(map(_term, _conjuncts(whole.body)))
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"has the matcher `{matcher}`.") from None


def _conjuncts(node: ast.expr) -> Iterator[str]:
    """Each in one spelling, however it was spaced, quoted or bracketed."""
    if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
        for part in node.values:
            yield from _conjuncts(part)
    else:
        yield ast.unparse(node)


def _term(text: str) -> _Term:
    if roles := re.fullmatch(r"g\(r\.(\w+), p\.(\w+)(?:, ([rp]\.\w+))?\)", text):
        return _Term(roles[1], roles[2], is_role=True, within=roles[3])
    if (call := re.fullmatch(r"(\w+)\(r\.(\w+), p\.(\w+)\)", text)) and call[1] in _FUNCTIONS:
        return _Term(call[2], call[3], _FUNCTIONS[call[1]])
    # Sorted, the two sides of `==` and of `or` may be written either way round.
    either = " or ".join(sorted(" == ".join(sorted(part.split(" == "))) for part in text.split(" or ")))
    if equal := re.fullmatch(r"p\.(\w+) == r\.(\w+)", either):
        return _Term(equal[2], equal[1])
    if starred := re.fullmatch(r"'\*' == p\.(\w+) or p\.\1 == r\.(\w+)", either):
        return _Term(starred[2], starred[1], _or_star)
    raise ValueError(f"has `{text.replace(' or ', ' || ').replace(' and ', ' && ')}` in its matcher.")


def _by_meaning(terms: list[_Term]) -> dict[str, _Term]:
    roles, rest = [term for term in terms if term.is_role], [term for term in terms if not term.is_role]
    if len(roles) != 1:
        raise ValueError(f"has g() {len(roles)} times in its matcher, and needs it once, for the subject.")
    found, within = {"sub": roles[0]}, roles[0].within
    if within:
        # With a pattern, the rule's domain is not the one that is asked about.
        domains = [
            one for one in rest if within == f"r.{one.asked}" or (within == f"p.{one.ruled}" and not one.pattern)
        ]
        if not domains:
            raise ValueError(f"has roles for each `{within}`, and does not match that with a rule's domain.")
        found["dom"] = rest.pop(rest.index(domains[0]))
    if len(rest) != 2:
        raise ValueError("must match a subject with g(), and then one object and one action.")
    found["obj"], found["act"] = sorted(rest, key=lambda term: ("act" in term.named) - ("obj" in term.named))
    for meaning, term in found.items():
        if other := sorted(term.named - {meaning}):
            used, named = _MEANINGS[meaning], _MEANINGS[other[0]]
            raise ValueError(f"has `r.{term.asked}` and `p.{term.ruled}` as {used}, but named as {named}.")
    if len(unknown := [f"`{term.asked}`" for key, term in found.items() if key != "dom" and not term.named]) > 1:
        raise ValueError(f"has {' and '.join(unknown)}, whose names do not say what they are. Use sub, obj and act.")
    return found
