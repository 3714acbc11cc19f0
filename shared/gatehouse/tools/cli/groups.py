"""`gatehouse groups`."""

from collections.abc import Sequence
from functools import partial

import click

from gatehouse.api.enums import Entity
from gatehouse.api.groups import GroupReply
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import conditional_write, options, output
from gatehouse.tools.cli.conditional_write import Editable, about
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.cli.roles import edited_roles

_group = click.argument("group", type=options.an_id)
_user = click.argument("user", metavar="SUBJECT")


@click.group()
def groups() -> None:
    """Manage a tenant's groups and their members."""


@groups.command("list")
@options.tenant
@options.search
@options.limit
@on_stack
def list_groups(client: Gatehouse, as_json: bool, limit: int | None, **filters: str | None) -> None:
    """List a tenant's groups, and whether its directory manages each."""
    found = options.listing(client.list_groups, limit, not as_json, **filters)
    output.listed(found, as_json, ["group", "roles", "assignments", "managed", "label"], _row, "No groups match.")


@groups.command()
@_group
@options.tenant
@options.limit
@on_stack
def show(client: Gatehouse, as_json: bool, tenant: str, group: str, limit: int | None) -> None:
    """Show a group, its roles in scopes, and its members."""
    found = client.read_group(tenant, group)
    members = options.listing(client.list_group_members, limit, not as_json, tenant=tenant, group=group)
    if as_json:
        output.as_json({**dict(found), "members": members})
        return
    output.facts([("Group", found.id), ("Label", found.label), ("Roles", list(found.roles))])
    if found.scopes:
        output.say()
        rows = ((scope, list(one.roles), output.moment(one.until)) for scope, one in found.scopes.items())
        output.table(["scope", "roles", "until"], rows)
    output.say()
    output.listed(
        members, False, ["member", "active", "name"], lambda m: [m.id, m.active, m.name], "It has no members."
    )


@groups.command("set")
@_group
@options.tenant
@click.option("--label", help="The name that people see.")
@options.ids("--role", "only", help="Replace its roles in the whole tenant with these.")
@options.ids("--add-role", "added", help="Add this role.")
@options.ids("--remove-role", "removed", help="Take this role away.")
@on_stack
def set_group(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    group: str,
    label: str | None,
    only: Sequence[str],
    added: Sequence[str],
    removed: Sequence[str],
) -> None:
    """Make a group, or change its label or its roles in the whole tenant."""
    wanted = options.to_change({"label": label, "roles": only or added or removed or None})
    thing = _thing(client, tenant, group)
    # Taking a role away makes no group, so the name would be misspelt.
    before = thing.read() if removed else thing.find()
    wanted["roles"] = edited_roles(client, tenant, before.roles if before else (), only, added, removed)
    after = thing.set(before, wanted, lambda still: client.save_group(tenant, group, **wanted, **still))
    said = conditional_write.outcome(thing.title, before, after) if before else f"Made group {group}."
    output.result(after, as_json, said)


@groups.command()
@_group
@options.tenant
@on_stack
def delete(client: Gatehouse, as_json: bool, tenant: str, group: str) -> None:
    """Delete a group. Its members lose what it gave them."""
    _thing(client, tenant, group).remove(lambda still: client.delete_group(tenant, group, **still), as_json)


@groups.command()
@_group
@_user
@options.tenant
@on_stack
def add(client: Gatehouse, as_json: bool, tenant: str, group: str, user: str) -> None:
    """Put a member in a group."""
    output.result(client.add_to_group(tenant, group, user), as_json, f"Member {user} is in group {group}.")


@groups.command()
@_group
@_user
@options.tenant
@on_stack
def remove(client: Gatehouse, as_json: bool, tenant: str, group: str, user: str) -> None:
    """Take a member out of a group."""
    client.remove_from_group(tenant, group, user)
    output.result({"removed": user, "group": group}, as_json, f"Member {user} was taken out of group {group}.")


def _thing(client: Gatehouse, tenant: str, group: str) -> Editable[GroupReply]:
    read = partial(client.read_group, tenant, group)
    return Editable(client, tenant, f"Group {group}", read, about(Entity.ROLE, f"group:{group}"))


def _row(group: GroupReply) -> list[object]:
    return [group.id, list(group.roles), len(group.scopes), group.managed, group.label]
