"""`gatehouse people` and `gatehouse erase`."""

from collections.abc import Sequence

import click

from gatehouse.api.people import FoundPerson
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import exit_codes, options, output, progress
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


@click.command()
@click.argument("user", metavar="SUBJECT")
@click.option("--email", "emails", multiple=True, metavar="ADDRESS", help="A further address of theirs.")
@click.option("--yes", "-y", is_flag=True, help="At a terminal, do not ask first.")
@on_stack
def erase(client: Gatehouse, as_json: bool, user: str, emails: tuple[str, ...], yes: bool) -> None:
    """Erase the name, email addresses, IP addresses and browsers of a person who is a member nowhere.

    It reads the whole table up to three times. If it is interrupted, run it again, and it goes on.
    """
    exit_codes.confirm(f"Erase {user}? This cannot be undone.", yes, as_json)
    with progress.bar() as shown:
        task = shown.add_task("Reading items", total=None)
        while not (erasure := client.erase_person(user, emails=emails, wait=False)).done:
            shown.update(task, completed=erasure.items_read)
    if as_json:
        output.as_json(erasure)
        return
    found = any(count for _, count in erasure.erased)
    output.say(f"Erased {user} from:" if found else f"The table had nothing of {user} to erase. Is that their id?")
    if found:
        output.facts((kind.replace("_", " ").capitalize(), count or None) for kind, count in erasure.erased)
    output.say("Out of reach:")
    for one in erasure.out_of_reach:
        output.say(f"- {one.detail}")


def _row(one: FoundPerson) -> Sequence[object]:
    return [one.tenant, one.user, one.active, list(one.roles), one.name, one.email]
