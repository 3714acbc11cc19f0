"""What ties a member or a group to the customer's directory. It is in their item, so it ends when they do."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from gatehouse.api.clock import rfc3339


class Lookup(NamedTuple):
    """A value by which the directory finds exactly one user, or one group."""

    attribute: str
    value: str

    @classmethod
    def of(cls, attribute: str, value: str) -> Self:
        """`attribute` is a field of `DirectoryLink`."""
        return cls(attribute, value.lower() if attribute == "name" else value)


@dataclass(frozen=True, slots=True)
class DirectoryLink:
    # SCIM's `id`, which is never used again.
    id: str
    # A user's `userName`, or a group's `displayName`.
    name: str
    external_id: str | None
    created_at: int
    changed_at: int
    # A user's other attributes, as the JSON that the directory is given back.
    profile: str = '{"active":true}'
    # The directory has deactivated the member, and nobody else can activate them.
    deprovisioned: bool = False
    # Someone else has deactivated them too, so the directory cannot activate them either.
    was_inactive: bool = False
    # The request that made the group has not yet added all of its members, and may be sent again.
    unfinished: bool = False

    @property
    def lookups(self) -> set[Lookup]:
        values = {"id": self.id, "name": self.name, "external_id": self.external_id}
        return {Lookup.of(attribute, value) for attribute, value in values.items() if value}

    def described(self) -> dict[str, object]:
        named = {"id": self.id, "name": self.name, "external_id": self.external_id}
        return {**named, "deprovisioned": self.deprovisioned, "changed_at": rfc3339(self.changed_at)}


def kept_link(stored: DirectoryLink | None, wanted: DirectoryLink | None) -> DirectoryLink | None:
    """A change that is not for the directory can only add an admin's deactivation to the link."""
    if stored and stored.deprovisioned and wanted and wanted.was_inactive:
        return replace(stored, was_inactive=True)
    return stored
