"""`gatehouse usage` and `gatehouse addons`."""

from collections.abc import Mapping, Sequence
from functools import partial

import click

from gatehouse.api.addons import AddOnReply
from gatehouse.api.audit import AuditEntry
from gatehouse.api.usage import Usage
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import conditional_write, options, output
from gatehouse.tools.cli.conditional_write import Editable
from gatehouse.tools.cli.connection import on_stack

_name = click.argument("name", type=options.an_id)
_TERMS = {"entitlements", "defaults", "limits", "until"}


def _grants(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, dict[str, list[str]]]:
    defaults: dict[str, dict[str, list[str]]] = {}
    for holder, actions in options.lists(context, option, given).items():
        role, _, resource = holder.partition(":")
        if not resource:
            raise click.BadParameter("write it like editor:reports=view,edit.")
        defaults.setdefault(role, {})[resource] = actions
    return defaults


def _amounts(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, int]:
    return {name: click.INT(text, option, context) for name, text in options.pairs(context, option, given).items()}


@click.command()
@options.tenant
@on_stack
def usage(client: Gatehouse, as_json: bool, tenant: str) -> None:
    """Show what a tenant has used of its seats and other limits."""
    headings = ["limit", "used", "max", "resets"]
    output.listed(list(client.list_usage(tenant)), as_json, headings, _usage_row, "It has no limits.")


@click.group()
def addons() -> None:
    """Give one tenant more resources or higher limits than its plan."""


@addons.command("list")
@options.tenant
@on_stack
def list_addons(client: Gatehouse, as_json: bool, tenant: str) -> None:
    """List a tenant's add-ons."""
    headings = ["add-on", "active", "until", "resources", "limits", "grants"]
    output.listed(list(client.list_addons(tenant)), as_json, headings, _addon_row, "It has no add-ons.")


@addons.command("set")
@_name
@options.tenant
@click.option("--resource", "-r", "entitlements", multiple=True, metavar="ID", help="A resource to add to the plan.")
@click.option(
    "--grant",
    "defaults",
    multiple=True,
    metavar="ROLE:RESOURCE=ACTIONS",
    callback=_grants,
    help="Actions that one of the plan's roles gains.",
)
@click.option(
    "--extra",
    "limits",
    multiple=True,
    metavar="LIMIT=N",
    callback=_amounts,
    help="Raise one of the plan's limits by N.",
)
@click.option("--until", metavar="TIME", help="When the add-on expires, or `never`.")
@on_stack
def set_addon(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    name: str,
    entitlements: Sequence[str],
    defaults: Mapping[str, Mapping[str, Sequence[str]]],
    limits: Mapping[str, int],
    until: str | None,
) -> None:
    """Make or change an add-on. Each kind of option replaces that part, and the other parts stay."""
    parts = {"entitlements": list(dict.fromkeys(entitlements)), "defaults": defaults, "limits": limits}
    wanted = options.to_change({part: value or None for part, value in parts.items()} | {"until": until})
    if until is not None:
        wanted["until"] = options.ending(until, client.clock)
    thing = _thing(client, tenant, name)
    before = thing.find()
    if before is None and not any(parts.values()):
        # An expiry alone makes no add-on, so the name is misspelt.
        before = thing.read()
    # The route replaces the whole, so the rest goes back as it was read.
    whole = (before.model_dump(mode="json", include=_TERMS) if before else {}) | wanted
    after = thing.set(before, wanted, lambda still: client.save_addon(tenant, name, **whole, **still))
    if not after.active:
        output.note("Note: It has run out, and gives nothing until --until is later.")
    output.result(after, as_json, conditional_write.outcome(thing.title, before, after))


@addons.command()
@_name
@options.tenant
@on_stack
def remove(client: Gatehouse, as_json: bool, tenant: str, name: str) -> None:
    """Take an add-on away."""
    _thing(client, tenant, name).remove(lambda still: client.delete_addon(tenant, name, **still), as_json)


def _thing(client: Gatehouse, tenant: str, name: str) -> Editable[AddOnReply]:
    def concerns(entry: AuditEntry) -> bool:
        return entry.action.startswith("tenant.addon_") and entry.entity_id == name

    return Editable(client, tenant, f"Add-on {name}", partial(client.read_addon, tenant, name), concerns)


def _usage_row(one: Usage) -> list[object]:
    return [one.limit, one.used, "unlimited" if one.max is None else one.max, output.moment(one.resets_at)]


def _addon_row(one: AddOnReply) -> list[object]:
    limits = [f"{limit} +{amount}" for limit, amount in one.limits.items()]
    grants = [
        f"{role}:{resource}={','.join(actions)}"
        for role, held in one.defaults.items()
        for resource, actions in held.items()
    ]
    return [one.name, one.active, output.moment(one.until), one.entitlements, limits, grants]
