"""Deleting the parts and the sets of grants that nothing refers to, when their reminder falls due."""

from gatehouse.server import settings
from gatehouse.server.decisions.head_store import head_writes, successor
from gatehouse.server.decisions.tenant_change import grant_digests
from gatehouse.server.decisions.tenant_view import TenantView, open_kept
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.item import part_keys
from gatehouse.server.storage.keys import Key
from gatehouse.server.storage.reminders import Reminder
from gatehouse.server.storage.table import Stored, chunks
from gatehouse.server.storage.walk import walk


def collect(runtime: Runtime, stored: Stored) -> bool:
    """Says whether the reminder is done with. It goes last, so that a sweep that is cut short is taken up again."""
    table, reminder, now = runtime.table, Reminder.from_json(stored.doc), runtime.clock.now()
    owner = Key(stored.key.pk, reminder.owner)
    if reminder.parts is None:
        if view := open_kept(runtime, keys.tenant_in(owner)):
            _drop_unused_grants(view)
    elif (item := table.get(owner)) and item.text("parts") == reminder.parts:
        table.apply(reminder.write(stored.key, now, stored.number("ttl") or None, stored.rev))
        return False
    else:
        # Only one write ever had their name, and its time is long past. Nothing can refer to them again.
        for key in part_keys(owner, reminder.parts):
            table.apply(writes.delete(key))
    table.apply(writes.delete(stored.key))
    return True


def _drop_unused_grants(view: TenantView) -> None:
    """A change may have just written one ahead. Moving the head makes it start again, and write it again."""
    table, head = view.runtime.table, view.head
    used = {keys.grants(head.id, name) for name in grant_digests(view.roles)}
    unused = [stored.key for stored in walk(table, keys.all_grants(head.id)) if stored.key not in used]
    for batch in chunks(unused, settings.TRANSACTION_ITEMS - 1):
        before, head = head, successor(head, head)
        table.commit([*head_writes(before, head), *map(writes.delete, batch)])
