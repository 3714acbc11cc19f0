"""`gatehouse scopes`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from gatehouse.api.enums import Entity
from gatehouse.api.grants import ROOT
from gatehouse.api.scopes import ScopeReply
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, GatehouseError
from gatehouse.tools.cli import conditional_write, holdings, options, output
from gatehouse.tools.cli.conditional_write import Editable, about
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.migration.source.scope_file import read_scopes

_scope = click.argument("scope", type=options.a_scope)
_user = click.option("--user", "-u", metavar="SUBJECT", help="A member.")
_group = click.option("--group", "-g", type=options.an_id, metavar="ID", help="A group, instead of a member.")


@click.group()
def scopes() -> None:
    """Manage a tenant's projects and teams, and give roles in them."""


@scopes.command("list")
@options.tenant
@options.search
@click.option("--parent", metavar="SCOPE", help="Only the scopes directly below this one. `tenant` is the top.")
@options.limit
@on_stack
def list_scopes(client: Gatehouse, as_json: bool, limit: int | None, **filters: str | None) -> None:
    """List a tenant's scopes."""
    found = options.listing(client.list_scopes, limit, not as_json, **filters)
    output.listed(found, as_json, ["scope", "parent", "private", "label"], _row, "No scopes match.")


@scopes.command()
@_scope
@options.tenant
@options.limit
@on_stack
def show(client: Gatehouse, as_json: bool, tenant: str, scope: str, limit: int | None) -> None:
    """Show a scope, who has a role in it, and through what."""
    found = client.read_scope(tenant, scope)
    access = options.listing(client.list_scope_access, limit, not as_json, tenant=tenant, scope=scope)
    if as_json:
        output.as_json({**dict(found), "access": access})
        return
    output.facts(zip(["Scope", "Parent", "Private", "Label"], _row(found), strict=True))
    output.say()
    rows = [[one.id, one.active, *holdings.cells(held), one.name] for one in access for held in one.through]
    output.listed(rows, False, ["member", "active", *holdings.HEADINGS, "name"], list, "Nobody has a role in it.")


@scopes.command("set")
@_scope
@options.tenant
@click.option("--parent", metavar="SCOPE", help="The scope that it is in, or `tenant` for the top.")
@click.option("--private/--open", default=None, help="Roles from above do not apply in a private scope.")
@click.option("--label", help="The name that people see.")
@click.option("--no-label", is_flag=True, help="Clear the label.")
@on_stack
def set_scope(client: Gatehouse, as_json: bool, tenant: str, scope: str, no_label: bool, **fields: object) -> None:
    """Make, change or move a scope."""
    wanted = options.to_change(fields, label=no_label)
    thing = _thing(client, tenant, scope)
    if before := thing.find():
        changed = conditional_write.differing(before, wanted)
        after = thing.set(before, changed, lambda still: client.update_scope(tenant, scope, **changed, **still))
    elif {"parent", "private"} <= wanted.keys():
        after = thing.set(None, wanted, lambda still: client.save_scope(tenant, scope, **wanted, **still))
    else:
        raise BadInput(f"Tenant {tenant} has no scope {scope}. To make it, give --parent, and --private or --open.")
    output.result(after, as_json, conditional_write.outcome(thing.title, before, after))


@scopes.command()
@_scope
@options.tenant
@on_stack
def delete(client: Gatehouse, as_json: bool, tenant: str, scope: str) -> None:
    """Delete a scope that has none below it, and its assignments."""
    _thing(client, tenant, scope).remove(lambda still: client.delete_scope(tenant, scope, **still), as_json)


@scopes.command()
@_scope
@options.tenant
@_user
@_group
@options.ids("--role", "roles", required=True, help="A role. These replace the roles held in this scope.")
@click.option("--until", metavar="TIME", help="When the roles expire, or `never`. By default this does not change.")
@on_stack
def assign(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    scope: str,
    user: str | None,
    group: str | None,
    roles: Sequence[str],
    until: str | None,
) -> None:
    """Set a member's or a group's roles in a scope."""
    name, title = _assignee(user, group)
    terms: dict[str, Any] = {} if until is None else {"until": options.ending(until, client.clock)}
    made = (client.assign_group if group else client.assign_member)(tenant, scope, name, roles=roles, **terms)
    end = f" until {output.moment(made.until)}" if made.until else ""
    output.result(made, as_json, f"{title} has {', '.join(made.roles)} in {scope}{end}.")


@scopes.command()
@_scope
@options.tenant
@_user
@_group
@on_stack
def unassign(client: Gatehouse, as_json: bool, tenant: str, scope: str, user: str | None, group: str | None) -> None:
    """Take away a member's or a group's assignment in a scope."""
    name, title = _assignee(user, group)
    (client.unassign_group if group else client.unassign_member)(tenant, scope, name)
    output.result({"unassigned": name, "scope": scope}, as_json, f"{title} has no assignment in {scope} any more.")
    if user:
        _note_remaining_access(client, tenant, scope, user)


def _note_remaining_access(client: Gatehouse, tenant: str, scope: str, user: str) -> None:
    try:
        left = next((one for one in client.list_scope_access(tenant, scope) if one.id == user), None)
    except GatehouseError as error:
        # The change is made, and may have ended the caller's own say over the scope.
        output.note(f"Note: whether {user} still has access could not be read. {error}")
        return
    if left and left.active:
        output.note(f"Note: {user} still has access, as {', '.join(map(holdings.phrase, left.through))}.")


@scopes.command()
@click.argument("file", type=options.FILE)
@options.tenant
@click.option("--open-private", is_flag=True, help="Let the file open scopes that are private now.")
@on_stack
def register(client: Gatehouse, as_json: bool, tenant: str, file: Path, open_private: bool) -> None:
    """Make or change every scope in FILE, and leave the others alone. It can be run again.

    FILE is CSV, Excel or JSON, with id, parent, private and perhaps label.
    """
    registered = {scope.id: scope.parent or ROOT for scope in client.list_scopes(tenant)}
    wanted, notes = read_scopes(file, tenant, registered)
    for note in notes:
        output.note(f"Note: {note}")
    done = client.register_all_scopes(
        tenant, {name: scope.given() for name, scope in wanted.items()}, open_private=open_private
    )
    made = output.counted(done.created, "scope")
    output.result(done, as_json, f"Made {made} and changed {done.updated:,}. {done.unchanged:,} were so already.")


def _assignee(user: str | None, group: str | None) -> tuple[str, str]:
    """The id, and what to call it."""
    if user and group is None:
        return user, f"Member {user}"
    if group and user is None:
        return group, f"Group {group}"
    raise click.UsageError("Give either --user or --group.")


def _thing(client: Gatehouse, tenant: str, scope: str) -> Editable[ScopeReply]:
    read = partial(client.read_scope, tenant, scope)
    return Editable(client, tenant, f"Scope {scope}", read, about(Entity.PERMISSIONS, scope))


def _row(scope: ScopeReply) -> list[object]:
    return [scope.id, scope.parent, scope.private, scope.label]
