"""`gatehouse invite`."""

from collections.abc import Sequence
from typing import Any

import click

from gatehouse.api import bounds
from gatehouse.api.invitations import OpenInvitation
from gatehouse.client import Gatehouse
from gatehouse.client.errors import NoAnswer
from gatehouse.tools.cli import connection, options, output
from gatehouse.tools.cli.connection import on_stack


def _scopes(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, list[str]]:
    found = options.lists(context, option, given)
    return {options.a_scope(scope): list(map(options.an_id, roles)) for scope, roles in found.items()}


@click.group()
def invite() -> None:
    """Invite someone to a tenant, and list or withdraw invitations."""


@invite.command()
@options.tenant
@options.ids("--role", "roles", help="A role in the whole tenant.")
@options.ids("--group", "groups", help="A group to join.")
@click.option(
    "--scope",
    "scopes",
    multiple=True,
    metavar="SCOPE=ROLES",
    callback=_scopes,
    help="Roles in one scope, such as project:12=editor.",
)
@click.option("--email", help="The new member's email address. Gatehouse sends no mail.")
@click.option("--for-user", metavar="ID", help="The only subject that may accept.")
@click.option("--require-email", is_flag=True, help="Only a backend that has verified the address may accept.")
@click.option("--replace", is_flag=True, help="Withdraw the open invitations for the same address.")
@click.option("--until", metavar="TIME", help="When the roles run out.")
@click.option("--name", help="The new member's name.")
@click.option(
    "--days",
    type=click.IntRange(1, bounds.MAX_INVITATION_DAYS),
    default=bounds.INVITATION_DAYS,
    show_default=True,
    help="Days until the invitation expires.",
)
@on_stack
def create(
    client: Gatehouse, as_json: bool, tenant: str, roles: Sequence[str], days: int, until: str | None, **terms: Any
) -> None:
    """Print a new invitation's token. Whoever has it can join."""
    # An empty variable in a script must not make an invitation that anyone can accept, or roles that never run out.
    if "" in (terms["for_user"], until):
        raise click.UsageError("--for-user and --until cannot be empty.")
    # What is not given is not sent, so that an older stack takes the request.
    given = {name: value for name, value in terms.items() if value}
    gives_more = given.keys() & {"groups", "scopes"}
    if not (roles or gives_more):
        raise click.UsageError("Give --role, --group or --scope.")
    if end := until and options.ending(until, client.clock):
        if gives_more:
            raise click.UsageError("--until cannot go with --group or --scope: what those give would not run out.")
        given["roles_until"] = dict.fromkeys(roles, end)
    try:
        made = connection.once(client).invite(tenant, roles=roles, expires_in_days=days, **given)
    except NoAnswer as error:
        raise NoAnswer(f"{error} If `gatehouse invite list` shows the invitation, withdraw it.") from None
    output.note(f"Invitation {made.id} lasts until {output.moment(made.expires_at)}. Its token is shown this once.")
    for warning in made.warnings:
        output.note(f"Warning: {warning}")
    output.result(made, as_json, made.token)


@invite.command("list")
@options.tenant
@options.limit
@on_stack
def list_invitations(client: Gatehouse, as_json: bool, tenant: str, limit: int | None) -> None:
    """List the invitations that are still open."""
    found = options.listing(client.list_invitations, limit, not as_json, tenant=tenant)
    headings = ["id", "roles", "email", "invited by", "expires", "name"]
    headings += ["void"] * any(one.void for one in found)
    output.listed(found, as_json, headings, lambda one: _row(one)[: len(headings)], "No invitation is open.")


@invite.command()
@click.argument("invitation", type=options.an_id)
@options.tenant
@on_stack
def withdraw(client: Gatehouse, as_json: bool, tenant: str, invitation: str) -> None:
    """Withdraw an invitation, by its id."""
    client.withdraw_invitation(tenant, invitation)
    output.result({"withdrawn": invitation}, as_json, f"Invitation {invitation} was withdrawn.")


def _row(one: OpenInvitation) -> list[object]:
    gives = [*one.roles, *(f"group {name}" for name in one.groups)]
    gives += [f"{role} in {scope}" for scope, roles in one.scopes.items() for role in roles]
    return [one.id, gives, one.email, one.invited_by, output.moment(one.expires_at), one.name, one.void]
