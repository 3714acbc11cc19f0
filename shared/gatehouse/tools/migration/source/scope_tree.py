"""What can be wrong with a tree of scopes."""

from collections.abc import Iterator, Mapping

from gatehouse.api import bounds
from gatehouse.api.grants import ROOT


def ancestry(parents: Mapping[str, str], name: str) -> list[str]:
    """From its parent up, as far as the root, a scope that is unknown, or one past the deepest level."""
    above = [parents[name]]
    while above[-1] in parents and len(above) <= bounds.MAX_SCOPE_DEPTH:
        above.append(parents[above[-1]])
    return above


def misplaced(parents: Mapping[str, str]) -> Iterator[tuple[str, str | None]]:
    """Each scope that cannot be registered, and why. None if that only follows from one above it."""
    for name, parent in parents.items():
        above = ancestry(parents, name)
        if name in above:
            yield name, f"is below itself: {' is in '.join([name, *above[: above.index(name) + 1]])}."
        elif parent not in parents and parent != ROOT:
            yield name, f"has the parent {parent}, which is not known."
        elif len({*above}) > bounds.MAX_SCOPE_DEPTH:
            yield name, f"is more than {bounds.MAX_SCOPE_DEPTH} levels below `{ROOT}`."
        elif above[-1] != ROOT:
            yield name, None
