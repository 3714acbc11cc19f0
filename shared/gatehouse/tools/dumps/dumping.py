"""Taking a dump: reading every part, working out the access, and writing the files."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from gatehouse import __version__
from gatehouse.api.dumps import DUMP_FORMAT, DumpPart
from gatehouse.api.models import Timestamp, Value
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, NoAnswer, NotFound
from gatehouse.tools.dumps import files, unfinished
from gatehouse.tools.dumps.files import ListedTenant, Manifest
from gatehouse.tools.dumps.patience import Report, patiently
from gatehouse.tools.dumps.rehearsal import Rehearsal
from gatehouse.tools.dumps.unfinished import UnfinishedDump

_RESTARTS = 10
_STEPS = {
    DumpPart.TENANT_IDS: "Finding the tenants",
    DumpPart.TENANT: "Reading the tenants",
    DumpPart.SCATTERED: "Reading locks, runs and receipts",
    DumpPart.PLATFORM: "Reading the catalog and the plans",
}


class DumpSummary(Value):
    tenants: int
    members: int
    lines: int
    # It may lack any change from after this.
    began_at: Timestamp
    # Why `load` would refuse a file. The data is written all the same.
    flaws: list[str]


def dump(
    client: Gatehouse,
    url: str,
    folder: Path,
    tenants: Sequence[str],
    report: Report,
    on_resuming: Callable[[int], None],
) -> DumpSummary:
    with unfinished.opened(folder, url, tenants) as held:
        if began_at := held.began_at():
            on_resuming(began_at)
        held.add_parts(DumpPart.TENANT if tenants else DumpPart.TENANT_IDS, tenants or [""])
        for part in (DumpPart.SCATTERED, DumpPart.PLATFORM):
            held.add_parts(part, [""])
        for part in DumpPart:
            _read(client, held, part, tenants, report)
        return _write(held, folder, not tenants, report)


def _read(client: Gatehouse, held: UnfinishedDump, part: DumpPart, chosen: Sequence[str], report: Report) -> None:
    count, parts = 0, held.parts(part)
    for number, (tenant, cursor, is_done) in enumerate(parts):
        restarts = 0
        while not is_done:
            # Many tenants are counted as tenants, and anything else in lines.
            report(_STEPS[part], *((number, len(parts)) if len(parts) > 1 else (count, None)))
            try:
                page = patiently(partial(client.read_dump, part, tenants=[tenant] if tenant else chosen, cursor=cursor))
            except NotFound as missing:
                raise NotFound(missing.status, missing.code, f"There is no tenant `{tenant}`.") from None
            if page.format > DUMP_FORMAT:
                raise BadInput("The stack is of a later release. Upgrade `gatehouse` to dump it.")
            held.take(part, tenant, page)
            cursor, is_done, count = page.next_cursor, page.next_cursor is None, count + len(page.items)
            restarts += page.restart
            if restarts > _RESTARTS:
                raise NoAnswer(
                    f"`{tenant}` keeps being changed by an import or by an older release. Run the command again later."
                )


def _write(held: UnfinishedDump, folder: Path, whole_stack: bool, report: Report) -> DumpSummary:
    rehearsal, tenants, listed, flaws, members = Rehearsal(), held.tenants(), {}, [], 0
    try:
        rehearsal.take_platform(held.texts(None))
    except BadInput as flaw:
        flaws.append(str(flaw))
    for number, tenant in enumerate(tenants):
        report("Writing the files", number, len(tenants))
        try:
            members += held.add_access(
                tenant.id, rehearsal.access_of(tenant.id, tenant.at, held.texts(tenant, with_access=False))
            )
        except BadInput as flaw:
            flaws.append(str(flaw))
        written = files.write_lines(folder / files.name_for(tenant.id), held.texts(tenant))
        listed[tenant.id] = ListedTenant(**dict(written), dumped_at=tenant.at)
    platform = files.write_lines(folder / files.PLATFORM, held.texts(None))
    manifest = Manifest(
        format=DUMP_FORMAT, written_by=__version__, whole_stack=whole_stack, platform=platform, tenants=listed
    )
    files.write_manifest(folder, manifest)
    count = sum(one.lines for one in (platform, *listed.values()))
    return DumpSummary(tenants=len(tenants), members=members, lines=count, began_at=held.began_at() or 0, flaws=flaws)
