"""Listing the members or the groups that are in a scope or a group, by its pointers."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from gatehouse.api.models import Page, PageQuery
from gatehouse.server import settings
from gatehouse.server.decisions.references import Pointer
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage import keys
from gatehouse.server.storage.keys import Pointing
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored

T = TypeVar("T")


def page_of(
    view: TenantView, target: str, kind: Pointing, query: PageQuery, describe: Callable[[list[Stored]], Iterator[T]]
) -> Page[T]:
    """`describe` is given the items that are pointed to, and leaves out those that no longer refer to the target."""
    table, tenant = view.runtime.table, view.head.id
    # One batch of reads, which also bounds the reply: a member with many assignments is large.
    short = query.model_copy(update={"limit": min(query.limit, settings.POINTERS_PER_PAGE)})
    names = page(table, keys.pointers(tenant, target, kind), short, lambda stored: Pointer.of(stored).name)
    span = keys.groups(tenant) if kind is Pointing.GROUP else keys.members(tenant)
    found = table.get_many(map(span.key, names.items))
    return Page(items=list(describe([found[key] for key in sorted(found)])), next_cursor=names.next_cursor)
