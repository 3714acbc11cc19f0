"""`gatehouse tenants` and `gatehouse hold`."""

from contextlib import suppress
from functools import partial

import click

from gatehouse.api import bounds
from gatehouse.api.audit import AuditEntry
from gatehouse.api.enums import Status
from gatehouse.api.impact import TenantImpact
from gatehouse.api.tenants import Tenant, TenantPatch
from gatehouse.client import Gatehouse
from gatehouse.client.endpoints import Conditions
from gatehouse.client.errors import Forbidden
from gatehouse.tools.cli import conditional_write, exit_codes, options, output, plan_diff
from gatehouse.tools.cli.conditional_write import Editable
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.migration import conflicts

_tenant = click.argument("tenant", type=options.an_id)


@click.group()
def tenants() -> None:
    """List, show, change, delete and undelete tenants."""


@tenants.command("list")
@options.search
@click.option("--plan", type=options.an_id, metavar="ID", help="Only the tenants on this plan.")
@click.option(
    "--status",
    type=click.Choice([status.value for status in Status], case_sensitive=False),
    help="Only the tenants with this status.",
)
@click.option("--deleted", is_flag=True, help="List the deleted tenants that you can still undelete.")
@options.limit
@on_stack
def list_tenants(client: Gatehouse, as_json: bool, limit: int | None, deleted: bool, **filters: str | None) -> None:
    """List the tenants."""
    found = options.listing(client.list_tenants, limit, not as_json, deleted=deleted or None, **filters)
    if filters["plan"] and not found:
        # A misspelt plan has no tenants either.
        client.read_plan(filters["plan"])
    standing = ["deleted", "kept until"] if deleted else ["status", "hold"]
    output.listed(found, as_json, ["tenant", "plan", "version", *standing, "name"], _row, "No tenants match.")
    if filters["q"] and not deleted:
        # Support staff may not ask.
        with suppress(Forbidden):
            waiting = options.listing(client.list_tenants, limit, True, deleted=True, **filters)
            # An older stack ignores `deleted`.
            if names := [tenant.id for tenant in waiting if tenant.kept_until]:
                output.note(f"Deleted tenants that match: {', '.join(names)}. Add --deleted to list them.")


@tenants.command()
@_tenant
@on_stack
def show(client: Gatehouse, as_json: bool, tenant: str) -> None:
    """Show a tenant, its subscription and its hold."""
    (output.as_json if as_json else _show)(client.read_tenant(tenant))


@tenants.command("set")
@_tenant
@click.option("--name", help="The name that people see.")
@click.option("--plan", type=options.an_id, metavar="ID", help="Move it to this plan's latest version.")
@click.option("--workspace", help="Your own name for where the tenant lives. A change blocks its queued runs.")
@click.option("--no-workspace", is_flag=True, help="Clear the workspace.")
@click.option("--writes/--no-writes", default=None, help="Whether work that `requires_writes` may run.")
@options.dry_run
@click.option("--yes", "-y", is_flag=True, help="At a terminal, do not ask before a plan takes something away.")
@on_stack
def set_tenant(
    client: Gatehouse,
    as_json: bool,
    tenant: str,
    no_workspace: bool,
    writes: bool | None,
    dry_run: bool,
    yes: bool,
    **fields: str | None,
) -> None:
    """Change a tenant. With --plan, it first shows what that gains and loses."""
    wanted = options.to_change({**fields, "writes_enabled": writes}, workspace=no_workspace)
    TenantPatch.model_validate(wanted)
    thing = _thing(client, tenant)
    before = thing.read()
    changed = conditional_write.differing(before, wanted)
    impact = None
    if "plan" in changed:
        [impact] = plan_diff.joined(client.preview_plan_change(tenant, changed["plan"]))
        _show_impact(impact, changed["plan"], err=as_json)
        loses = impact.lowered_limits or any(change.lost for change in impact.changes)
        if loses and not dry_run:
            exit_codes.confirm("Move it?", yes, as_json)
    if dry_run:
        after = before
        found = "; ".join(conditional_write.changes(before, before.model_copy(update=changed)))
        said = f"Dry run: {thing.title} would {f'be changed ({found})' if found else 'stay as it is'}."
    else:
        after = thing.set(before, changed, lambda still: client.update_tenant(tenant, **changed, **still))
        said = conditional_write.outcome(thing.title, before, after)
    output.result({"tenant": after, "changed": changed, "impact": impact, "dry_run": dry_run}, as_json, said)


