"""Loading a dump. Nothing is written until its files and the stack have both been checked."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from http import HTTPStatus
from itertools import islice, takewhile
from pathlib import Path

from gatehouse.api import bounds
from gatehouse.api.clock import rfc3339
from gatehouse.api.dumps import DumpLine, LoadChoices, LoadStage, LoadState, chained, packed
from gatehouse.api.errors import Code
from gatehouse.api.models import Value
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, Refusal
from gatehouse.server.dumps import kinds
from gatehouse.server.storage.table import chunks, sized_chunks
from gatehouse.tools.dumps import files
from gatehouse.tools.dumps.files import Manifest
from gatehouse.tools.dumps.patience import Report, patiently
from gatehouse.tools.dumps.rehearsal import Rehearsal

_NAMED = 20
_UNFINISHED = (LoadStage.LOADING, LoadStage.DISCARDING)


class LoadSummary(Value):
    # Modules, plans, versions, drafts and operation types.
    added: int
    kept: list[str]
    tenants: list[LoadState]
    # Those that an earlier run of the same load finished.
    loaded_before: list[str]


@dataclass(frozen=True)
class CheckedDump:
    manifest: Manifest
    chosen: Sequence[str]
    states: list[LoadState]
    # Each tenant's chained checksum.
    sources: dict[str, str]
    # How many lines of each kind the tenants have that are still to be loaded.
    counts: Counter[str]


@dataclass(frozen=True)
class Load:
    client: Gatehouse
    folder: Path
    choices: LoadChoices
    report: Report
    start_over: bool = False
    accept_differences: bool = False

    def check(self, chosen: Sequence[str]) -> CheckedDump:
        manifest = files.read_manifest(self.folder)
        for tenant in sorted({*chosen} - manifest.tenants.keys()):
            raise BadInput(f"The dump in {self.folder} has no tenant `{tenant}`.")
        tenants = sorted({*chosen} or manifest.tenants)
        asks = (
            partial(self.client.read_loads, format=manifest.format, tenants=some)
            for some in list(chunks(tenants, bounds.MAX_PAGE)) or [[]]
        )
        states = [state for ask in asks for state in patiently(ask).items]
        sources, counts = self._check_files(manifest, tenants)
        self._require_free(states, sources)
        self._take_platform(with_history=False, dry_run=True)
        left = (counts[state.tenant] for state in states if state.stage is not LoadStage.LOADED)
        return CheckedDump(manifest, chosen, states, sources, sum(left, Counter[str]()))

    def write(self, checked: CheckedDump) -> LoadSummary:
        manifest, states, sources = checked.manifest, checked.states, checked.sources
        added, kept = self._take_platform(with_history=not checked.chosen)
        left = [state for state in states if state.stage is not LoadStage.LOADED]
        done, total, loaded = 0, sum(manifest.tenants[state.tenant].lines for state in left), []
        for state in left:
            for latest in self._take_tenant(state, sources[state.tenant], manifest.tenants[state.tenant].dumped_at):
                self.report("Loading the tenants, and comparing their access", done + latest.lines, total)
            done += latest.lines
            loaded.append(latest)
        before = [state.tenant for state in states if state.stage is LoadStage.LOADED]
        return LoadSummary(added=added, kept=kept, tenants=loaded, loaded_before=before)

    def _check_files(
        self, manifest: Manifest, tenants: Sequence[str]
    ) -> tuple[dict[str, str], dict[str, Counter[str]]]:
        """Gives each tenant's chained checksum, and its lines by kind."""
        rehearsal, platform, sources, counts = Rehearsal(), self.folder / files.PLATFORM, {}, {}
        files.require_intact(platform, manifest.platform)
        rehearsal.take_platform(files.read_lines(platform))
        for number, tenant in enumerate(tenants):
            self.report("Checking the files", number, len(tenants))
            path, listed = self.folder / files.name_for(tenant), manifest.tenants[tenant]
            files.require_intact(path, listed)
            counts[tenant] = self._check_tenant(rehearsal, tenant, listed.dumped_at)
            sources[tenant] = reduce(chained, files.read_lines(path), "")
        return sources, counts

    def _check_tenant(self, rehearsal: Rehearsal, tenant: str, dumped_at: int) -> Counter[str]:
        path = self.folder / files.name_for(tenant)
        # Sums of hashes stand for the two sets of ids, which can be large.
        wanted = sum(hash(line.id) for line in rehearsal.access_of(tenant, dumped_at, files.read_lines(path)))
        found, counts = 0, Counter[str]()
        for line in map(DumpLine.model_validate_json, files.read_lines(path)):
            counts[line.kind] += 1
            found += hash(line.id) if line.kind == kinds.ACCESS.name else 0
        if wanted != found:
            raise BadInput(f"{path} does not have one `access` line for each member, group, role and scope.")
        return counts

    def _require_free(self, states: Sequence[LoadState], sources: Mapping[str, str]) -> None:
        others = [
            state
            for state in states
            if (state.source, state.choices) != (sources[state.tenant], self.choices)
            or state.stage is LoadStage.DISCARDING
        ]
        loaded = (state for state in others if state.stage is LoadStage.LOADED)
        if same := [state.tenant for state in loaded if state.source == sources[state.tenant]]:
            advice = (
                "Keys and invitations cannot be added to a tenant that has been loaded. Make new ones, or load the "
                "dump into a new stack. You can resume schedules in the console."
            )
            raise _refusal(Code.TENANT_EXISTS, "This dump was already loaded, with other options, for", same, advice)
        if taken := [state.tenant for state in others if state.stage not in (LoadStage.FREE, *_UNFINISHED)]:
            advice = "A load never changes or replaces a tenant. Choose the others with --tenant."
            raise _refusal(Code.TENANT_EXISTS, "This stack has, or has had, a tenant with the id", taken, advice)
        if not self.start_over and (begun := [state.tenant for state in others if state.stage in _UNFINISHED]):
            advice = "Run that load again to finish it, or add --start-over to discard it."
            raise _refusal(
                Code.LOAD_UNFINISHED, "A load from another dump, or with other options, has begun on", begun, advice
            )

    def _take_platform(self, with_history: bool, dry_run: bool = False) -> tuple[int, list[str]]:
        """The history of the whole stack does not go with a few of its tenants."""
        texts: Iterable[bytes] = files.read_lines(self.folder / files.PLATFORM)
        if not with_history:
            names = {kind.name for kind in kinds.DEFINITIONS}
            texts = takewhile(lambda text: DumpLine.model_validate_json(text).kind in names, texts)
        added, count, kept, clashes = 0, 0, list[str](), list[str]()
        for piece in _pieces(texts):
            while piece:
                self.report(
                    "Comparing the catalog and the plans" if dry_run else "Loading the catalog and the plans",
                    count,
                    None,
                )
                taken = patiently(partial(self.client.load_platform, lines=packed(piece), dry_run=dry_run))
                added, kept, clashes = added + taken.added, kept + taken.kept, clashes + taken.clashes
                count, piece = count + taken.lines, piece[taken.lines :]
        if clashes:
            advice = "A load replaces nothing, since that would change what tenants may do. Use a new stack."
            raise _refusal(Code.LOAD_CLASH, "This stack differs from the dump in", clashes, advice)
        return added, sorted({*kept})

    def _take_tenant(self, state: LoadState, source: str, dumped_at: int) -> Iterator[LoadState]:
        """Gives its state after each request."""
        tenant, start = state.tenant, state.lines
        if self.start_over and state.stage in _UNFINISHED:
            self._discard(tenant)
            start = 0
        send = partial(
            self.client.load_tenant, tenant, source=source, dumped_at=rfc3339(dumped_at), choices=self.choices
        )
        for piece in _pieces(islice(files.read_lines(self.folder / files.name_for(tenant)), start, None)):
            while piece:
                state = patiently(partial(send, start=start, lines=packed(piece)))
                yield state
                taken = min(state.lines - start, len(piece))
                start, piece = start + taken, piece[taken:]
        yield patiently(partial(send, start=start, finish=True, accept_differences=self.accept_differences))

    def _discard(self, tenant: str) -> None:
        self.report("Discarding an unfinished load", 0, None)
        cursor = patiently(partial(self.client.discard_load, tenant)).next_cursor
        while cursor:
            cursor = patiently(partial(self.client.discard_load, tenant, cursor=cursor)).next_cursor


def _pieces(texts: Iterable[bytes]) -> Iterator[list[bytes]]:
    return sized_chunks(texts, bounds.MAX_LOAD_LINES, len, bounds.MB)


def _refusal(code: Code, what: str, names: Sequence[str], advice: str) -> Refusal:
    more = f", and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return Refusal(
        HTTPStatus.CONFLICT, code, f"{what}: {', '.join(names[:_NAMED])}{more}. Nothing was written. {advice}"
    )
