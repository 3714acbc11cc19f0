"""`gatehouse members`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import click

from gatehouse.api.assignments import Holding
from gatehouse.api.audit import AuditEntry
from gatehouse.api.enums import Entity, KeyKind
from gatehouse.api.grants import ROOT
from gatehouse.api.members import MemberReply
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, GatehouseError
from gatehouse.tools.cli import conditional_write, holdings, options, output
from gatehouse.tools.cli.conditional_write import Editable, about
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.cli.roles import edited_roles

_user = click.argument("user", metavar="SUBJECT")
_name = click.option("--name", help="The member's name.")
_email = click.option("--email", metavar="ADDRESS", help="The member's email address.")
_until = click.option(
    "--until", multiple=True, metavar="ROLE=TIME", callback=options.pairs, help="When a role runs out, or `never`."
)


@click.group()
def members() -> None:
    """List, show, add, change and remove a tenant's members."""


@members.command("list")
@options.tenant
@options.search
@click.option("--role", type=options.an_id, metavar="ID", help="Only the members who hold this role.")
@click.option("--active/--inactive", default=None, help="Only active members, or only inactive ones.")
@options.limit
@on_stack
def list_members(client: Gatehouse, as_json: bool, limit: int | None, **filters: str | bool | None) -> None:
    """List a tenant's members."""
    found = options.listing(client.list_members, limit, not as_json, **filters)
    headings = ["member", "active", "roles", "name", *["email"] * any(one.email for one in found)]

    def row(one: MemberReply) -> Sequence[object]:
        return [one.id, one.active, _held(one), one.name, one.email][: len(headings)]

    output.listed(found, as_json, headings, row, "No members match.")


@members.command()
@_user
@options.tenant
@options.limit
@on_stack
def history(client: Gatehouse, as_json: bool, tenant: str, user: str, limit: int | None) -> None:
    """List the changes that reached a member or a former member, with those to their roles, groups and plan."""
    found = options.listing(partial(client.list_member_history, tenant, user), limit, not as_json)

    def row(entry: AuditEntry) -> Sequence[object]:
        access = (
            output.counted(sum(map(len, side.values())), "action") if side else None
            for side in (entry.gained, entry.lost)
        )
        return [output.moment(entry.at), entry.actor, entry.action, entry.entity_id, *access]

    output.listed(
        found, as_json, ["at", "actor", "action", "on", "gained", "lost"], row, "Nothing is recorded of this id."
    )


@members.command()
@_user
@options.tenant
@on_stack
def show(client: Gatehouse, as_json: bool, tenant: str, user: str) -> None:
    """Show a member, their roles, and where each comes from."""
    member = client.read_member(tenant, user)
    has_more = member.groups or member.scopes
    held = [Holding(role=role, scope=ROOT, group=None, until=member.roles_until.get(role)) for role in member.roles]
    held = client.read_holdings(tenant, user).holdings if has_more else held
    if as_json:
        output.as_json({**member.model_dump(mode="json"), "holdings": held})
        return
    output.facts(
        [
            ("Member", member.id),
            ("Name", member.name),
            ("Email", member.email),
            ("Active", member.active),
            ("Roles", _held(member)),
            ("Groups", list(member.groups) or None),
        ]
    )
    if has_more and held:
        output.say()
        output.table(holdings.HEADINGS, map(holdings.cells, held))


@members.command()
@_user
@options.tenant
@options.ids("--role", "roles", help="A role in the whole tenant.")
@click.option(
    "--guest", is_flag=True, help="Give no role in the whole tenant. Use `scopes assign` or `groups add` afterwards."
)
@_until
@_name
@_email
@on_stack
def add(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    user: str,
    roles: Sequence[str],
    guest: bool,
    until: Mapping[str, str],
    name: str | None,
    email: str | None,
) -> None:
    """Add a member. It never replaces one."""
    if bool(roles) == guest:
        raise click.UsageError("Give either --role or --guest.")
    wanted: dict[str, Any] = {"roles": list(dict.fromkeys(roles)), "name": name, "active": True}
    wanted["roles_until"] = _expiries(client, {}, until, roles)
    if email is not None:
        wanted["email"] = email
    thing = _thing(client, tenant, user)
    found = thing.find()
    # Any other member who is there makes the stack refuse.
    same = found if found and not conditional_write.differing(found, wanted) else None
    after = thing.set(same, wanted, lambda still: client.save_member(tenant, user, **wanted, **still))
    output.result(after, as_json, conditional_write.outcome(thing.title, same, after))


