"""The real handlers in an application's own tests. pytest imports this on every run, so it loads nothing itself."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gatehouse.testing.sandbox import Sandbox

__all__ = ["Sandbox", "UnknownNameWarning", "UnscopedResourceWarning"]


class UnknownNameWarning(UserWarning):
    """A question named a resource or an action that the catalog does not have."""


class UnscopedResourceWarning(UserWarning):
    """A resource is used with scopes, and a check that forgets the scope would not be denied."""


# Hidden from type checkers, which would take it to mean that any name exists.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from gatehouse.testing.sandbox import Sandbox

        return Sandbox
