"""`gatehouse filter` and `gatehouse who-can`."""

from collections.abc import Sequence

import click

from gatehouse.api.grants import ROOT
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import options, output
from gatehouse.tools.cli.connection import on_stack

_resource = click.option("--resource", "-r", required=True, metavar="ID", help="The resource, such as sales.invoices.")


@click.command("filter")
@options.tenant
@click.option("--user", "-u", required=True, metavar="SUBJECT", help="The user to ask about.")
@_resource
@options.action
@on_stack
def filter_(client: Gatehouse, as_json: bool, tenant: str, user: str, resource: str, action: str) -> None:
    """List the scopes in which someone may act: on any record, or on their own."""
    found = client.filter(tenant, user, action, resource)
    rows = [*([scope, "any"] for scope in found.any), *([scope, "own"] for scope in found.own)]
    if as_json:
        output.as_json(found)
    else:
        output.listed(
            rows,
            False,
            ["scope", "records"],
            list,
            f"{user} may {action} {resource} nowhere. `gatehouse why` says why.",
        )


@click.command("who-can")
@options.tenant
@_resource
@options.action
@options.scopes
@options.owners
@on_stack
def who_can(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    resource: str,
    action: str,
    scopes: Sequence[str],
    owners: Sequence[str],
) -> None:
    """List the members who may take an action on a record."""
    # A misspelt scope allows nobody either.
    for scope in sorted({*scopes} - {ROOT}):
        client.read_scope(tenant, options.a_scope(scope))
    found = list(client.who_can(tenant, action, resource, scopes=scopes, owners=owners))
    output.listed(
        found, as_json, ["member"], lambda user: [user], f"Nobody may {action} {resource}. `gatehouse why` says why."
    )
