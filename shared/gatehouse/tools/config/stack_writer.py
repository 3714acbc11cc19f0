"""Making a stack match the file: look at everything first, then write only what differs, on top of what was seen."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus
from typing import Any

from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Invalid
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, InvalidRequest, PreconditionFailed, Refusal
from gatehouse.tools.config import stack_reader
from gatehouse.tools.config.differences import EDITS_OF, Action, Comparison, ConfigChange, compare
from gatehouse.tools.config.file_reader import PlatformFile, flawed
from gatehouse.tools.migration import conflicts
from gatehouse.tools.migration.lookup import find
from gatehouse.tools.migration.plan_publisher import Publication

_NO_ETAG = '"none"'


def push(
    client: Gatehouse,
    file: PlatformFile,
    prune: bool = False,
    replace_draft: bool = False,
    report: Callable[[ConfigChange], None] = lambda _: None,
) -> Comparison:
    """`report` hears of each change once it is made. After a failure, pushing again finishes the rest."""
    work = _Push(client, file, replace_draft)
    found = compare(file, work.held, prune)
    # Modules that shrink go first, so that the catalog is never over its limit on the way.
    changes = sorted(found.changes, key=work.growth)
    for change in changes:
        work.prepare(change)
    done = []
    for change in changes:
        done.append(work.make(change))
        report(done[-1])
    return replace(found, changes=done)


class _Push:
    def __init__(self, client: Gatehouse, file: PlatformFile, replace_draft: bool) -> None:
        self._client = client
        self._file = file
        self._replace_draft = replace_draft
        self.held = stack_reader.pull(client)
        self._publications: dict[str, Publication] = {}

    def growth(self, change: ConfigChange) -> int:
        """Of a module that shrinks; otherwise 0."""
        if (change.section, change.action) != ("catalog", Action.UPDATE):
            return 0
        return min(0, len(self._file.catalog[change.id].submodules) - len(self.held.catalog[change.id].submodules))

    def prepare(self, change: ConfigChange) -> None:
        """Finds what only the stack knows against a change, and writes nothing."""
        if change.section == "plans":
            (self._prepare_withdrawal if change.action is Action.DELETE else self._prepare_publication)(change.id)
        elif change.section == "operation_types" and change.action is not Action.DELETE:
            self._check_executor(change)

    def make(self, change: ConfigChange) -> ConfigChange:
        client = self._client
        if change.section == "catalog":
            self._write(change, client.read_module, client.save_module, client.delete_module)
        elif change.section == "operation_types":
            self._write(change, client.read_operation_type, client.save_operation_type, client.delete_operation_type)
        elif change.action is Action.DELETE:
            # The route takes no condition, so this is as near as one can come.
            self._prepare_withdrawal(change.id)
            client.delete_plan(change.id)
        else:
            return replace(change, version=self._publications[change.id].publish())
        return change

    def _prepare_publication(self, plan: str) -> None:
        publication = self._publications[plan] = Publication(self._client, plan, self._file.plans[plan])
        publication.require_version(self.held.plans[plan].version if plan in self.held.plans else 0)
        if not self._replace_draft and (other := publication.other_draft()):
            raise _draft_in_the_way(plan, other)

    def _prepare_withdrawal(self, plan: str) -> None:
        found = self._client.read_plan(plan)
        if found.total_tenants:
            detail = f"Plan {plan} cannot be pruned: {found.total_tenants:,} tenant(s) are on it. Move them first."
            raise Refusal(HTTPStatus.CONFLICT, Code.PLAN_IN_USE, detail)
        if found.latest_version != self.held.plans[plan].version:
            raise self._changed_since(f"plans.{plan}", Entity.PLAN, plan)
        if found.has_draft and not self._replace_draft:
            raise _draft_in_the_way(plan, conflicts.last_act(self._client, Entity.PLAN, plan, []))

    def _check_executor(self, change: ConfigChange) -> None:
        """No route tells the stack's ExecutorPrefix, but a write is validated before its condition fails."""
        body = self._file.operation_types[change.id]
        if not (body.executor.function or body.executor.queue):
            return
        try:
            with suppress(PreconditionFailed):
                self._client.save_operation_type(change.id, **dict(body), if_match=_NO_ETAG)
        except InvalidRequest as refusal:
            # Any other is about the catalog, which is still to be written.
            if refusal.problem.get("field") == "executor":
                flaw = Invalid("executor", refusal.detail.removeprefix("executor: "), "")
                raise flawed(self._file.document.path, [self._file.document.flaw(flaw, change.place)]) from None

    def _write(
        self,
        change: ConfigChange,
        read: Callable[[str], Any],
        save: Callable[..., object],
        delete: Callable[..., object],
    ) -> None:
        seen, body = (getattr(side, change.section).get(change.id) for side in (self.held, self._file))
        conditions, edits_of = conflicts.if_still(seen and seen.etag), EDITS_OF[change.section]
        try:
            save(change.id, **dict(body), **conditions) if body else delete(change.id, **conditions)
        except PreconditionFailed:
            # An attempt that was answered with a 503 may have done it after all.
            current = find(read, change.id)
            is_done = not edits_of(current, body) if current and body else current is None and body is None
            if not is_done:
                raise self._changed_since(change.place, Entity.CATALOG, change.id) from None

    def _changed_since(self, place: str, entity: Entity, name: str) -> Refusal:
        act = conflicts.last_act(self._client, entity, name, [])
        return conflicts.conflict(f"{place} has changed since it was read: {act}. It was left as it is.")


def _draft_in_the_way(plan: str, whose: str) -> BadInput:
    return BadInput(
        f"Plan {plan} has an unpublished draft that would be lost: {whose}. "
        "Publish or discard it, or push with --replace-draft."
    )
