"""Lists and filters. A filter that asks for an id or a name reads only what it finds."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from scim2_models import ResponseParameters, ScimFilter, TooManyException

from gatehouse.api import bounds
from gatehouse.server import settings
from gatehouse.server.decisions import references
from gatehouse.server.decisions.assignees import A, Group
from gatehouse.server.decisions.link import Lookup
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.members import links, member_search
from gatehouse.server.scim import filters, groups, membership, users
from gatehouse.server.scim.rules import link_of
from gatehouse.server.scim.schema import ScimGroup


def find_users(view: TenantView, wanted: ScimFilter[Any] | None) -> list[Member]:
    """The cached sheets of members serve every page of a list, until a member changes."""
    found = _candidates(view, Member, "userName", wanted, member_search.everyone)
    return [one for one in found if wanted is None or wanted.match(users.as_shown(one))]


def find_groups(view: TenantView, wanted: ScimFilter[Any] | None) -> list[Group]:
    named = membership.by_id(view, filters.members_named(wanted.ast)) if wanted else {}
    held = {name: view.live(member).groups for name, member in named.items()}
    return [
        group
        for group in _candidates(view, Group, "displayName", wanted, references.all_groups)
        if wanted is None or wanted.match(groups.as_shown(group, (name for name in held if group.id in held[name])))
    ]


def shown_groups(view: TenantView, found: Sequence[Group], asked: ResponseParameters[Any]) -> list[ScimGroup]:
    shown, room = [], bounds.MAX_SCIM_MEMBERS_LISTED
    for group in found:
        inside = list(islice(membership.everyone_in(view, group.id), room + 1)) if _wants_members(asked) else []
        room -= len(inside)
        if room < 0:
            raise TooManyException(
                detail=f"A reply lists at most {bounds.MAX_SCIM_MEMBERS_LISTED} members of groups. "
                "Send `excludedAttributes=members`, or a smaller `count`."
            )
        shown.append(groups.as_shown(group, (link_of(member).id for member in inside)))
    return shown


def _candidates(
    view: TenantView,
    shape: type[A],
    name: str,
    wanted: ScimFilter[Any] | None,
    everything: Callable[[TenantView], Iterable[A]],
) -> Iterator[A]:
    for attribute, field in (("id", "id"), (name, "name"), ("externalId", "external_id")):
        if wanted and (values := filters.required_values(wanted.ast, attribute)):
            found = links.find(view, shape, (Lookup.of(field, value) for value in values))
            yield from sorted({one.id: one for one in found.values()}.values(), key=lambda one: one.id)
            return
    for one in everything(view):
        if wanted and view.runtime.clock.now() > view.now + settings.APPLY_MILLISECONDS:
            raise TooManyException(detail=f"This filter takes too long. Ask with `eq` for `{name}` or `externalId`.")
        if one.link:
            yield one


def _wants_members(asked: ResponseParameters[Any]) -> bool:
    if asked.attributes:
        return any(path.model or path.parts[0].lower() == "members" for path in asked.attributes)
    return not any(path.attr.lower() == "members" for path in asked.excluded_attributes or ())
