"""A limit's counter: an item of its own outside the head, with its period in its key so that nothing resets it."""

from collections.abc import Mapping

from pynamodb.attributes import NumberAttribute
from pynamodb.expressions.condition import Condition
from pynamodb.expressions.update import Action

from gatehouse.api.clock import DAY, SECOND
from gatehouse.api.grants import SEATS
from gatehouse.api.usage import Usage
from gatehouse.server import settings
from gatehouse.server.decisions.model import Limit
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.limits import rules
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.item import Item
from gatehouse.server.storage.keys import Key
from gatehouse.server.storage.table import Stored
from gatehouse.server.storage.writes import Write


class CounterItem(Item):
    used = NumberAttribute()


def window(view: TenantView, limit: Limit) -> rules.Window:
    return rules.window(limit.per, view.now, view.head.billing_anchor if limit.anchored else None)


def key(tenant: str, name: str, period: rules.Window) -> Key:
    return keys.counters(tenant, period.name).key(name)


def read(view: TenantView, limits: Mapping[str, Limit]) -> list[Usage]:
    wanted = {name: key(view.head.id, name, window(view, limit)) for name, limit in limits.items()}
    found = view.runtime.table.get_many(place for name, place in wanted.items() if name != SEATS)
    return [usage(view, name, limits[name], found.get(place)) for name, place in wanted.items()]


def usage(view: TenantView, name: str, limit: Limit, stored: Stored | None) -> Usage:
    used = view.seats if name == SEATS else stored.number("used") if stored else 0
    return Usage(limit=name, used=used, max=limit.max, resets_at=window(view, limit).ends_at)


def move(view: TenantView, name: str, amount: int) -> Write:
    """Refused if it would pass the limit, or go below nothing."""
    most, used = view.plan.limit(name).max, CounterItem.used
    if amount < 0:
        return _write(view, name, used.add(amount), used >= -amount)
    if most is None or amount == 0:
        return _write(view, name, used.add(amount), None)
    fits = used <= most - amount
    return _write(view, name, used.add(amount), fits | used.does_not_exist() if amount <= most else fits)


def empty(view: TenantView, name: str, given_back: int) -> Write:
    """For giving back more than was used."""
    used = CounterItem.used
    return _write(view, name, used.set(0), used.does_not_exist() | (used < given_back))


def _write(view: TenantView, name: str, action: Action, condition: Condition | None) -> Write:
    period = window(view, view.plan.limit(name))
    ends_at = period.ends_at
    expiry = [] if ends_at is None else [Item.ttl.set((ends_at + settings.USAGE_DAYS * DAY) // SECOND)]
    return writes.update(key(view.head.id, name, period), [action, *expiry], condition)
