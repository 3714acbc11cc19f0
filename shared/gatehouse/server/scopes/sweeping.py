"""After a scope or a group is deleted, taking it out of the members and groups that referred to it.

No answer waits for this: those references are dead already.
"""

import json

from gatehouse.server import settings
from gatehouse.server.audit.actors import SYSTEM
from gatehouse.server.decisions.references import Ending, Pointer
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage import keys
from gatehouse.server.storage.item import raw_key
from gatehouse.server.storage.keys import Key, Pointing
from gatehouse.server.storage.table import Stored


def release(view: TenantView, key: Key) -> bool:
    """`key` is the ending's. A large one takes several sweeps."""
    stored = view.get(key)
    ending = Ending(**json.loads(stored.doc)) if stored else None
    for _ in range(settings.RELEASED_AT_ONCE // settings.RECONCILED_PER_TRANSACTION):
        if ending is None:
            break
        view, ending = _release_some(view, ending)
    return stored is not None


def _release_some(view: TenantView, ending: Ending) -> tuple[TenantView, Ending | None]:
    """The pointers of a scope or a group that was made again under the id are passed over."""
    table, target, span = view.runtime.table, ending.target, keys.pointers(view.head.id, ending.target)
    after = raw_key(Key(span.pk, ending.after)) if ending.after else None
    rows, more = table.query(span, after, settings.RECONCILED_PER_TRANSACTION)
    pointers = [Pointer.of(Stored(table, row)) for row in rows]
    members = view.members(name for kind, name in pointers if kind is Pointing.MEMBER)
    groups = view.groups(name for kind, name in pointers if kind is Pointing.GROUP)
    change = TenantChange(view, SYSTEM)
    for pointer in (pointer for pointer in pointers if pointer.kind is not Pointing.SCOPE):
        name, is_group = pointer.name, pointer.kind is Pointing.GROUP
        stored = groups.get(name) if is_group else members[name]
        if stored is None or target not in stored.references:
            change.set_item(pointer.key(view.head.id, target), None)
        elif target in view.live(stored).references:
            continue
        elif is_group:
            change.set_group(name, groups[name], groups[name])
        else:
            change.set_member(name, members[name], members[name])
    rest = Ending(target, more["sk"]["S"]) if more else None
    change.set_ending(target, rest)
    return change.commit(), rest
