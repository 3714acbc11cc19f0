"""Ids for names that are not ids."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from gatehouse.api.fields import Id, validator
from gatehouse.server.storage.item import digest
from gatehouse.tools.migration.source.model import Right

_LONGEST_STEM = 55
_NAMED = 10


def as_id(name: str) -> str:
    """Empty if the name has no Latin letter and no digit."""
    if validator(Id).isinstance_python(name):
        return name
    unaccented = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return "-".join(re.findall("[A-Za-z0-9]+", unaccented))[:_LONGEST_STEM]


def distinct_ids(names: Iterable[str], kind: str, reserved: Iterable[str | None] = ()) -> dict[str, str]:
    ids, taken = {}, set(reserved)
    # A name that is an id already has the first claim to it.
    for name in sorted(set(names), key=lambda name: (as_id(name) != name, name)):
        stem = as_id(name)
        if not stem or stem in taken:
            stem = f"{stem[:_LONGEST_STEM] or kind}-{digest(name.encode())[:8]}"
        ids[name] = stem
        taken.add(stem)
    return ids


def split_permission(permission: str) -> Right | None:
    """At its last `.` or `:`."""
    parts = re.fullmatch(r"(.+)[.:]([^.:]+)", permission)
    return (parts[1].strip(), parts[2].strip()) if parts else None


def right_in(resource: str | None, action: str | None, permission: str | None) -> Right:
    """Of a row that gives either form. Raises ValueError with what is wrong."""
    if permission is None:
        if resource is None or action is None:
            raise ValueError("needs a resource and an action, or a permission.")
        return resource, action
    right = split_permission(permission)
    if right is None:
        raise ValueError(f"permission: `{permission}` has no `.` or `:` between a resource and an action.")
    if resource not in (None, right[0]) or action not in (None, right[1]):
        raise ValueError("has a permission that is not its resource and action. Keep one of them.")
    return right


def lookalikes(names: Iterable[str]) -> list[list[str]]:
    """The groups of names that differ only in case, width or punctuation."""
    groups = defaultdict(list)
    for name in sorted(set(names)):
        groups[re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())].append(name)
    return [group for group in groups.values() if len(group) > 1]


def some(names: Iterable[str]) -> str:
    """For a note."""
    listed = sorted(names)
    rest = len(listed) - _NAMED
    return ", ".join(f"`{name}`" for name in listed[:_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
