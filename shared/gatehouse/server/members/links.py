"""Finding what is linked to the directory, and an admin's linking and unlinking."""

import uuid
from collections.abc import Iterable
from dataclasses import replace

from gatehouse.api.errors import Code, Missing, Refused, Text
from gatehouse.api.groups import GroupLinkInput, GroupReply
from gatehouse.api.members import MemberLinkInput, MemberReply
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.assignees import A, Group
from gatehouse.server.decisions.link import DirectoryLink, Lookup
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.references import Pointer
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members import groups, members
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Pointing


def link_member(visit: Visit, user: str, sent: MemberLinkInput) -> MemberReply:
    stored, stamp = members.find_member(visit.view, user)
    after = _named(visit.view, stored, user, sent.user_name, sent.external_id)
    return members.reply(after, stamp if after.link == stored.link else save(visit, stored, after).head.rev)


def link_group(visit: Visit, name: str, sent: GroupLinkInput) -> GroupReply:
    stored, stamp = groups.find_group(visit.view, name)
    after = _named(visit.view, stored, stored.label, sent.display_name, sent.external_id)
    return groups.reply(after, stamp if after.link == stored.link else save(visit, stored, after).head.rev)


def unlink_member(visit: Visit, user: str) -> None:
    _unlink(visit, members.find_member(visit.view, user)[0])


def unlink_group(visit: Visit, name: str) -> None:
    _unlink(visit, groups.find_group(visit.view, name)[0])


def find(view: TenantView, shape: type[A], lookups: Iterable[Lookup]) -> dict[Lookup, A]:
    """As they are stored, with two reads. A pointer may outlive its link, and then finds nothing."""
    kind, span = (Pointing.GROUP, keys.groups) if shape is Group else (Pointing.MEMBER, keys.members)
    wanted = {keys.link_pointer(view.head.id, kind, *lookup): lookup for lookup in lookups}
    homes = {wanted[key]: span(view.head.id).key(Pointer.of(stored).name) for key, stored in view.read(wanted).items()}
    items = {key: shape.from_json(stored.doc, stored.notes) for key, stored in view.read(homes.values()).items()}
    found = {lookup: items[key] for lookup, key in homes.items() if key in items}
    return {lookup: one for lookup, one in found.items() if one.link and lookup in one.link.lookups}


def new_link(name: str, now: int) -> DirectoryLink:
    return DirectoryLink(uuid.uuid4().hex, name, None, now, now)


def save(visit: Visit, stored: A | None, after: A | None) -> TenantView:
    """A member or a group, with the link that it is given."""
    either, change = stored or after, TenantChange(visit.view, visit.actor)
    assert either is not None
    had, has = (one.link.lookups if one and one.link else set() for one in (stored, after))
    for lookup in sorted(find(visit.view, type(either), (one for one in has - had if one.attribute != "id"))):
        raise already_linked(lookup.value)
    change.for_directory = True
    if isinstance(stored, Member | None) and isinstance(after, Member | None):
        change.set_member(either.id, stored, after)
    elif isinstance(stored, Group | None) and isinstance(after, Group | None):
        change.set_group(either.id, stored, after)
    return change.commit()


def already_linked(name: str) -> Refused:
    text = Text(
        f"`{name}` already names another user or group of the directory. Rename or unlink that one first.",
        f"`{name}` ya nombra a otro usuario o grupo del directorio. Cámbiale el nombre o desvincúlalo primero.",
    )
    return Refused(Code.ALREADY_LINKED, text)


def _named(view: TenantView, stored: A, usual: str, name: str | None, external_id: str | None) -> A:
    link = stored.link or new_link(usual, view.now)
    named = replace(link, name=name or link.name, external_id=external_id or link.external_id)
    return replace(view.current(stored), link=link if named == link else replace(named, changed_at=view.now))


def _unlink(visit: Visit, stored: A) -> None:
    if stored.link is None:
        raise Missing(
            f"`{stored.id}` is not linked to the directory.", f"`{stored.id}` no está vinculado al directorio."
        )
    save(visit, stored, replace(stored, link=None))
