"""`gatehouse why`."""

import click

from gatehouse.api.enums import Reason
from gatehouse.api.why import Explanation
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import exit_codes, options, output
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.cli.keys import key_id

_NOT_AN_ID = (
    "Note: --user takes a user id. If this is an email address, they may be a member under their id. "
    "Staff find it with `gatehouse people ADDRESS`, and admins with `gatehouse members list --search ADDRESS`."
)


@click.command()
@options.tenant
@click.option("--user", "-u", metavar="SUBJECT", help="The user. By default the token's own.")
@click.option("--role", metavar="ID", help="A role, instead of a user.")
@click.option("--key", type=key_id, metavar="ID", help="An API key, instead of a user.")
@click.option("--resource", "-r", metavar="ID", help="The resource, such as sales.invoices.")
@click.option("--route", metavar="PATH", help="A page's address in the catalog, instead of a resource.")
@options.action
@options.scopes
@options.owners
@on_stack
def why(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    action: str,
    scopes: tuple[str, ...],
    owners: tuple[str, ...],
    **question: str | None,
) -> None:
    """Explain why someone may or may not. Exits 1 if they may not."""
    if bool(question["resource"]) == bool(question["route"]):
        raise click.UsageError("Give either --resource or --route.")
    # An empty variable in a script must not turn into a question about the caller.
    if "" in (action, *owners, *question.values()):
        raise click.UsageError("An option's value is empty.")
    answer = client.explain(tenant, action=action, scopes=scopes, owners=owners, **question)
    if as_json:
        output.as_json(answer)
    else:
        others = (f"{kind} {question[kind]}" for kind in ("role", "key") if question[kind])
        who = next(others, question["user"] or "you")
        _show(answer, who, answer.resource or question["route"])
        if "@" in (question["user"] or "") and answer.reason is Reason.NOT_A_MEMBER:
            output.say(_NOT_AN_ID)
        for spent in answer.spent_limits:
            output.say(f"Note: {spent.message}")
    exit_codes.no_if(not answer.decision)


def _show(answer: Explanation, who: str, what: str | None) -> None:
    if answer.decision:
        output.say(f"Allowed: {who} may {answer.action} {what} (source: {answer.source}).")
        return
    output.say(f"Denied: {who} may not {answer.action} {what}.")
    output.say()
    output.table(
        ["reason", "source", "meaning"], ((one.cause or one.code, one.source, one.message) for one in answer.reasons)
    )
    for sentence in dict.fromkeys(one.taken_away for one in answer.reasons if one.taken_away):
        output.say()
        output.say(sentence)
    if answer.remedies:
        output.say()
        output.table(["remedy", "how"], ((remedy.kind, remedy.message) for remedy in answer.remedies))
