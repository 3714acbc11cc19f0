"""`gatehouse people`."""

from collections.abc import Sequence

import click

from gatehouse.api.people import FoundPerson
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import options, output
from gatehouse.tools.cli.connection import on_stack

_NOBODY = "No member has exactly this id or email address. `gatehouse audit` has those who were removed."


@click.command()
@click.argument("person", metavar="ID_OR_EMAIL")
@options.limit
@on_stack
def people(client: Gatehouse, as_json: bool, person: str, limit: int | None) -> None:
    """Find a person in every tenant, by their whole id or email address."""
    if not person.strip():
        raise click.UsageError("Give an id or an email address.")
    found = options.listing(client.find_people, limit, not as_json, q=person.strip())
    output.listed(found, as_json, ["tenant", "member", "active", "roles", "name", "email"], _row, _NOBODY)


def _row(one: FoundPerson) -> Sequence[object]:
    return [one.tenant, one.user, one.active, list(one.roles), one.name, one.email]
