"""The contract, once: requests, replies, error codes and routes. It uses no AWS library and does no I/O."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gatehouse.api import (
        addons,
        api_keys,
        assignments,
        audit,
        authzen,
        billing,
        catalog,
        dumps,
        groups,
        impact,
        imports,
        invitations,
        lock_models,
        me,
        members,
        models,
        operations,
        people,
        plans,
        roles,
        rollouts,
        runs,
        scopes,
        subject_search,
        tenants,
        usage,
        why,
        workers,
    )

__all__ = [
    "addons",
    "api_keys",
    "assignments",
    "audit",
    "authzen",
    "billing",
    "catalog",
    "dumps",
    "groups",
    "impact",
    "imports",
    "invitations",
    "lock_models",
    "me",
    "members",
    "models",
    "operations",
    "people",
    "plans",
    "roles",
    "rollouts",
    "runs",
    "scopes",
    "subject_search",
    "tenants",
    "usage",
    "why",
    "workers",
]

# Hidden from type checkers, which would take it to mean that any name exists.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The SDK names a reply as `api.members.MemberReply`, and its model is built when a call first needs it."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")
