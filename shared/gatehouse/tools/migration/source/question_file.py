"""A file of questions, each with the answer that the old system gave."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gatehouse.api.fields import Id, validator
from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.derived_ids import right_in
from gatehouse.tools.migration.source.flaw_report import Report
from gatehouse.tools.migration.source.folder import Folder
from gatehouse.tools.migration.source.mapping import SourceMapping
from gatehouse.tools.migration.source.model import SourceData, Spellings
from gatehouse.tools.migration.source.schema import QUESTIONS
from gatehouse.tools.migration.source.sheets import Unreadable
from gatehouse.tools.migration.source.systems.neutral import names_a_right
from gatehouse.tools.migration.source.table_loader import Loader

_TABLE = "answers"


class AnsweredQuestion(NamedTuple):
    tenant: str
    user: str
    # Or a page's address, if it is asked by route.
    resource: str
    action: str
    allowed: bool
    by_route: bool = False
    scopes: tuple[str, ...] = ()
    owner: str | None = None


def read_questions(
    file: Path, mapping: SourceMapping, source: SourceData | None, tenants: Collection[str]
) -> tuple[list[AnsweredQuestion], list[str]]:
    """Those about `tenants`, if any is named, and notes. With a source, its names for things are understood."""
    report, folder = Report({_TABLE: file.name}), Folder([], mapping)
    candidates = {*tenants} or {*(source.tenants if source else ())}
    only = candidates.pop() if len(candidates) == 1 else None
    loader = Loader(_TABLE, QUESTIONS, mapping, report)
    questions = []
    try:
        sheet = folder.open_file(file, loader.columns)
        if not names_a_right(present := loader.present(sheet)) and not {"route", "action"} <= present:
            message = "needs the columns resource and action, or route and action, or the column permission."
            raise Unreadable(message, sheet.header_line)
        for name in sheet.names:
            if name.startswith(("scope", "owner")) and name not in QUESTIONS.columns:
                folder.notes.append(f"The column {name} of {file.name} is not read. Only `scope` and `owner` are.")
        rows = loader.rows(sheet, lambda _values: None)
        questions = list(_questions(rows, report, source.spellings if source else Spellings(), only))
    except Unreadable as reason:
        report.stop(_TABLE, reason.line, str(reason))
    if flaws := report.flaws():
        raise BadInput(f"{file} has {len(flaws):,} problem(s).", flaws)
    if not (questions := [one for one in questions if not tenants or one.tenant in tenants]):
        raise BadInput(f"{file} has no question{' about the chosen tenants' if tenants else ''}, so it proves nothing.")
    return questions, folder.notes


def _questions(
    rows: Iterator[tuple[int, list[Any]]], report: Report, spellings: Spellings, only: str | None
) -> Iterator[AnsweredQuestion]:
    for line, (named, user, route, resource, action, permission, allowed, scopes, owner) in rows:
        tenant = spellings.tenants.get(named, named) or only
        by_route = bool(route) and not (resource or permission)
        try:
            given = (route if by_route else resource, action, permission)
            resource, action = spellings.permissions.get(permission) or right_in(*given)
        except ValueError as flaw:
            report.add(_TABLE, line, str(flaw))
            continue
        if not validator(Id).isinstance_python(tenant):
            report.add(_TABLE, line, "tenant: must be a tenant's id, unless the source or --tenant gives only one.")
            continue
        resource = resource if by_route else spellings.resources.get(resource, resource)
        action = spellings.actions.get(action, action)
        yield AnsweredQuestion(str(tenant), user, resource, action, allowed, by_route, scopes or (), owner)
