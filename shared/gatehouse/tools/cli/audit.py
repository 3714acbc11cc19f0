"""`gatehouse audit`."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from gatehouse.api import bounds
from gatehouse.api.audit import AuditEntry
from gatehouse.api.dumps import DumpPart
from gatehouse.api.enums import Entity
from gatehouse.client import Gatehouse
from gatehouse.tools.cli import options, output
from gatehouse.tools.cli.connection import on_stack
from gatehouse.tools.cli.took_access import took_access

# Where the list separator is a semicolon, a cell can also start after one, whatever the quotes. Spreadsheets in East
# Asian locales take the full-width signs too.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')
# Scripts read these by position, so any other field goes after them.
_FIRST_COLUMNS = "id,at,actor,actor_role,tenant,entity,entity_id,action,before,after,ip,user_agent"
_COLUMNS = list(dict.fromkeys([*_FIRST_COLUMNS.split(","), *AuditEntry.model_fields]))
_ENTITIES = [entity.value for entity in Entity]
_DUMP_PARTS: dict[object, str] = {
    DumpPart.TENANT_IDS: "the list of tenants",
    DumpPart.SCATTERED: "locks, runs and receipts",
    DumpPart.PLATFORM: "the catalog and the plans",
}


def _bound(_context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    return None if text is None else options.a_time(text, option.name == "until").isoformat()


def _action(_context: click.Context, _option: click.Parameter, name: str | None) -> str | None:
    entity, _, verb = (name or "").partition(".")
    if name is not None and not (verb and entity in _ENTITIES):
        raise click.BadParameter(f"write it like permissions.saved, starting with one of {', '.join(_ENTITIES)}.")
    return name


@click.command()
@click.option(
    "--tenant",
    "-t",
    type=options.an_id,
    metavar="ID",
    help="The tenant whose trail to read. Without it, the platform's.",
)
@click.option("--entity", type=click.Choice(_ENTITIES), help="Only changes to this kind of thing.")
@click.option("--entity-id", metavar="ID", help="Only what was done to this role, member, plan and so on.")
@click.option("--actor", metavar="SUBJECT", help="Only what this subject did.")
@click.option("--action", callback=_action, metavar="NAME", help="Only this action, such as member.deleted.")
@click.option("--resource", "-r", metavar="ID", help="Only changes in which someone gained or lost an action on it.")
@click.option(
    "--took-access", "only_losses", is_flag=True, help="Only changes that took access away or removed something."
)
@click.option("--since", callback=_bound, metavar="TIME", help="From this date or time. The default zone is UTC.")
@click.option("--until", callback=_bound, metavar="TIME", help="Up to and including this date or time.")
@options.limit
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV that is safe to open in a spreadsheet.")
@click.option("--output", "-o", "file", type=options.FILE, help="Write the CSV here, marked as UTF-8 for Excel.")
@on_stack
def audit(
    client: Gatehouse,
    as_json: bool,
    as_csv: bool,
    file: Path | None,
    limit: int | None,
    only_losses: bool,
    **filters: str | None,
) -> None:
    """List who changed what, newest first."""
    if as_json and (as_csv or file):
        raise click.UsageError("--json cannot go with --csv or --output.")

    def losses(**asked: Any) -> Iterator[AuditEntry]:
        return filter(took_access, client.read_audit(**asked | {"limit": bounds.MAX_PAGE}))

    entries = options.listing(
        losses if only_losses else client.read_audit, limit, not (as_json or as_csv or file), **filters
    )
    if file:
        output.write_file(file, _csv(entries), "utf-8-sig")
        output.note(f"Wrote {output.counted(len(entries), 'row')} to {file}.")
    elif as_csv:
        click.echo(_csv(entries).encode(), nl=False)
    elif as_json:
        output.as_json(entries)
    elif entries:
        output.table(["at", "actor", "as", "action", "on", "actor name"], map(_row, entries))
    else:
        output.say("No entries match.")


def _row(entry: AuditEntry) -> list[object]:
    # A dump reads in parts, and each has an entry.
    part = entry.after.get("part") if entry.action == "tenant.dumped" and isinstance(entry.after, dict) else None
    subject = _DUMP_PARTS.get(part, entry.entity_id)
    return [output.moment(entry.at), entry.actor, entry.actor_role, entry.action, subject, entry.actor_name]


def _csv(entries: Iterable[AuditEntry]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(_COLUMNS)
    for entry in entries:
        fields = entry.model_dump(mode="json")
        writer.writerow(_cell(fields[name]) for name in _COLUMNS)
    return text.getvalue()


def _cell(value: object) -> str:
    if value is None:
        return ""
    text = output.plain(value) if isinstance(value, str) else _json(value)
    return _FORMULA_START.sub(r"\1'", text)


def _json(value: object) -> str:
    readable = json.dumps(value, ensure_ascii=False)
    return readable if output.plain(readable) == readable else json.dumps(value)