@tenants.command()
@_tenant
@click.option(
    "--keep-days",
    type=click.IntRange(1, bounds.MAX_KEEP_DAYS),
    metavar="N",
    help=f"For how many days you can undelete it. The default is {bounds.KEEP_DAYS}.",
)
@click.option("--for-good", is_flag=True, help="Keep nothing. This also ends the waiting of a deleted tenant.")
@click.option("--yes", "-y", is_flag=True, help="At a terminal, do not ask before deleting for good.")
@on_stack
def delete(client: Gatehouse, as_json: bool, tenant: str, keep_days: int | None, for_good: bool, yes: bool) -> None:
    """Delete a tenant. Its members lose all access at once."""
    if for_good and keep_days:
        raise click.UsageError("--keep-days cannot go with --for-good.")
    thing = _thing(client, tenant)
    before = thing.read()
    if for_good:
        exit_codes.confirm(f"Delete {tenant} for good? This cannot be undone.", yes, as_json)
        thing.write(before, lambda still: client.delete_tenant(tenant, **still), lambda now: now is None)
        output.result({"removed": before}, as_json, f"{thing.title} was deleted for good.")
        return
    # The default must not shorten the time that someone chose.
    if keep_days or not before.kept_until:
        days = keep_days or bounds.KEEP_DAYS
        thing.write(before, lambda still: client.delete_tenant(tenant, keep_days=days, **still), lambda _now: False)
    after = thing.read()
    undo = f"Until {output.moment(after.kept_until)}, `gatehouse tenants undelete {tenant}` brings it back."
    output.result(after, as_json, f"{thing.title} is deleted. {undo}")


@tenants.command()
@_tenant
@on_stack
def undelete(client: Gatehouse, as_json: bool, tenant: str) -> None:
    """Bring back a deleted tenant that is still kept."""
    after = client.undelete_tenant(tenant)
    output.result(after, as_json, f"Tenant {tenant} is in use again. Its status is {after.status}.")


@click.group()
def hold() -> None:
    """Suspend a tenant whatever billing says, or end that."""


@hold.command()
@options.tenant
@click.option("--reason", required=True, help="Why it is on hold. The tenant's admins can read this.")
@click.option("--replace", is_flag=True, help="If it is on hold already, replace the reason.")
@on_stack
def place(client: Gatehouse, as_json: bool, tenant: str, reason: str, replace: bool) -> None:
    """Put a tenant on hold."""
    thing = _thing(client, tenant)
    before = thing.read()
    if before.hold and before.hold.reason != reason and not replace:
        since = f"{thing.title} has been on hold since {output.moment(before.hold.since)} ({before.hold.reason})"
        raise conflicts.conflict(f"{since}. Give --replace to change the reason.")
    _set_hold(thing, before, reason, as_json)


@hold.command()
@options.tenant
@on_stack
def lift(client: Gatehouse, as_json: bool, tenant: str) -> None:
    """Give a tenant its subscription's status again."""
    thing = _thing(client, tenant)
    _set_hold(thing, thing.read(), None, as_json)


def _set_hold(thing: Editable[Tenant], before: Tenant, reason: str | None, as_json: bool) -> None:
    def is_done(now: Tenant | None) -> bool:
        return now is not None and (now.hold.reason if now.hold else None) == reason

    def send(still: Conditions) -> object:
        if reason is None:
            return thing.client.lift_hold(before.id, **still)
        return thing.client.place_hold(before.id, reason, **still)

    if not is_done(before):
        thing.write(before, send, is_done)
    after = thing.read()
    output.result(after, as_json, f"{thing.title} is {'on' if after.hold else 'not on'} hold, and is {after.status}.")


def _thing(client: Gatehouse, tenant: str) -> Editable[Tenant]:
    return Editable(client, tenant, f"Tenant {tenant}", partial(client.read_tenant, tenant), _is_about_the_tenant)


def _is_about_the_tenant(entry: AuditEntry) -> bool:
    return entry.action.startswith(("tenant.", "plan.")) and not entry.action.startswith("tenant.addon_")


def _row(tenant: Tenant) -> list[object]:
    waiting = map(output.moment, (tenant.deleted_at, tenant.kept_until))
    standing = waiting if tenant.kept_until else (tenant.status, tenant.hold and "yes")
    return [tenant.id, tenant.plan, tenant.version, *standing, tenant.name]


def _show(tenant: Tenant) -> None:
    billing = tenant.subscription
    output.facts(
        [
            ("Tenant", tenant.id),
            ("Name", tenant.name),
            ("Plan", f"{tenant.plan}, version {tenant.version}"),
            ("Deleted", output.moment(tenant.deleted_at)),
            ("Kept until", output.moment(tenant.kept_until)),
            ("Status", tenant.status),
            ("Hold", tenant.hold and f"since {output.moment(tenant.hold.since)}: {tenant.hold.reason}"),
            ("Subscription", billing.status),
            ("Reason", billing.reason),
            ("Paid until", output.moment(billing.paid_until)),
            ("Grace until", output.moment(billing.grace_until)),
            ("Billing anchor", output.moment(billing.billing_anchor)),
            ("Workspace", tenant.workspace),
            ("Writes", tenant.writes_enabled),
            ("Plan templates", tenant.use_plan_templates),
            ("Overrides", tenant.has_overrides),
            ("Created", output.moment(tenant.created_at)),
        ]
    )


def _show_impact(impact: TenantImpact, plan: str, err: bool) -> None:
    say = output.note if err else output.say
    say(f"On plan {plan}, {'access changes:' if impact.changes else 'no role gains or loses anything.'}")
    if impact.changes:
        output.table(["role", "resource", "gains", "loses"], map(plan_diff.cells, impact.changes), err)
    if impact.new_roles:
        say(f"New roles: {', '.join(impact.new_roles)}.")
    if impact.lowered_limits:
        say("")
        rows = ((one.limit, one.was, one.max, one.used, one.over) for one in impact.lowered_limits)
        output.table(["lower limit", "was", "becomes", "used", "over"], rows, err)
    say("")
