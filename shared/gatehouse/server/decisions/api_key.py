"""An API key, and how it cuts down what its holder may do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gatehouse.api.enums import KeyKind
from gatehouse.server.decisions.assignees import Assignee
from gatehouse.server.decisions.scopes import Path


@dataclass(frozen=True)
class ApiKey(Assignee):
    """It never changes. Its id is a hash of its secret, which is stored nowhere."""

    kind: str
    name: str
    created_by: str
    created_at: int
    expires_at: int | None
    only: Mapping[str, Sequence[str]] | None
    within: str | None
    user_id_from: str | None
    least_format = 3

    @property
    def user(self) -> str | None:
        """The member whose rights it has."""
        return self.created_by if self.kind == KeyKind.PERSONAL else None

    @property
    def actor(self) -> str:
        """As runs and the audit trail name it."""
        return self.user or f"key:{self.id}"

    @property
    def is_for_questions(self) -> bool:
        """A SCIM key opens SCIM, and nothing else."""
        return self.kind != KeyKind.SCIM

    def has_expired(self, now: int) -> bool:
        return self.expires_at is not None and self.expires_at <= now

    def works_in(self, path: Path) -> bool:
        return self.within is None or any(scope.id == self.within and scope.born <= self.born for scope in path)
