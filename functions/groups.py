"""Groups of members."""

from gatehouse.api import routes
from gatehouse.api.fields import Id, UserId
from gatehouse.api.groups import GroupInput, GroupLinkInput, GroupReply
from gatehouse.api.members import MemberReply
from gatehouse.api.models import Page, PageQuery
from gatehouse.api.search import SearchQuery
from gatehouse.server.decisions.admission import ADMINS_WRITE, MANAGERS_ALWAYS, MANAGERS_NARROW, STAFF_ALWAYS, Visit
from gatehouse.server.etags import Precondition
from gatehouse.server.members import groups, links
from gatehouse.server.web.handler import Api

handler = Api()


@handler.route(routes.LIST_GROUPS, STAFF_ALWAYS)
def list_groups(visit: Visit, query: SearchQuery) -> Page[GroupReply]:
    """List the tenant's groups, or those that match."""
    return groups.list_groups(visit.view, query)


@handler.route(routes.READ_GROUP, STAFF_ALWAYS)
def read_group(visit: Visit, group: Id) -> GroupReply:
    """Read a group, with its assignments."""
    return groups.read_group(visit.view, group)


@handler.route(routes.SAVE_GROUP, MANAGERS_NARROW)
def save_group(visit: Visit, group: Id, body: GroupInput, expects: Precondition) -> GroupReply:
    """Create or change a group."""
    return groups.save_group(visit, group, body, expects)


@handler.route(routes.DELETE_GROUP, MANAGERS_NARROW)
def delete_group(visit: Visit, group: Id, expects: Precondition) -> None:
    """Delete a group. Its members lose what it gave them."""
    groups.delete_group(visit, group, expects)


@handler.route(routes.LIST_GROUP_MEMBERS, STAFF_ALWAYS)
def list_group_members(visit: Visit, group: Id, query: PageQuery) -> Page[MemberReply]:
    """List a group's members."""
    return groups.list_group_members(visit.view, group, query)


@handler.route(routes.ADD_TO_GROUP, MANAGERS_NARROW)
def add_to_group(visit: Visit, group: Id, user: UserId) -> MemberReply:
    """Put a member in a group."""
    return groups.add_member(visit, group, user)


@handler.route(routes.REMOVE_FROM_GROUP, MANAGERS_NARROW)
def remove_from_group(visit: Visit, group: Id, user: UserId) -> None:
    """Take a member out of a group."""
    groups.remove_member(visit, group, user)


@handler.route(routes.LINK_GROUP, ADMINS_WRITE)
def link_group(visit: Visit, group: Id, body: GroupLinkInput) -> GroupReply:
    """Let the tenant's directory fill, rename and delete a group."""
    return links.link_group(visit, group, body)


@handler.route(routes.UNLINK_GROUP, MANAGERS_ALWAYS)
def unlink_group(visit: Visit, group: Id) -> None:
    """Take a group away from the directory. It keeps its members."""
    links.unlink_group(visit, group)
