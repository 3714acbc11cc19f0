"""A person, across tenants."""

from pydantic import Field

from gatehouse.api.fields import UserId
from gatehouse.api.models import PageQuery, Value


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
