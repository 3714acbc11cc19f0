"""Telling whose a secret is, and noting that it was used."""

from collections.abc import Sequence
from contextlib import suppress

from gatehouse.api import bounds, key_secrets
from gatehouse.api.denials import key_invalid
from gatehouse.api.enums import KeyKind
from gatehouse.api.errors import Unavailable
from gatehouse.api.questions import KeyRef, VerifiedKey
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.tenant_view import TenantView, open_kept, open_tenant
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.item import Item
from gatehouse.server.storage.retry import LostRace


def verify(runtime: Runtime, secret: str) -> VerifiedKey:
    view, key = find(runtime, secret)
    verified = verified_in(view, key.id)
    note_use(view, key)
    return verified


def find(runtime: Runtime, secret: str, even_while_deleted: bool = False) -> tuple[TenantView, ApiKey]:
    """A key of any kind that has not expired. It costs one read if it is known here, and one if it is wrong."""
    named = key_secrets.key_in(secret)
    if named is None:
        raise key_invalid()
    if not runtime.cache.get(("was a key", named)):
        if runtime.table.get(keys.api_keys(named.tenant).key(named.id)) is None:
            raise key_invalid()
        runtime.cache.put(("was a key", named), True)
    view = (open_kept if even_while_deleted else open_tenant)(runtime, named.tenant)
    key = view.api_key(named.id) if view else None
    if view is None or key is None or key.has_expired(view.now):
        raise key_invalid()
    return view, key


def verified_in(view: TenantView, name: str) -> VerifiedKey:
    """A SCIM key is for SCIM alone."""
    subject = view.subject(KeyRef(name))
    if subject is None or subject.key is None or not subject.active:
        raise key_invalid()
    return VerifiedKey(name, view.head.id, KeyKind(subject.key.kind), subject.key.user)


def note_use(view: TenantView, key: ApiKey) -> None:
    """The time is the item's revision. It is no change to the tenant, and a request does not fail for it."""
    runtime, item = view.runtime, keys.api_key_uses(view.head.id).key(key.id)
    long_ago = view.now - bounds.KEY_USE_MILLISECONDS
    if (runtime.cache.get(item) or 0) <= long_ago:
        runtime.cache.put(item, view.now)
        is_due = Item.pk.does_not_exist() | (Item.rev <= long_ago)
        with suppress(LostRace, Unavailable):
            runtime.table.apply(writes.put(item, {}, rev=view.now, condition=is_due))


def last_uses(view: TenantView, names: Sequence[str]) -> dict[str, int]:
    span = keys.api_key_uses(view.head.id)
    found = view.runtime.table.get_many(map(span.key, names))
    return {key.sk.removeprefix(span.prefix): stored.rev for key, stored in found.items()}
