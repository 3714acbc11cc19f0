"""Finding a person's memberships in every tenant, by their id and then by their email address."""

from gatehouse.api.models import Page
from gatehouse.api.people import FoundPerson, PeopleQuery
from gatehouse.server.decisions.head_store import kept_head
from gatehouse.server.decisions.tenant_view import member_in
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys
from gatehouse.server.storage.paging import page
from gatehouse.server.storage.table import Stored

# It starts the cursors of the second part. No sealed cursor starts like this.
_BY_EMAIL = "email."


def find(runtime: Runtime, query: PeopleQuery, with_deleted: bool) -> Page[FoundPerson]:
    found: list[FoundPerson] = []
    cursor = query.cursor or ""
    if not cursor.startswith(_BY_EMAIL):
        first = _page(runtime, keys.tenants_of(query.q), query, with_deleted)
        if first.next_cursor or len(first.items) == query.limit:
            return Page(items=first.items, next_cursor=first.next_cursor or _BY_EMAIL)
        found, cursor = first.items, ""
    rest = query.model_copy(
        update={"cursor": cursor.removeprefix(_BY_EMAIL) or None, "limit": query.limit - len(found)}
    )
    second = _page(runtime, keys.members_with(query.q), rest, with_deleted)
    found += (person for person in second.items if person.user != query.q)
    return Page(items=found, next_cursor=second.next_cursor and _BY_EMAIL + second.next_cursor)


def _page(runtime: Runtime, span: keys.Span, query: PeopleQuery, with_deleted: bool) -> Page[FoundPerson]:
    def pick(stored: Stored) -> FoundPerson:
        member, tenant = member_in(stored).at(runtime.clock.now()), keys.tenant_in(stored.key)
        facts = {name: getattr(member, name) for name in ("name", "email", "roles", "active")}
        return FoundPerson(tenant=tenant, tenant_name="", user=member.id, **facts)

    found = page(runtime.table, span, query, pick)
    stored = runtime.table.get_many(keys.head(person.tenant) for person in found.items)
    heads = ((person, kept_head(stored.get(keys.head(person.tenant)))) for person in found.items)
    named = [
        person.model_copy(update={"tenant_name": head.name, "kept_until": head.kept_until})
        for person, head in heads
        if head and (not head.deleted or (with_deleted and head.can_be_undeleted(runtime.clock.now())))
    ]
    return Page(items=named, next_cursor=found.next_cursor)
