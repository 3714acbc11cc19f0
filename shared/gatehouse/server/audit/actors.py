"""Who is acting, as the audit trail records them."""

from dataclasses import dataclass
from typing import Annotated

from gatehouse.api.enums import ActorRole
from gatehouse.api.marks import Noted


@dataclass(frozen=True, slots=True)
class Caller:
    """The token's subject, which is the only claim that Gatehouse trusts, and where it called from."""

    subject: str
    ip: str | None = None
    user_agent: str | None = None
    # The backend that is acting for the subject, who then has a member's rights at most.
    via: str | None = None
    # Names the request, if it is one that must act once however often it is sent.
    once: str | None = None
    # The API key that the backend is acting for.
    key: str | None = None
    # The request changes nothing.
    only_reads: bool = False
    # The backend in `via` wrote the request itself, and did not pass on a browser's. Trust this, never `via`.
    vouched: bool = False

    def acting_as(self, role: ActorRole, name: str | None = None) -> "Actor":
        origin = self.ip, self.user_agent
        return Actor(self.subject, role, *origin, name, self.via, once=self.once, key=self.key, vouched=self.vouched)


@dataclass(frozen=True, slots=True)
class Actor:
    subject: str
    role: ActorRole
    ip: str | None = None
    user_agent: str | None = None
    name: str | None = None
    via: str | None = None
    # The run that is acting on the subject's behalf.
    run: str | None = None
    once: Annotated[str | None, Noted()] = None
    key: Annotated[str | None, Noted()] = None
    vouched: Annotated[bool, Noted()] = False

    @property
    def is_service(self) -> bool:
        return self.role in (ActorRole.SERVICE, ActorRole.BACKEND)


SYSTEM = Actor("system", ActorRole.SYSTEM)
