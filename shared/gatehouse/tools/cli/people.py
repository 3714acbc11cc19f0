"""`gatehouse people` and `gatehouse erase`."""

from collections.abc import Sequence

import click

from gatehouse.api.people import ErasedCounts, Erasure, FoundPerson
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import exit_codes, options, output, progress
from gatehouse.tools.cli.connection import on_stack

_NOBODY = "No member has exactly this id or email address. `gatehouse audit` has those who were removed."
_PLACES = {"copies": "Internal records, such as stored replies"}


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

    It reads the whole table up to three times. If it is interrupted, run it again, and it goes on. If nobody has the
    id, it exits 1. If you gave an email address as the id, it lists the ids that had that address.
    """
    exit_codes.confirm(f"Erase {user}? This cannot be undone.", yes, as_json)
    with progress.bar() as shown:
        task = shown.add_task("Reading items", total=None)
        while not (erasure := client.erase_person(user, emails=emails, wait=False)).done:
            shown.update(task, completed=erasure.items_read)
    (output.as_json if as_json else _tell)(erasure)
    exit_codes.no_if(_missed(erasure))


def _missed(erasure: Erasure) -> bool:
    """Someone who was only ever invited has no id, and is erased all the same."""
    return not erasure.id_found and (bool(erasure.address_holders) or erasure.erased == ErasedCounts())


def _tell(erasure: Erasure) -> None:
    if erasure.erased != ErasedCounts():
        output.say(f"Erased {erasure.user if erasure.id_found else 'the addresses'} from:")
        output.facts((_PLACES.get(kind, kind.replace("_", " ").capitalize()), n or None) for kind, n in erasure.erased)
    elif erasure.id_found:
        output.say(f"Nothing of {erasure.user} is left to erase.")
    if not _missed(erasure):
        output.say("Out of reach:")
        for one in erasure.out_of_reach:
            output.say(f"- {one.detail}")
        return
    output.say(f"Nobody was erased, because nobody has the user id {erasure.user}.")
    if erasure.address_holders:
        output.say("These members and former members had that address:")
        output.table(["user id", "tenant"], ((one.user, one.tenant) for one in erasure.address_holders))
        output.say("Check who it is with `gatehouse audit --tenant TENANT --entity-id ID`. Then erase that id.")
    else:
        output.say("Give the `sub` of their token, or find their id with `gatehouse audit --action member.deleted`")
        output.say("and --tenant. For someone who was only invited, add --email ADDRESS.")


def _row(one: FoundPerson) -> Sequence[object]:
    return [
        f"{one.tenant} (deleted)" if one.kept_until else one.tenant,
        one.user,
        one.active,
        list(one.roles),
        one.name,
        one.email,
    ]
