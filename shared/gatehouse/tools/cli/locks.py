"""`gatehouse locks`."""

from http import HTTPStatus

import click

from gatehouse.api.clock import rfc3339_or_none
from gatehouse.api.errors import Code
from gatehouse.api.fields import Count, RecordId, Remark, ResourceId
from gatehouse.api.lock_models import Lock
from gatehouse.api.models import Input
from gatehouse.api.why import Unknown
from gatehouse.client import Gatehouse
from gatehouse.client.errors import LockHeld, Refusal
from gatehouse.tools.cli import options, output, progress
from gatehouse.tools.cli.connection import on_stack


class _Release(Input):
    resource: ResourceId
    record: RecordId
    reason: Remark | None
    fence: Count | None


@click.group()
def locks() -> None:
    """List a tenant's locks, free one, or make the fences jump ahead."""


@locks.command("list")
@options.tenant
@click.option("--resource", "-r", metavar="ID", help="Only the locks on this resource.")
@options.limit
@on_stack
def list_locks(client: Gatehouse, as_json: bool, tenant: str, resource: str | None, limit: int | None) -> None:
    """List the records that are being edited."""
    found = options.listing(client.list_locks, limit, not as_json, tenant=tenant, resource=resource)
    if resource and not found:
        _require_resource(client, tenant, resource)
    headings = ["resource", "record", "holder", "name", "fence", "since", "expires"]
    output.listed(found, as_json, headings, _row, "No record is locked.")


@locks.command()
@options.tenant
@click.option("--resource", "-r", required=True, metavar="ID", help="The record's resource.")
@click.option("--record", required=True, metavar="ID", help="The record's id.")
@click.option("--reason", help="Why you end the lease. The audit trail keeps it.")
@click.option("--fence", type=click.IntRange(0), metavar="N", help="End the lease only if it still has this fence.")
@on_stack
def force_release(
    client: Gatehouse, as_json: bool, tenant: str, resource: str, record: str, reason: str | None, fence: int | None
) -> None:
    """End the lease that a record has."""
    sent = _Release(resource=resource, record=record, reason=reason, fence=fence)
    if fence is None:
        # Sent again after a 503, it must not end the lease of whoever has claimed the record since.
        sent = sent.model_copy(update={"fence": client.read_lock(tenant, resource, record).fence})
    try:
        reply = client.force_release(tenant, **dict(sent))
    except LockHeld as held:
        raise Refusal(
            held.status, held.code, _claimed_since(client.read_lock(tenant, resource, record), sent)
        ) from None
    if not reply.released:
        _require_resource(client, tenant, resource)
    if as_json:
        output.as_json(reply)
    else:
        output.say(reply.message)


@locks.command()
@options.ids("--tenant", "-t", "tenants", help="Only this tenant. By default, every tenant.")
@on_stack
def advance_fences(client: Gatehouse, as_json: bool, tenants: tuple[str, ...]) -> None:
    """Give every new lease a higher fence than any that was given before.

    Run it after the table has been recovered to an earlier time. The new fences need 64 bits. Running it twice does no
    harm.
    """
    names = tenants or [tenant.id for tenant in (*client.list_tenants(), *client.list_tenants(deleted=True))]
    floors = [client.advance_fences(name) for name in progress.track(names, "Advancing")]
    output.result(floors, as_json, f"The fences of {output.counted(len(floors), 'tenant')} have jumped ahead.")


def _claimed_since(lock: Lock, sent: _Release) -> str:
    who = (
        f"{lock.holder.id} claimed the record at {rfc3339_or_none(lock.locked_at)}"
        if lock.holder
        else "Someone claimed it"
    )
    return f"{who}, under fence {lock.fence}, not {sent.fence}. That lease was left alone."


def _require_resource(client: Gatehouse, tenant: str, resource: str) -> None:
    """A misspelt resource has no locks either. Only an operator may read the catalog, but anyone may ask why."""
    for obstacle in client.explain(tenant, resource=resource).reasons:
        if obstacle.code is Unknown.RESOURCE:
            raise Refusal(HTTPStatus.NOT_FOUND, Code.NOT_FOUND, obstacle.message)


def _row(lock: Lock) -> list[object]:
    holder = [lock.holder.id, lock.holder.name] if lock.holder else [None, None]
    return [lock.resource, lock.record, *holder, lock.fence, *map(output.moment, (lock.locked_at, lock.expires_at))]
