"""What a guard gives the view: who was let in, and where."""

from dataclasses import dataclass
from typing import NoReturn, TypeVar

from gatehouse.api.questions import VerifiedKey
from gatehouse.client.sdk import AsyncGatehouse, Gatehouse

C = TypeVar("C", Gatehouse, AsyncGatehouse)


@dataclass(frozen=True, slots=True)
class Permit:
    """A signed-in user's. Code that also serves keys uses what this has in common with `KeyPermit`."""

    tenant: str
    user: str

    @property
    def key(self) -> None:
        return None

    @property
    def subject(self) -> str:
        """Whom to name in a further check or filter."""
        return self.user

    @property
    def author(self) -> str:
        """Whose rows count as their own, and so whom to store in a new row."""
        return self.user

    def acting(self, client: C) -> C:
        """A client with exactly the rights of whoever was let in."""
        return client.as_user(self.user)


@dataclass(frozen=True, slots=True)
class Lease(Permit):
    """Write under `fence`, and the database can refuse a save that a newer lease has overtaken."""

    record: str
    fence: int


@dataclass(frozen=True, slots=True)
class KeyPermit:
    """An API key's. It has no `user`, since going on as the key's member would shed the key's limits."""

    tenant: str
    key: VerifiedKey

    @property
    def user(self) -> NoReturn:
        # Not an AttributeError, which `getattr` and templates would swallow.
        raise TypeError(
            "This request came with an API key, which has no `user`. Store `author` in a row, name `subject` in a "
            "check, and start a run with `acting(gh)`."
        )

    @property
    def subject(self) -> VerifiedKey:
        return self.key

    @property
    def author(self) -> str | None:
        """None for a service key, which owns nothing."""
        return self.key.user

    def acting(self, client: C) -> C:
        return client.as_key(self.key)


AnyPermit = Permit | KeyPermit
