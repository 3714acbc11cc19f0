"""Checks decided from the table, in this process. It needs the server's code, so it is imported on demand."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial

from botocore.exceptions import BotoCoreError

from gatehouse.api import bounds
from gatehouse.api.clock import Clock
from gatehouse.api.denials import key_invalid
from gatehouse.api.errors import Missing, Problem
from gatehouse.api.key_secrets import NamedKey
from gatehouse.api.questions import AskedCheck, Questions, VerifiedKey
from gatehouse.client.checks import Decision, Filter
from gatehouse.client.errors import raised_here
from gatehouse.client.per_process import PerProcess
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.in_process.decider import Decider
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Patience, Settings
from gatehouse.server.storage.cache import Cache


class TableChecks:
    """Gives None where only the stack can tell."""

    def __init__(self, table: str | Decider, clock: Clock, timeout: float, retries: int | None) -> None:
        self._clock, self._keys = clock, PerProcess(partial(Cache, bounds.MB))
        if isinstance(table, Decider):
            self._deciders = PerProcess(table.with_new_threads, table)
        else:
            usual = Patience()
            patience = Patience(min(timeout, usual.seconds), usual.attempts if retries is None else retries + 1)
            self._deciders = PerProcess(partial(_connect, Settings(table, patience=patience), clock))
            self._deciders.get()

    def decide(self, tenant: str, questions: Questions) -> list[Decision] | None:
        with _as_the_api_answers():
            rulings = self._deciders.get().decide(tenant, questions)
        return None if rulings is None else list(map(_decision, rulings))

    async def decide_async(self, tenant: str, questions: Questions) -> list[Decision] | None:
        with _as_the_api_answers():
            rulings = await self._deciders.get().decide_async(tenant, questions)
        return None if rulings is None else list(map(_decision, rulings))

    def filter(self, tenant: str, asked: AskedCheck) -> Filter | None:
        with _as_the_api_answers():
            found = self._deciders.get().filter(tenant, asked)
        return None if found is None else Filter(**found)

    async def filter_async(self, tenant: str, asked: AskedCheck) -> Filter | None:
        with _as_the_api_answers():
            found = await self._deciders.get().filter_async(tenant, asked)
        return None if found is None else Filter(**found)

    def verify_key(self, key: NamedKey) -> VerifiedKey | None:
        with _as_the_api_answers(if_missing=key_invalid()):
            return self._deciders.get().verify_key(key) if self._was_noted(key) else None

    async def verify_key_async(self, key: NamedKey) -> VerifiedKey | None:
        with _as_the_api_answers(if_missing=key_invalid()):
            return await self._deciders.get().verify_key_async(key) if self._was_noted(key) else None

    def note(self, key: NamedKey) -> None:
        """The stack has verified the key, and so has recorded its use, which this process cannot."""
        self._keys.get().put(key, self._clock.now())

    def _was_noted(self, key: NamedKey) -> bool:
        return bool((self._keys.get().get(key) or 0) > self._clock.now() - bounds.KEY_USE_MILLISECONDS)

    def close(self) -> None:
        if decider := self._deciders.existing():
            decider.close()


@contextmanager
def _as_the_api_answers(if_missing: Problem | None = None) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise raised_here(if_missing if if_missing and isinstance(problem, Missing) else problem) from None


def _connect(settings: Settings, clock: Clock) -> Decider:
    try:
        return Decider(Runtime(settings, clock))
    except BotoCoreError as error:
        raise ValueError(f"`table` needs the usual AWS settings: {error}") from None


@cache
def _decision(ruling: Ruling) -> Decision:
    return Decision(ruling.allowed, ruling.reason.value, ruling.source.value, ruling.cause and ruling.cause.value)