@members.command("set")
@_user
@options.tenant
@options.ids("--role", "only", help="Replace their roles with these.")
@options.ids("--add-role", "added", help="Add this role.")
@options.ids("--remove-role", "removed", help="Take this role away.")
@_until
@_name
@click.option("--no-name", is_flag=True, help="Clear the name.")
@_email
@click.option("--no-email", is_flag=True, help="Clear the email address.")
@click.option(
    "--activate/--deactivate", "active", default=None, help="An inactive member can do nothing, but keeps their roles."
)
@on_stack
def set_member(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    user: str,
    only: Sequence[str],
    added: Sequence[str],
    removed: Sequence[str],
    until: Mapping[str, str],
    no_name: bool,
    no_email: bool,
    **fields: object,
) -> None:
    """Change a member's roles, their expiry, name or email, or deactivate them."""
    given = {"roles": only or added or removed or None, "roles_until": until or None}
    wanted = options.to_change({**fields, **given}, name=no_name, email=no_email)
    thing = _thing(client, tenant, user)
    before = thing.read()
    roles = wanted["roles"] = edited_roles(client, tenant, before.roles, only, added, removed)
    if until:
        wanted["roles_until"] = _expiries(client, before.model_dump(mode="json")["roles_until"], until, roles)
    changed = conditional_write.differing(before, wanted)
    after = thing.set(before, changed, lambda still: client.update_member(tenant, user, **changed, **still))
    output.result(after, as_json, conditional_write.outcome(thing.title, before, after))


@members.command()
@_user
@options.tenant
@on_stack
def remove(client: Gatehouse, as_json: bool, tenant: str, user: str) -> None:
    """Remove a member, and name the keys of theirs that go on working."""
    # Asked first, since an admin who removes themselves cannot ask afterwards.
    notes = _lasting_keys(client, tenant, user)
    _thing(client, tenant, user).remove(lambda still: client.delete_member(tenant, user, **still), as_json)
    for note in notes:
        output.note(note)


def _lasting_keys(client: Gatehouse, tenant: str, user: str) -> list[str]:
    try:
        made = [key for key in client.list_keys(tenant, created_by=user) if key.valid and key.kind != KeyKind.PERSONAL]
    except GatehouseError as error:
        # It must not keep a leaver in.
        return [f"The keys that {user} made could not be listed: {error}"]
    return [
        f"{user} made the {key.kind} key {key.id} ({key.name}), which still works. `gatehouse keys revoke` ends it."
        for key in made
    ]


def _thing(client: Gatehouse, tenant: str, user: str) -> Editable[MemberReply]:
    read = partial(client.read_member, tenant, user)
    return Editable(client, tenant, f"Member {user}", read, about(Entity.MEMBER, user))


def _expiries(
    client: Gatehouse, had: Mapping[str, str], given: Mapping[str, str], roles: Sequence[str]
) -> dict[str, str]:
    for role in sorted(given.keys() - {*roles}):
        raise BadInput(f"--until names the role {role}, which the member would not have.")
    ends = {role: options.ending(text, client.clock) for role, text in given.items()}
    return {role: end for role, end in {**had, **ends}.items() if end and role in roles}


def _held(member: MemberReply) -> list[str]:
    ends = {role: f" (until {output.moment(end)})" for role, end in member.roles_until.items()}
    return [role + ends.get(role, "") for role in member.roles]
