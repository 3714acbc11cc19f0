"""`gatehouse roles`."""

from collections.abc import Sequence
from functools import partial

import click

from gatehouse.api.enums import Entity
from gatehouse.api.roles import RoleReply
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import conditional_write, options, output
from gatehouse.tools.cli.conditional_write import Editable, about
from gatehouse.tools.cli.connection import on_stack


@click.group()
def roles() -> None:
    """List and change a tenant's roles."""


@roles.command("list")
@options.tenant
@options.limit
@on_stack
def list_roles(client: Gatehouse, as_json: bool, tenant: str, limit: int | None) -> None:
    """List a tenant's roles."""
    found = options.listing(client.list_roles, limit, not as_json, tenant=tenant)
    headings = ["role", "inherits", "admin", "everywhere", "members", "label"]
    output.listed(found, as_json, headings, _row, "It has no roles.")


@roles.command("set")
@click.argument("role", type=options.an_id)
@options.tenant
@click.option("--label", help="The name that people see.")
@click.option(
    "--everywhere/--no-everywhere",
    default=None,
    help="Whether the role, when it is held in the whole tenant, also applies in private scopes.",
)
@on_stack
def set_role(client: Gatehouse, as_json: bool, tenant: str, role: str, **fields: object) -> None:
    """Change a role's label, or whether it reaches private scopes."""
    wanted, read = options.to_change(fields), partial(client.read_role, tenant, role)
    thing = Editable(client, tenant, f"Role {role}", read, about(Entity.ROLE, role))
    before = thing.read()
    changed = conditional_write.differing(before, wanted)
    after = thing.set(before, changed, lambda still: client.update_role(tenant, role, **changed, **still))
    output.result(after, as_json, conditional_write.outcome(thing.title, before, after))


def edited_roles(
    client: Gatehouse,
    tenant: str,
    held: Sequence[str],
    only: Sequence[str],
    added: Sequence[str],
    removed: Sequence[str],
) -> list[str]:
    """What --role, --add-role and --remove-role make of a member's or a group's roles."""
    if both := {*only, *added} & {*removed}:
        raise click.UsageError(f"The role {min(both)} is both given and removed.")
    for role in sorted({*removed} - {*held}):
        # A misspelt role is not held either.
        client.read_role(tenant, role)
    wanted = [role for role in dict.fromkeys([*(only or held), *added]) if role not in removed]
    return list(held) if {*wanted} == {*held} else wanted


def _row(role: RoleReply) -> list[object]:
    return [role.id, role.inherits, role.admin, role.everywhere, role.members, role.label]
