"""What in a document is about a person, and what stands there once it is erased.

Documents are taken as plain JSON, so that those of every release are read alike and lose nothing else.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import to_json

from gatehouse.server import settings

# In the place of text that cannot be null. To a job, a null could mean "everyone".
ERASED = "[erased]"

_ANYWHERE = "*"
# The fields in which Gatehouse itself keeps a person's id.
_ID_FIELDS = {"actor", "via", "subject", "user", "initiator", "author", "for_user", "invited_by", "created_by"}
_Object = dict[str, Any]


@dataclass(slots=True)
class ErasedPerson:
    """Their id, and digests of whatever else has been found to be theirs."""

    id: str
    known: set[str] = field(default_factory=set)
    # Until the table shows that it is an id, it may be an address or a name that was given by mistake.
    id_found: bool = False
    # Other ids that had the address that was given, each with its tenant.
    address_holders: set[tuple[str, str]] = field(default_factory=set)

    def learn(self, *fact: str | None) -> None:
        if fact[-1]:
            self.known.add(self._digest(fact))

    def has(self, *fact: object) -> bool:
        return isinstance(fact[-1], str) and self._digest(fact) in self.known

    def learn_address(self, address: str | None, tenant: str | None = _ANYWHERE) -> None:
        """An admin can give a member any address. So one tenant's word must not change another tenant's work."""
        self.learn("address", address)
        self.learn("address in", tenant, address)

    def has_address_in(self, tenant: str | None, text: object) -> bool:
        return any(self.has("address in", where, text) for where in (tenant, _ANYWHERE))

    def note_holder(self, user: str, tenant: str | None, address: object) -> None:
        is_the_id = isinstance(address, str) and self._digest((address,)) == self._digest((self.id,))
        has_room = len(self.address_holders) < settings.ERASURE_ADDRESS_HOLDERS
        if tenant and has_room and (is_the_id or self.has("address in", _ANYWHERE, address)):
            self.address_holders.add((user, tenant))

    def _digest(self, fact: tuple[object, ...]) -> str:
        # Only ASCII letters are compared without case, as for invitations.
        text = to_json([self.id, *fact[:-1]]) + str(fact[-1]).strip().encode().lower()
        return hashlib.sha256(text).hexdigest()[:24]


class Redaction:
    """Takes a person out of one tenant's documents, in place. The person learns all that it takes out."""

    def __init__(self, person: ErasedPerson, tenant: str | None) -> None:
        self._person, self._tenant = person, tenant
        self.changed = False

    def of_entry(self, entry: _Object) -> None:
        if entry["actor"] == self._person.id:
            self._person.learn("name", entry.get("actor_name"))
            self._blank(entry, "actor_name", "ip", "user_agent")
            if entry["action"] == "tenant.invitation_accepted":
                self._person.learn("invitation", entry["entity_id"])
        self._note_id(entry)
        if entry["action"] == "tenant.person_erased" and not any(entry["after"].values()):
            # An earlier release recorded whatever it was given, even an address.
            if entry["entity_id"] != self._person.id and self._person.has("address", entry["entity_id"]):
                self._put(entry, "entity_id", ERASED)
        elif entry["action"].startswith(("member.", "tenant.person_erased")):
            self._person.id_found |= entry["entity_id"] == self._person.id
        self.of_record([entry["before"], entry["after"]])

    def of_actor(self, actor: _Object) -> None:
        self._note_id(actor)
        if actor["subject"] == self._person.id:
            self._blank(actor, "name", "ip", "user_agent")

    def of_record(self, value: object) -> None:
        """Something that Gatehouse made: an item, a reply, or a side of an audit entry."""
        for one in _objects_in(value):
            self._note_id(one)
            if one.keys() >= {"id", "email", "invited_by"}:
                self._of_invitation(one)
            elif _is_membership(one):
                self._of_membership(one)
            elif one.get("id") == self._person.id and one.keys() == {"id", "name"}:
                # A lease's holder, whose name is their id if they have no other.
                self._person.id_found = True
                self._person.learn("name", one["name"])
                self._put(one, "name", self._person.id)
            elif self._person.id in one.values():
                self._of_names(one)

    def of_payload(self, value: Any) -> Any:
        """Something that the host made. It loses their addresses, and their name beside one or beside their id."""
        if isinstance(value, list):
            return [self.of_payload(inner) for inner in value]
        if not isinstance(value, dict):
            theirs = value not in (self._person.id, ERASED) and self._person.has_address_in(self._tenant, value)
            self.changed |= theirs
            return ERASED if theirs else value
        if _is_membership(value):
            self._of_membership(value)
            # In a roster, the same address may be another member's id.
            if value["id"] != self._person.id:
                return value
        if any(one == self._person.id or self._person.has_address_in(self._tenant, one) for one in value.values()):
            self._of_names(value)
        return {name: self.of_payload(inner) for name, inner in value.items()}

    def of_work(self, work: _Object) -> None:
        """A run or a schedule."""
        self._note_id(work)
        for name in work.keys() & {"payload", "item", "result"}:
            work[name] = self.of_payload(work[name])

    def _note_id(self, one: _Object) -> None:
        self._person.id_found |= any(one[name] == self._person.id for name in one.keys() & _ID_FIELDS)

    def _of_membership(self, member: _Object) -> None:
        if member["id"] != self._person.id:
            link = member.get("link")
            for address in (member.get("email"), isinstance(link, dict) and link.get("name")):
                self._person.note_holder(member["id"], self._tenant, address)
            return
        self._person.id_found = True
        self._take_name_and_email(member)
        if isinstance(link := member.get("link"), dict) and link.get("name") != ERASED:
            for name in ("name", "external_id"):
                if "@" in str(link.get(name)):
                    self._person.learn_address(link[name], self._tenant)
            self._put(link, "name", ERASED)
            self._blank(link, "external_id")
            link.pop("profile", None)

    def _of_invitation(self, invitation: _Object) -> None:
        person, meant_for = self._person, invitation.get("for_user")
        is_theirs = person.has("invitation", invitation["id"]) or person.has("address", invitation["email"])
        if meant_for == person.id or (meant_for is None and is_theirs):
            self._take_name_and_email(invitation)

    def _take_name_and_email(self, one: _Object) -> None:
        name, email = (text if isinstance(text := one.get(part), str) else None for part in ("name", "email"))
        self._person.learn("name", name)
        # An invitation may be theirs only by another tenant's word.
        self._person.learn_address(email, None if "invited_by" in one else self._tenant)
        self._blank(one, "name", "email")

    def _of_names(self, one: _Object) -> None:
        for name, value in one.items():
            if "name" in name.lower() and value not in (self._person.id, ERASED) and self._person.has("name", value):
                self._put(one, name, ERASED)

    def _blank(self, one: _Object, *names: str) -> None:
        for name in one.keys() & names:
            self._put(one, name, None)

    def _put(self, one: _Object, name: str, value: str | None) -> None:
        self.changed |= one.get(name) != value
        one[name] = value


def _is_membership(one: _Object) -> bool:
    """A member, or a roster's entry. A group has a label."""
    return isinstance(one.get("id"), str) and "roles" in one and "label" not in one


def _objects_in(value: object) -> Iterator[_Object]:
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        if isinstance(inner, dict | list):
            yield from _objects_in(inner)
