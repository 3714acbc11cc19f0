"""`gatehouse keys`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import click

from gatehouse.api import bounds
from gatehouse.api.api_keys import KeyReply
from gatehouse.api.enums import KeyKind, UserIdFrom
from gatehouse.api.errors import Code
from gatehouse.api.grants import ROOT
from gatehouse.api.key_secrets import PREFIX, key_in
from gatehouse.api.scopes import ScopeReply
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, GatehouseError, NoAnswer, Refusal
from gatehouse.tools.cli import connection, options, output
from gatehouse.tools.cli.connection import on_stack


def key_id(text: str) -> str:
    """A secret stands for its key's id. It must not go into an address, which is logged."""
    if not text.startswith(PREFIX):
        return options.an_id(text)
    if named := key_in(text):
        return named.id
    raise click.BadParameter("it starts like a secret, but is cut short or mistyped.")


@click.group()
def keys() -> None:
    """Make, list and revoke a tenant's API keys."""


@keys.command()
@click.argument("name")
@options.tenant
@click.option(
    "--kind",
    type=click.Choice([kind.value for kind in KeyKind]),
    default="personal",
    show_default=True,
    help="A personal key acts as its member, a service key has its own roles, and a scim key is for a directory.",
)
@options.ids("--role", "roles", help="A role in the whole tenant.")
@click.option(
    "--scope",
    "scopes",
    multiple=True,
    metavar="SCOPE=ROLES",
    callback=options.lists,
    help="Roles in one scope, such as project:12=editor.",
)
@click.option(
    "--only",
    multiple=True,
    metavar="RESOURCE=ACTIONS",
    callback=options.lists,
    help="Limit the key to these actions, such as tasks=view.",
)
@click.option("--within", metavar="SCOPE", help="Limit the key to this scope and the scopes below it.")
@click.option(
    "--days",
    "expires_in_days",
    type=click.IntRange(1, bounds.MAX_KEY_DAYS),
    help="Days until the key expires. By default it never does.",
)
@click.option(
    "--user-id-from",
    type=click.Choice([one.value for one in UserIdFrom]),
    help="For a SCIM key: the attribute that becomes a member's id.",
)
@click.option("--as-user", metavar="SUBJECT", help="With a backend's token: the member who makes it.")
@on_stack
def make(
    client: Gatehouse, as_json: bool, tenant: str, name: str, kind: str, as_user: str | None, **terms: Any
) -> None:
    """Print a new key's secret. Whoever has it can use the key."""
    # An empty variable in a script must not make a key without its limit.
    if "" in (as_user, *terms.values()):
        raise BadInput("An option's value is empty.")
    given = {field: value for field, value in terms.items() if value}
    maker = client.as_user(as_user) if as_user else client
    try:
        made = connection.once(maker).create_key(tenant, kind=kind, name=name, **given)
    except NoAnswer as error:
        raise NoAnswer(f"{error} If `gatehouse keys list` shows the key, revoke it.") from None
    except Refusal as error:
        if error.code == Code.MEMBER_REQUIRED:
            output.note(
                "Pass a member's token with --token, or a backend's token and --as-user SUBJECT. "
                "On a local stack, `gatehouse token SUBJECT` prints a member's."
            )
        raise
    lasts = f"lasts until {output.moment(made.expires_at)}" if made.expires_at else "does not expire"
    output.note(f"Key {made.id} {lasts}. Its secret is shown this once.")
    output.result(made, as_json, made.secret)
    # The key exists, so a look-up that fails must not make the command fail.
    with suppress(GatehouseError):
        if made.kind is KeyKind.SERVICE and (cause := _why_powerless(maker, tenant, made)):
            output.note(f"Warning: this key can do nothing, since {cause}")


@keys.command("list")
@options.tenant
@click.option(
    "--made-by", "created_by", metavar="SUBJECT", help="Only keys that this person made, even if they have left."
)
@options.limit
@on_stack
def list_keys(client: Gatehouse, as_json: bool, tenant: str, created_by: str | None, limit: int | None) -> None:
    """List the keys, their roles and limits, and when each was last used."""
    found = options.listing(client.list_keys, limit, not as_json, tenant=tenant, created_by=created_by)
    headings = ["id", "kind", "valid", "made by", "last used", "expires", "roles", "only", "within", "name"]
    output.listed(found, as_json, headings, _row, "No keys match.")


@keys.command()
@click.argument("key", type=key_id)
@options.tenant
@on_stack
def revoke(client: Gatehouse, as_json: bool, tenant: str, key: str) -> None:
    """Revoke a key, by its id or its secret."""
    client.revoke_key(tenant, key)
    output.result({"revoked": key}, as_json, f"Key {key} was revoked.")


def _row(one: KeyReply) -> Sequence[object]:
    maker = one.created_by + " (removed)" * one.maker_removed
    used = output.moment(one.last_used_at) or "never"
    roles = [*one.roles, *(f"{scope}={','.join(held)}" for scope, held in one.scopes.items())]
    only = None if one.only is None else [f"{name}={','.join(may)}" for name, may in one.only.items()] or "(nothing)"
    return [one.id, one.kind, one.valid, maker, used, output.moment(one.expires_at), roles, only, one.within, one.name]


def _why_powerless(client: Gatehouse, tenant: str, key: KeyReply) -> str | None:
    if not key.roles and not key.scopes:
        return "it has no roles. Make one with --role or --scope."
    if key.within and not _has_role_within(client, tenant, key, key.within):
        return f"none of its roles reaches {key.within}. Make one with --scope {key.within}=ROLE."
    return None


def _has_role_within(client: Gatehouse, tenant: str, key: KeyReply, within: str) -> bool:
    for scope in _upwards(client, tenant, within):
        if scope.id in key.scopes:
            return True
        if scope.private:
            break
    else:
        if key.roles:
            return True
    return any(client.read_role(tenant, role).everywhere for role in key.roles) or any(
        scope.id == within for held_in in key.scopes for scope in _upwards(client, tenant, held_in)
    )


def _upwards(client: Gatehouse, tenant: str, name: str | None) -> Iterator[ScopeReply]:
    while name and name != ROOT:
        yield (scope := client.read_scope(tenant, name))
        name = scope.parent
