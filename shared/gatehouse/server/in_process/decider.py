"""Answers from the table itself. Each rests on one state of the tenant, read after the question was asked."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from gatehouse.api.denials import no_such_tenant
from gatehouse.api.enums import Reason
from gatehouse.api.errors import Unavailable
from gatehouse.api.grants import VIEW
from gatehouse.api.key_secrets import NamedKey
from gatehouse.api.questions import AskedCheck, FilterReply, Questions, VerifiedKey
from gatehouse.server import settings
from gatehouse.server.api_keys.verifying import verified_in
from gatehouse.server.decisions.model import Subject
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.decisions.scopes import AT_ROOT, Placing
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.decisions.tenant_view import TenantView, open_tenant
from gatehouse.server.in_process.shared_reads import SharedByTasks, SharedByThreads
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.retry import LostRace

Q = TypeVar("Q")
T = TypeVar("T")


class Decider:
    """Gives None where the answer turns on the stack's GraceMode, which only the stack knows."""

    def __init__(self, runtime: Runtime) -> None:
        assert runtime.settings.grace_read_only
        self._runtime = runtime
        # Apart, so that slow cache fills cannot hold up the heads.
        self._readers, self._fillers = (ThreadPoolExecutor(settings.CONNECTIONS // 2, "gatehouse") for _ in range(2))
        self._for_threads = SharedByThreads(self._open)
        self._for_tasks = SharedByTasks(self._open, self._readers)

    def decide(self, tenant: str, questions: Questions) -> list[Ruling] | None:
        return self._runtime.retrying(lambda: _certain(_after_filling(self._for_threads.read(tenant), questions)))

    async def decide_async(self, tenant: str, questions: Questions) -> list[Ruling] | None:
        return _certain(await self._awaited(tenant, questions, _after_filling, _from_memory))

    def filter(self, tenant: str, asked: AskedCheck) -> FilterReply | None:
        return self._runtime.retrying(lambda: _filtered(self._for_threads.read(tenant), asked))

    async def filter_async(self, tenant: str, asked: AskedCheck) -> FilterReply | None:
        return await self._awaited(tenant, asked, _filtered)

    def verify_key(self, key: NamedKey) -> VerifiedKey:
        return self._runtime.retrying(lambda: verified_in(self._for_threads.read(key.tenant), key.id))

    async def verify_key_async(self, key: NamedKey) -> VerifiedKey:
        return await self._awaited(key.tenant, key.id, verified_in)

    def with_new_threads(self) -> "Decider":
        """For a forked process, if the runtime holds no connection."""
        return type(self)(self._runtime)

    def close(self) -> None:
        for threads in (self._readers, self._fillers):
            threads.shutdown(wait=False)
        self._runtime.table.client.close()

    async def _awaited(
        self,
        tenant: str,
        asked: Q,
        answer: Callable[[TenantView, Q], T],
        without_reads: Callable[[TenantView, Q], T | None] = lambda *_: None,
    ) -> T:
        for _ in range(settings.CONFLICT_ATTEMPTS):
            try:
                view = await self._for_tasks.read(tenant)
                if (known := without_reads(view, asked)) is not None:
                    return known
                return await asyncio.get_running_loop().run_in_executor(self._fillers, answer, view, asked)
            except LostRace:
                continue
        raise Unavailable("too many concurrent changes")

    def _open(self, tenant: str) -> TenantView:
        view = open_tenant(self._runtime, tenant)
        if view is None:
            raise no_such_tenant()
        # Every question needs it, and `_from_memory` must not read.
        view.plan  # noqa: B018
        return view


def _from_memory(view: TenantView, questions: Questions) -> list[Ruling] | None:
    decisions = []
    for asked in questions:
        subject = view.known(asked.user)
        place = view.scopes.known_place(_placing(asked, subject or None)) if asked.scopes or asked.owners else AT_ROOT
        if subject is None or place is None:
            return None
        decisions.append(view.decide_for(subject or None, asked.resource, asked.action, place))
    return decisions


def _after_filling(view: TenantView, questions: Questions) -> list[Ruling]:
    subjects = view.subjects(asked.user for asked in questions)
    view.scopes.with_paths_of(name for asked in questions for name in asked.scopes)
    return [
        view.decide_for(subjects[one.user], one.resource, one.action, view.place(_placing(one, subjects[one.user])))
        for one in questions
    ]


def _filtered(view: TenantView, asked: AskedCheck) -> FilterReply | None:
    if view.standing is Standing.READ_ONLY and asked.action != VIEW:
        return None
    return view.filter(asked.user, asked.resource, asked.action)


def _placing(asked: AskedCheck, subject: Subject | None) -> Placing:
    return Placing(asked.scopes, subject is not None and subject.is_among(asked.owners))


def _certain(decisions: list[Ruling]) -> list[Ruling] | None:
    return None if any(decision.reason is Reason.TENANT_READ_ONLY for decision in decisions) else decisions
