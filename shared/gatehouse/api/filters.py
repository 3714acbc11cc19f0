"""The question behind a list: on which records may this user take this action?"""

from dataclasses import dataclass

from gatehouse.api.authzen import Name
from gatehouse.api.fields import Id, Lean, UserId


@dataclass
class FilterQuestion(Lean):
    """About either a `user` or a `key`."""

    action: Name
    resource: Name
    user: UserId | None = None
    key: Id | None = None
