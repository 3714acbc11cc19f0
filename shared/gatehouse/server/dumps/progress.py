"""How far the load of a tenant has got. Every write of the load is conditional on it."""

from collections.abc import Iterable, Sequence
from typing import Self

from pydantic_core import to_json

from gatehouse.api.dumps import DUMP_FORMAT, LoadChoices, LoadQuestion, LoadStage, LoadState, LoadStates
from gatehouse.api.errors import Invalid
from gatehouse.api.models import Timestamp, Value
from gatehouse.server import settings
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import Census
from gatehouse.server.dumps.lines import BEFORE_ALL, LinePlace
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import keys, writes
from gatehouse.server.storage.formats import Document
from gatehouse.server.storage.table import Stored, chunks
from gatehouse.server.storage.writes import Write

_FORMAT = 4


class LoadProgress(Value):
    tenant: str
    # It starts anywhere, so that a late request of a load that was discarded cannot write into the next.
    rev: int
    stage: LoadStage = LoadStage.LOADING
    source: str
    choices: LoadChoices
    dumped_at: Timestamp
    # As it will be shown. Until then the tenant's own head only keeps the id.
    head: Head | None
    lines: int = 0
    checksum: str = ""
    last: LinePlace = BEFORE_ALL
    # The lines of each kind.
    counts: dict[str, int] = {}
    census: Census = Census()
    compared: int = 0
    difference_count: int = 0
    differences: list[str] = []

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def state(self) -> LoadState:
        return LoadState(**dict(self), members=self.compared)

    def write(self, read_rev: int) -> Write:
        document = Document(to_json(self), _FORMAT)
        return writes.put(keys.load_progress(self.tenant), document, rev=self.rev, condition=writes.unchanged(read_rev))

    def saved(self, runtime: Runtime, others: Iterable[Write] = (), ahead: Iterable[Write] = ()) -> Self:
        """`ahead` may take many transactions, so it must do no harm when it is written again."""
        self.commit(runtime, ahead)
        after = self.but(rev=self.rev + 1)
        runtime.table.commit([after.write(self.rev), *others])
        return after

    def commit(self, runtime: Runtime, changes: Iterable[Write]) -> None:
        guard = writes.check(keys.load_progress(self.tenant), writes.unchanged(self.rev))
        for batch in chunks(list({write.key: write for write in changes}.values()), settings.TRANSACTION_ITEMS - 1):
            runtime.table.commit([guard, *batch])


def progress_in(stored: Stored | None) -> LoadProgress | None:
    return LoadProgress.model_validate_json(stored.doc) if stored else None


def read_states(runtime: Runtime, sent: LoadQuestion) -> LoadStates:
    if sent.format > DUMP_FORMAT:
        raise Invalid(
            "format",
            f"this stack loads dumps up to format {DUMP_FORMAT}. Upgrade it first.",
            f"este stack carga volcados hasta el formato {DUMP_FORMAT}. Actualízalo primero.",
        )
    return LoadStates(items=[state for batch in chunks(sent.tenants, 50) for state in _states(runtime, batch)])


def _states(runtime: Runtime, tenants: Sequence[str]) -> Iterable[LoadState]:
    found = runtime.table.get_many(key(tenant) for tenant in tenants for key in (keys.head, keys.load_progress))
    for tenant in tenants:
        progress = progress_in(found.get(keys.load_progress(tenant)))
        stage = LoadStage.TAKEN if keys.head(tenant) in found else LoadStage.FREE
        yield progress.state() if progress else LoadState(tenant=tenant, stage=stage)
