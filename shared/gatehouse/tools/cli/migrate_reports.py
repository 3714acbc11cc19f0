"""What each step of a migration prints."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from operator import attrgetter

import click

from gatehouse.api.imports import RolledBack, Switched
from gatehouse.tools.cli import output
from gatehouse.tools.cli.output import counted
from gatehouse.tools.cli.plan_diff import cells
from gatehouse.tools.migration.findings import Verified
from gatehouse.tools.migration.importer import Imported
from gatehouse.tools.migration.summary import Omissions, Summary
from gatehouse.tools.migration.switching import HeldBack

_ROWS_AT_ONCE = 10_000
_DRY_RUN = "Dry run: nothing was changed."


def checked(done: Summary, as_json: bool) -> None:
    _notes(done.notes, done.not_read)
    if as_json:
        output.as_json(done)
        return
    if done.respelled:
        output.table(["in the source", "in gatehouse"], done.respelled.items())
        output.say()
    counts = {"Resources": done.resources, "Tenants": done.tenants, "Roles": done.roles, "Members": done.members}
    below = {"Scopes": done.scopes, "Groups": done.groups, "Assignments": done.assignments}
    counts |= {name: count for name, count in below.items() if count}
    shown = ((name, f"{count:,}") for name, count in counts.items())
    output.facts(
        [("Format", done.format), ("Plans", done.plans), *shown, _shared(done.shared_grants), ("Digest", done.digest)]
    )


def imported(done: Imported, as_json: bool) -> None:
    _notes(done.notes, done.not_read)
    if as_json:
        output.as_json(done)
        return
    if done.changes:
        rows = ((one.tenant, one.entity, one.change, one.id, one.name) for one in done.changes)
        output.table(["tenant", "what", "change", "id", "name"], rows)
        output.say()
    versions = [f"{plan} (version {version})" for plan, version in done.plans_published.items()]
    skipped = len(done.tenants_skipped)
    output.facts(
        [
            ("Modules saved", f"{done.modules_saved:,}"),
            ("Plans published", versions or "0"),
            ("Tenants created", f"{len(done.tenants_created):,}"),
            ("Tenants updated", f"{len(done.tenants_updated):,}"),
            ("Tenants unchanged", f"{len(done.tenants_unchanged):,}"),
            ("Tenants skipped", f"{skipped:,} (switched already; roll back to import again)" if skipped else None),
            ("Roles changed", f"{done.roles_changed:,}"),
            ("Members changed", f"{done.members_changed:,}"),
            ("Scopes changed", f"{done.scopes_changed:,}" if done.scopes_changed else None),
            ("Groups changed", f"{done.groups_changed:,}" if done.groups_changed else None),
            _shared(done.shared_grants),
        ]
    )
    output.say(_DRY_RUN if done.dry_run else "Next, prove it with `gatehouse migrate verify SOURCE`.")


def verified(done: Verified, not_read: Omissions | None, as_json: bool) -> None:
    """`not_read` is None if there was no source."""
    _notes(done.notes, not_read)
    if as_json:
        counts = {"compared": done.compared, "tenants": done.tenants, "users": done.users, "questions": done.questions}
        output.as_json(counts | {"notes": done.notes, "not_read": not_read, "differences": done.mismatches()})
        return
    kinds = [one for found in done.findings for one in found.mismatches]
    further = [name for name in ("group", "role", "scope", "owner") if any(getattr(one, name) for one in kinds)]
    headings = ["tenant", "user", *further, "resource", "action", "aspect", "source", "stack"]
    rows = map(attrgetter(*headings), done.mismatches())
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        output.table(headings, some)
        output.say()
    compared = []
    if not_read:
        whose = f"{counted(done.users, 'user')} in {counted(done.tenants, 'tenant')}"
        compared.append(f"{counted(done.compared, 'decision')} for {whose}, with plan templates off and on")
    if done.questions:
        compared.append(f"{counted(done.questions, 'answer')} of the old system")
    output.say(f"Compared {', and '.join(compared)}: {counted(done.count, 'difference')}.")


def switched(done: Sequence[Switched], held_back: Sequence[HeldBack], dry_run: bool, as_json: bool) -> None:
    if as_json:
        output.as_json({"dry_run": dry_run, "tenants": done, "held_back": held_back})
        return
    changed = [one for one in done if one.changed]
    if changed:
        output.table(["tenant", "overrides"], ((one.tenant, one.overrides) for one in changed))
        output.say()
    output.say(
        f"{'Would switch' if dry_run else 'Switched'} {counted(len(changed), 'tenant')}, with "
        f"{counted(sum(one.overrides for one in changed), 'override')}. {len(done) - len(changed):,} already on."
    )
    _close(held_back, dry_run)


def edits(reviewed: Sequence[RolledBack], err: bool) -> None:
    count = sum(found.edit_count for found in reviewed)
    click.echo(f"Rolling back drops {counted(count, 'edit')} made since the switch:", err=err)
    rows = (
        (found.tenant, *cells(edit), None if edit.gained or edit.lost else "an override outside the plan")
        for found in reviewed
        for edit in found.edits
    )
    output.table(["tenant", "role", "resource", "regains", "loses", "note"], rows, err)
    if unlisted := count - sum(len(found.edits) for found in reviewed):
        click.echo(f"... and {unlisted:,} more.", err=err)
    click.echo(err=err)


def rolled_back(reviewed: Sequence[RolledBack], held_back: Sequence[HeldBack], dry_run: bool, as_json: bool) -> None:
    refused = {one.tenant for one in held_back}
    done = [found for found in reviewed if found.tenant not in refused]
    if as_json:
        output.as_json({"dry_run": dry_run, "tenants": done, "held_back": held_back})
        return
    changed = sum(found.changed for found in done)
    output.say(
        f"{'Would roll' if dry_run else 'Rolled'} back {counted(changed, 'tenant')}, dropping "
        f"{counted(sum(found.edit_count for found in done), 'edit')}. {len(done) - changed:,} already off."
    )
    _close(held_back, dry_run)


def _shared(grants: int) -> tuple[str, str | None]:
    return "Shared", f"{counted(grants, 'grant')} to every tenant" if grants else None


def _close(held_back: Sequence[HeldBack], dry_run: bool) -> None:
    for one in held_back:
        output.say(f"Tenant {one.tenant} was held back. {one.detail}")
    if dry_run:
        output.say(_DRY_RUN)


def _notes(notes: Iterable[str], not_read: Omissions | None) -> None:
    for text in notes:
        output.note(f"Note: {text}")
    if not_read is None:
        return
    for flaw in not_read.flawed:
        output.note(f"Skipped: {flaw}")
    for heading, names in (
        ("Tenants left out", not_read.tenants),
        ("Not read", [*_by_table(not_read.columns), *not_read.tables]),
        ("Optional, and absent", _by_table(not_read.absent)),
    ):
        if names:
            output.note(f"{heading}: {'; '.join(names)}.")


def _by_table(columns: Mapping[str, Sequence[str]]) -> list[str]:
    return [f"{', '.join(names)} of {table}" for table, names in columns.items()]
