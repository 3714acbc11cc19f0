"""`gatehouse locks`."""

import click

from gatehouse.cli import options, output
from gatehouse.cli.connection import on_stack
from gatehouse.client.api import Client
from gatehouse.locks.wire import ForceReleased, LockReply
from gatehouse.schema.fields import RecordId, Remark, ResourceId
from gatehouse.schema.models import Input


class _Release(Input):
    resource: ResourceId
    record: RecordId
    reason: Remark | None


@click.group()
def locks() -> None:
    """List a tenant's locks, or free one."""


@locks.command("list")
@options.tenant
@click.option("--resource", "-r", metavar="ID", help="Only this resource's.")
@options.limit
@on_stack
def list_locks(client: Client, as_json: bool, tenant: str, resource: str | None, limit: int | None) -> None:
    """List the records that are being edited."""
    found = options.listing(client, LockReply, f"/v1/tenants/{tenant}/locks", limit, not as_json, resource=resource)
    if as_json:
        output.as_json(found)
    elif found:
        output.table(["resource", "record", "holder", "name", "fence", "since", "expires"], map(_row, found))
    else:
        output.say("No record is locked.")


@locks.command()
@options.tenant
@click.option("--resource", "-r", required=True, metavar="ID")
@click.option("--record", required=True, metavar="ID")
@click.option("--reason", help="For the audit trail.")
@on_stack
def force_release(client: Client, as_json: bool, tenant: str, resource: str, record: str, reason: str | None) -> None:
    """End whichever lease a record has."""
    sent = _Release(resource=resource, record=record, reason=reason)
    reply = client.send(ForceReleased, "POST", f"/v1/tenants/{tenant}/locks/force-release", sent)
    if as_json:
        output.as_json(reply)
    else:
        output.say(reply["message"])


def _row(lock: LockReply) -> list[object]:
    holder = [lock["holder"]["id"], lock["holder"]["name"]] if lock["holder"] else [None, None]
    times = [text and f"{text[:10]} {text[11:19]}Z" for text in (lock["locked_at"], lock["expires_at"])]
    return [lock["resource"], lock["record"], *holder, lock["fence"], *times]
