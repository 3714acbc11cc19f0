"""The question behind a list: on which records may this user take this action?"""

from dataclasses import dataclass

from typing_extensions import TypedDict

from gatehouse.api.authzen import Name
from gatehouse.api.fields import Lean, UserId


@dataclass
class FilterQuestion(Lean):
    user: UserId
    action: Name
    resource: Name


class FilterReply(TypedDict):
    """The scopes in which the user may act on any record, and on their own. `tenant` is the records with no scope."""

    any: list[str]
    own: list[str]
