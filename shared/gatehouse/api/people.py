"""A person, across tenants."""

from typing import Annotated

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.choices import Choice
from gatehouse.api.fields import Email, UserId
from gatehouse.api.models import Input, PageQuery, Timestamp, Value


class PeopleQuery(PageQuery):
    q: UserId = Field(description="A whole id, or a whole email address.")


class FoundPerson(Value):
    """One membership."""

    tenant: str
    tenant_name: str
    user: str
    name: str | None
    email: str | None
    roles: tuple[str, ...]
    active: bool
    kept_until: Timestamp | None = Field(
        None, description="Set if the tenant is deleted, and can be undeleted until then. Only operators get those."
    )


class ErasureInput(Input):
    user: UserId
    emails: Annotated[list[Email], Field(max_length=bounds.MAX_ERASED_EMAILS)] = Field(
        [], description="Further addresses of theirs, such as one that was only ever invited."
    )


class ErasedCounts(Value):
    """How many items of each kind held something of the person."""

    audit_entries: int = 0
    runs: int = 0
    schedules: int = 0
    locks: int = 0
    invitations: int = Field(0, description="Those that were open are withdrawn.")
    copies: int = Field(0, description="What is kept for internal use, such as the replies to idempotency keys.")


class Unreachable(Choice):
    BACKUPS = "backups"
    DUMPS = "dumps"
    LOGS = "logs"
    EVENTS = "events"
    FREE_TEXT = "free_text"
    USER_ID = "user_id"


class OutOfReach(Value):
    place: Unreachable
    detail: str


class AddressHolder(Value):
    user: str
    tenant: str


class Erasure(Value):
    user: str
    done: bool = Field(description="While it is false, send the same request again.")
    items_read: int = Field(description="So far. An erasure reads the whole table up to three times.")
    erased: ErasedCounts
    id_found: bool = Field(True, description="Whether the table has `user` as a person's id. If not, it is not stored.")
    address_holders: list[AddressHolder] = Field(
        [],
        description="For an operator, if the id was not found: the first members and former members "
        "whose email address was `user`, or one of `emails`.",
    )
    out_of_reach: list[OutOfReach] = Field(description="Where the person's data may still be.")
