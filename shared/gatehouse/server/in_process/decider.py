"""Answers from the table itself. Each rests on one state of the tenant, read after the question was asked."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from gatehouse.api.denials import no_such_tenant
from gatehouse.api.enums import Reason
from gatehouse.api.errors import Unavailable
from gatehouse.server import settings
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.decisions.tenant_view import TenantView, open_tenant
from gatehouse.server.in_process.shared_reads import SharedByTasks, SharedByThreads
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage.retry import LostRace

# Each is a user, an action and a resource.
Questions = Sequence[tuple[str, str, str]]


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
        for _ in range(settings.CONFLICT_ATTEMPTS):
            try:
                view = await self._for_tasks.read(tenant)
                decisions = _from_memory(view, questions)
                if decisions is None:
                    loop = asyncio.get_running_loop()
                    decisions = await loop.run_in_executor(self._fillers, _after_filling, view, questions)
            except LostRace:
                continue
            return _certain(decisions)
        raise Unavailable("too many concurrent changes")

    def with_new_threads(self) -> "Decider":
        """For a forked process, if the runtime holds no connection."""
        return type(self)(self._runtime)

    def close(self) -> None:
        for threads in (self._readers, self._fillers):
            threads.shutdown(wait=False)
        self._runtime.table.client.close()

    def _open(self, tenant: str) -> TenantView:
        view = open_tenant(self._runtime, tenant)
        if view is None:
            raise no_such_tenant()
        # Every question needs it, and `_from_memory` must not read.
        view.plan  # noqa: B018
        return view


def _from_memory(view: TenantView, questions: Questions) -> list[Ruling] | None:
    decisions = []
    for user, action, resource in questions:
        subject = view.known(user)
        if subject is None:
            return None
        decisions.append(view.decide_for(subject or None, resource, action))
    return decisions


def _after_filling(view: TenantView, questions: Questions) -> list[Ruling]:
    subjects = view.subjects(user for user, _, _ in questions)
    return [view.decide_for(subjects[u], resource, action) for u, action, resource in questions]


def _certain(decisions: list[Ruling]) -> list[Ruling] | None:
    return None if any(decision.reason is Reason.TENANT_READ_ONLY for decision in decisions) else decisions
