"""spatie/laravel-permission lets a permission have any name, and these are the customs."""

import re
from collections.abc import Iterable

from gatehouse.tools.migration.source.derived_ids import split_permission
from gatehouse.tools.migration.source.model import Right

_VERB = re.compile("view|list|index|show|read|create|add|store|edit|update|delete|destroy|manage|export", re.IGNORECASE)


def right_of(name: str) -> Right:
    """`articles.edit`, `edit articles` and `articles-edit` are each `edit` on `articles`. One word is to `use`."""
    if right := split_permission(name):
        return right
    words = re.split("( )" if " " in name else "([-_])", name)
    if len(words) == 1:
        return name, "use"
    if _VERB.fullmatch(words[-1]) and not _VERB.fullmatch(words[0]):
        return "".join(words[:-2]), words[-1]
    return "".join(words[2:]), words[0]


def is_wildcard(name: str) -> bool:
    return "*" in name or "," in name


def expanded(pattern: str, names: Iterable[str]) -> list[str]:
    """With wildcards on, a part may be `*` or a list, and the parts that are left off the end are `*`."""
    parts = [set(part.split(",")) for part in pattern.split(".")]

    def matches(given: list[str]) -> bool:
        each = all("*" in part or word in part for part, word in zip(parts, given, strict=False))
        return each and all("*" in part for part in parts[len(given) :])

    return [name for name in names if matches(name.split("."))]
