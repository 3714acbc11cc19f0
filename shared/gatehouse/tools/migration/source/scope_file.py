"""A file of one tenant's scopes, for `gatehouse scopes register`: a table, or JSON."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic_core import ValidationError

from gatehouse.api import bounds
from gatehouse.api.scopes import ScopeBatch, ScopeInput
from gatehouse.api.validation import invalid_from
from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source import scope_tree
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.folder import Folder
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import ScopeRow
from gatehouse.tools.migration.source.schema import ONE_TENANTS_SCOPES, ScopeTable
from gatehouse.tools.migration.source.sheets import Unreadable
from gatehouse.tools.migration.source.table_loader import Loader
from gatehouse.tools.text_files import read_text

_TABLE = ScopeTable.SCOPES
# What `scopes list --json` prints besides.
_NOT_FIELDS = ("id", "admin", "etag")
# This command takes no mapping, so that advice would not help.
_MAPPING_ADVICE = re.compile(r"(, or [^.]*|\. If [^.]*|\. Set [^.]*) in the mapping")


def read_scopes(file: Path, tenant: str, registered: Mapping[str, str]) -> tuple[dict[str, ScopeInput], list[str]]:
    """With notes. `registered` has the parents of the tenant's scopes, which the file's must fit in with."""
    report, folder = Report({_TABLE: file.name}), Folder([], SourceMapping())
    rows: dict[str, ScopeRow] = {}
    found = _in_json(file, report) if file.suffix.lower() == ".json" else _in_table(file, tenant, folder, report)
    try:
        for name, row in found:
            report.merge(_TABLE, rows, name, row, f"scope {name}")
    except Unreadable as reason:
        report.stop(_TABLE, reason.line, _MAPPING_ADVICE.sub("", str(reason)))
    if not report.flaws():
        _check_tree(rows, registered, report)
    if flaws := report.flaws():
        raise BadInput(f"{file} has {len(flaws):,} problem(s). Nothing was written.", flaws)
    if not rows:
        raise BadInput(f"{file} has no scope of tenant {tenant}.")
    notes = [_MAPPING_ADVICE.sub("", note) for note in folder.notes]
    return {name: _as_input(row) for name, row in rows.items()}, notes


def _as_input(row: ScopeRow) -> ScopeInput:
    """Without a label it names none, so that the scope keeps its own."""
    return ScopeInput(parent=row.parent, private=row.private, **({"label": row.label} if row.label else {}))


def _check_tree(rows: Mapping[str, ScopeRow], registered: Mapping[str, str], report: Report) -> None:
    parents = {**registered, **{name: row.parent for name, row in rows.items()}}
    if len(parents) > bounds.MAX_SCOPES:
        report.stop(_TABLE, 0, f"would make {len(parents):,} scopes, and the limit is {bounds.MAX_SCOPES:,}.")
    for name, flaw in scope_tree.misplaced(parents):
        if flaw:
            report.stop(_TABLE, rows[name].line if name in rows else 0, f"scope {name} {flaw}")


def _in_table(file: Path, tenant: str, folder: Folder, report: Report) -> Iterator[tuple[str, ScopeRow]]:
    loader = Loader(_TABLE, ONE_TENANTS_SCOPES, SourceMapping(), report)
    sheet, others = folder.open_file(file, loader.columns), 0
    if unread := [name for name in sheet.names if name and name not in ONE_TENANTS_SCOPES.columns]:
        folder.notes.append(f"These columns are not read: {', '.join(unread)}.")
    for line, (named, name, *fields) in loader.rows(sheet, lambda _values: None):
        if named == tenant or "tenant" not in sheet.names:
            yield name, ScopeRow(line, *fields)
        elif named is None:
            report.stop(_TABLE, line, "tenant: is empty.")
        else:
            others += 1
    if others:
        folder.notes.append(f"{others:,} row(s) are of other tenants, and are left out.")


def _in_json(file: Path, report: Report) -> Iterator[tuple[str, ScopeRow]]:
    """In a list, an object's position stands for its line."""
    try:
        given = json.loads(read_text(file), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Unreadable(f"is not valid JSON: {error.msg}.", error.lineno) from None
    except RecursionError:
        raise Unreadable("is nested too deeply.") from None
    if isinstance(given, dict):
        entries = [(0, name, fields) for name, fields in given.items()]
    elif isinstance(given, list) and all(isinstance(one, dict) and isinstance(one.get("id"), str) for one in given):
        entries = [(n, one["id"], {k: one[k] for k in one if k not in _NOT_FIELDS}) for n, one in enumerate(given, 1)]
    else:
        raise Unreadable("must be a list of objects that each have an `id`, or one object with the ids as its keys.")
    for line, name, fields in entries:
        try:
            scope = ScopeBatch.model_validate({"scopes": {name: fields}}).scopes[name]
        except ValidationError as error:
            report.stop(_TABLE, line, str(invalid_from(error)).removeprefix("scopes."))
        else:
            yield name, ScopeRow(line, scope.parent, scope.private, scope.label)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise Unreadable(f"has the key `{key}` twice. Keep one.")
    return found
