"""Who is in a group. A change costs as much as it names, however large the group is."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from scim2_models import InvalidPathException, PatchOperation

from gatehouse.api.errors import Invalid, Text, Unavailable
from gatehouse.server import settings
from gatehouse.server.decisions import references
from gatehouse.server.decisions.admission import Visit
from gatehouse.server.decisions.link import Lookup
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.references import Pointer
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView, member_in
from gatehouse.server.members import links
from gatehouse.server.scim import filters
from gatehouse.server.scim.rules import link_of
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Pointing
from gatehouse.server.storage.table import chunks
from gatehouse.server.storage.walk import walk

_Op = PatchOperation.Op
# A member as stored, and as they are to be.
Move = tuple[Member, Member]


class PartlyDone(Unavailable):
    def __init__(self) -> None:
        super().__init__("a group's members took too long to change")
        self.text = Text(
            "Only some of the members could be changed in time. Send the same request again to change the rest.",
            "Solo dio tiempo a cambiar algunos miembros. Repite la misma petición para cambiar el resto.",
        )


@dataclass
class MembershipEdit:
    # By SCIM's id, whether each is to be in the group.
    inside: dict[str, bool] = field(default_factory=dict)
    # Whoever else is linked leaves it.
    whole: bool = False

    def take(self, operation: PatchOperation[Any]) -> PatchOperation[Any] | None:
        """Gives what is left of the operation. The library would need all of the group's members to apply it."""
        path, value = operation.path, operation.value
        if not path or path.model:
            if not isinstance(value, dict):
                return operation
            named = [name for name in value if name.lower().rpartition(":")[2] == "members"]
            for name in named:
                self._apply(operation.op, _ids(value[name]))
            return operation.model_copy(update={"value": {name: value[name] for name in value if name not in named}})
        if path.parts[0].lower() != "members":
            return operation
        selected = filters.equal_to(path.value_filter, "value") if path.value_filter else None
        if len(path.parts) > 1 or (path.value_filter and (selected is None or operation.op is not _Op.remove)):
            raise InvalidPathException(detail='The path must be `members`, or `members[value eq "ID"]` in a `remove`.')
        self._apply(operation.op, selected or (None if value is None else _ids(value)))
        return None

    def _apply(self, op: _Op, ids: Iterable[str] | None) -> None:
        if op is _Op.replace_ or (op is _Op.remove and ids is None):
            self.inside, self.whole = {}, True
        self.inside |= dict.fromkeys(ids or (), op is not _Op.remove)


def everyone_in(view: TenantView, group: str) -> Iterator[Member]:
    """Those who are linked, as they are stored."""
    table, span = view.runtime.table, keys.members(view.head.id)
    pointers = walk(table, keys.pointers(view.head.id, group, Pointing.MEMBER), settings.SHEET_MEMBERS)
    while batch := [span.key(Pointer.of(stored).name) for stored in islice(pointers, settings.POINTERS_PER_PAGE)]:
        found = (member_in(stored) for _, stored in sorted(table.get_many(batch).items()))
        yield from (member for member in found if member.link and group in view.live(member).groups)


def by_id(view: TenantView, ids: Iterable[str]) -> dict[str, Member]:
    return {lookup.value: one for lookup, one in links.find(view, Member, (Lookup("id", one) for one in ids)).items()}


def concerned(view: TenantView, group: str, edit: MembershipEdit) -> dict[str, Member]:
    """The members whom the edit may change, by SCIM's id. What was read counts only if the head has not moved."""
    found = {link_of(member).id: member for member in everyone_in(view, group)} if edit.whole else {}
    if edit.whole:
        view.confirm()
    return found | by_id(view, edit.inside.keys() - found.keys())


def leaving(view: TenantView, group: str, edit: MembershipEdit, found: dict[str, Member]) -> list[Move]:
    outside = ((one, view.current(one)) for name, one in found.items() if not edit.inside.get(name))
    return [(stored, now.without({group})) for stored, now in outside if group in now.groups]


def joining(view: TenantView, group: str, edit: MembershipEdit, found: dict[str, Member]) -> list[Move]:
    """All are checked before any is added. A whole list may still have someone whom an admin has removed."""
    moves = []
    for name in (name for name, inside in edit.inside.items() if inside):
        if name not in found and not edit.whole:
            raise Invalid("members", f"there is no user `{name[:100]}`.", f"no existe el usuario `{name[:100]}`.")
        if name in found and group not in (now := view.current(found[name])).groups:
            moves.append((found[name], replace(now, groups=(*now.groups, group))))
            references.check_limits(moves[-1][1])
    return moves


def carry_out(visit: Visit, moves: Sequence[Move], began: int, adding: bool) -> Visit:
    for number, batch in enumerate(chunks(moves, settings.RECONCILED_PER_TRANSACTION)):
        if number and visit.view.now > began + settings.APPLY_MILLISECONDS:
            raise PartlyDone
        visit.require_standing(unless=lambda: not adding)
        change = TenantChange(visit.view, visit.actor)
        for stored, after in batch:
            change.set_member(stored.id, stored, after)
        visit = Visit(change.commit(), visit.actor)
    return visit


def _ids(value: object) -> list[str]:
    entries = value if isinstance(value, list) else [] if value is None else [value]
    ids = [{name.lower(): one[name] for name in one}.get("value") if isinstance(one, dict) else None for one in entries]
    if not all(isinstance(one, str) for one in ids):
        raise Invalid("members", "each needs a user's id as its `value`.", "cada uno necesita un id en `value`.")
    return list(map(str, ids))
