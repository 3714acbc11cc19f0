"""Loading one tenant: keeping its id, taking its lines in order, comparing its access, and then showing it."""

import json
import secrets
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gatehouse.api.clock import rfc3339
from gatehouse.api.dumps import Discarded, DiscardRequest, LoadStage, LoadState, TenantPiece, chained
from gatehouse.api.enums import Entity
from gatehouse.api.errors import Code, Invalid, Refused, Text
from gatehouse.server import settings
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.head_store import has_existed, head_writes
from gatehouse.server.decisions.model import Census
from gatehouse.server.decisions.scopes import Scope
from gatehouse.server.decisions.tenant_change import recount
from gatehouse.server.decisions.tenant_view import find_version
from gatehouse.server.dumps import kinds, lines
from gatehouse.server.dumps.access import MEMBER_ACCESS, DumpedAccess
from gatehouse.server.dumps.kinds import Destination
from gatehouse.server.dumps.lines import CheckedLine
from gatehouse.server.dumps.progress import LoadProgress, progress_in
from gatehouse.server.locks.rules import next_floor
from gatehouse.server.runtime import Runtime
from gatehouse.server.storage import cursors, keys, writes
from gatehouse.server.storage.cache import lazy
from gatehouse.server.storage.retry import LostRace
from gatehouse.server.storage.walk import scan, walk
from gatehouse.server.storage.writes import Write
from gatehouse.server.tenants.lifecycle import id_taken

_ANOTHER_LOAD = Text(
    "Another load of this tenant was begun, from other lines or with other choices. Finish that one, or discard it.",
    "Ya se inició otra carga de esta organización, con otras líneas u opciones. Termínala o descártala.",
)
_NOT_LOADING = Text(
    "No load of this tenant is unfinished, so there is nothing to discard.",
    "No hay ninguna carga sin terminar de esta organización, así que no hay nada que descartar.",
)


def take_piece(runtime: Runtime, actor: Actor, tenant: str, sent: TenantPiece) -> LoadState:
    """Takes as many lines as there is time for. Sending a piece again changes nothing."""
    texts = sent.unpacked()
    progress = progress_in(runtime.table.get(keys.load_progress(tenant))) or _begin(runtime, actor, tenant, sent, texts)
    if (progress.source, progress.choices) != (sent.source, sent.choices) or progress.stage is LoadStage.DISCARDING:
        raise id_taken(tenant) if progress.stage is LoadStage.LOADED else Refused(Code.LOAD_UNFINISHED, _ANOTHER_LOAD)
    if progress.head is None:
        return progress.state()
    if sent.start > progress.lines:
        raise Invalid("start", f"must be at most {progress.lines}.", f"debe ser como máximo {progress.lines}.")
    progress = _Intake(runtime, progress, progress.head).take(texts[progress.lines - sent.start :])
    if sent.finish and progress.lines >= sent.start + len(texts):
        progress = _finish(runtime, actor, progress, sent.accept_differences)
    return progress.state()


def discard(runtime: Runtime, actor: Actor, tenant: str, sent: DiscardRequest) -> Discarded:
    """Removes whatever an unfinished load wrote. Nobody was ever shown the tenant, so its id is free again."""
    table, identity, own = runtime.table, ["discard", tenant], (keys.head(tenant), keys.load_progress(tenant))
    progress = progress_in(table.get(own[1]))
    if progress is None and not has_existed(runtime, tenant):
        return Discarded(next_cursor=None)
    if progress is None or progress.stage is LoadStage.LOADED:
        raise Refused(Code.TENANT_EXISTS, _NOT_LOADING)
    position = cursors.unseal(identity, sent.cursor)
    if progress.stage is LoadStage.LOADING:
        entry = _platform_entry(runtime, actor, progress, "load_discarded")
        progress, position = progress.but(stage=LoadStage.DISCARDING).saved(runtime, [entry]), None
    deadline, found = runtime.clock.now() + settings.PAGE_MILLISECONDS, list[Write]()
    for step in scan(table, position):
        if step.item and step.item.key not in own and kinds.owner_of(step.item) == tenant:
            key = step.item.key
            # Only the run says whose its items are, so they go first.
            items = [keys.run_items(kinds.RUN.id_in(key))] if keys.family(key) == kinds.RUN.family else []
            found += map(writes.delete, [*items, key])
        if len(found) >= settings.PURGED_AT_ONCE or runtime.clock.now() > deadline:
            progress.commit(runtime, found)
            return Discarded(next_cursor=cursors.seal(identity, step.position))
    progress.commit(runtime, found)
    table.commit([writes.delete(own[0]), writes.delete(own[1], writes.unchanged(progress.rev))])
    return Discarded(next_cursor=None)


class _Intake:
    def __init__(self, runtime: Runtime, progress: LoadProgress, head: Head) -> None:
        self._runtime, self._progress, self._head = runtime, progress, head
        self._to = Destination(runtime.settings, runtime.clock.now(), head, progress.choices)

    def take(self, texts: Sequence[bytes]) -> LoadProgress:
        deadline, last = self._to.now + settings.PAGE_MILLISECONDS, self._progress.last
        batch: list[tuple[bytes, CheckedLine, list[Write]]] = []
        size = 0
        for number, text in enumerate(texts, self._progress.lines + 1):
            with lines.numbered(number):
                line = lines.checked(text, self._to, last)
                batch.append((text, line, line.writes()))
            last, size = line.place, size + (len(batch[-1][2]) or 1)
            if size >= settings.LOADED_AT_ONCE:
                self._store(batch)
                batch, size = [], 0
                if self._runtime.clock.now() > deadline:
                    break
        if batch:
            self._store(batch)
        return self._progress

    def _store(self, batch: Sequence[tuple[bytes, CheckedLine, list[Write]]]) -> None:
        """Access lines come last, so all that they speak of is stored before they are compared."""
        progress, found = self._progress, [line for _, line, _ in batch]
        self._require_unused([line for line in found if line.kind is kinds.RUN])
        progress.commit(self._runtime, [write for *_, changes in batch for write in changes])

        expected = {line.place[1]: line.value for line in found if line.kind is kinds.ACCESS}
        actual = self._access.described(expected) if expected else {}
        differences = [name for name in expected if actual[name] != expected[name]]
        counted = [
            line.value
            for _, line, changes in batch
            if changes and line.kind in (kinds.MEMBER, kinds.GROUP, kinds.API_KEY)
        ]
        seats = progress.census.seats + sum(line.value.active for line in found if line.kind is kinds.MEMBER)
        checksum = progress.checksum
        for text, *_ in batch:
            checksum = chained(checksum, text)
        self._progress = progress.but(
            lines=progress.lines + len(batch),
            checksum=checksum,
            last=found[-1].place,
            counts=dict(Counter(progress.counts) + Counter(line.kind.name for line in found)),
            census=replace(recount(progress.census, [(None, one) for one in counted]), seats=seats),
            compared=progress.compared
            + sum(name.startswith(MEMBER_ACCESS) and actual[name] is not None for name in expected),
            difference_count=progress.difference_count + len(differences),
            differences=(progress.differences + differences)[: settings.DIFFERENCES_LISTED],
        ).saved(self._runtime)

    @lazy
    def _access(self) -> DumpedAccess:
        found = (
            walk(self._runtime.table, keys.scopes(self._head.id), settings.DUMP_BATCH)
            if self._head.scope_version
            else ()
        )
        scopes = (Scope(**json.loads(stored.doc)) for stored in found)
        return DumpedAccess(self._runtime, self._head, self._progress.dumped_at, scopes)

    def _require_unused(self, runs: Sequence[CheckedLine]) -> None:
        """A run's key is the only one that does not name its tenant."""
        wanted = (keys.run(line.value.parent or line.value.id) for line in runs)
        for stored in self._runtime.table.get_many(wanted).values():
            if kinds.owner_of(stored) != self._head.id:
                raise Invalid(
                    "lines", "have a run whose id another tenant uses.", "tienen una ejecución con un id ajeno."
                )


def _begin(runtime: Runtime, actor: Actor, tenant: str, sent: TenantPiece, texts: Sequence[bytes]) -> LoadProgress:
    if has_existed(runtime, tenant):
        if runtime.table.get(keys.load_progress(tenant)):
            raise LostRace
        raise id_taken(tenant)
    if sent.start or not texts:
        raise Invalid("lines", "must start with the tenant's first line.", "deben empezar por la primera línea.")
    with lines.numbered(1):
        head, now = lines.head_in(texts[0], tenant), runtime.clock.now()
    if not all(find_version(runtime, pin) for pin in (head.pin, head.deciding_pin)):
        raise Invalid(
            "lines",
            "need a plan version that is missing. Load the platform first.",
            "necesitan una versión del plan que falta. Carga primero la plataforma.",
        )
    progress = LoadProgress(
        tenant=tenant,
        rev=secrets.randbits(48) + 1,
        source=sent.source,
        choices=sent.choices,
        dumped_at=sent.dumped_at,
        head=replace(head, fence_floor=next_floor(head.fence_floor, now)) if head.is_kept else head,
    )
    # Marked as deleted and purged, it is in no list, is shown to nobody, and no sweep comes to it.
    reserved = Head(tenant, "", head.pin, now, deleted=True, purged=True, loading=True, rev=head.rev)
    reservation = writes.put(keys.head(tenant), reserved, rev=head.rev, condition=writes.unchanged(0))
    runtime.table.commit([reservation, progress.write(0), _platform_entry(runtime, actor, progress, "load_started")])
    return progress


def _finish(runtime: Runtime, actor: Actor, progress: LoadProgress, accept_differences: bool) -> LoadProgress:
    head, counts = progress.head, Counter(progress.counts)
    assert head is not None
    is_gone = not head.is_kept
    is_compared = progress.compared == counts[kinds.MEMBER.name] and (is_gone or counts[kinds.ACCESS.name])
    if progress.checksum != progress.source or not is_compared:
        raise Invalid(
            "finish",
            "the lines so far are not the whole tenant, with the access of every member.",
            "las líneas recibidas no son toda la organización, con el acceso de cada miembro.",
        )
    if progress.difference_count and not accept_differences:
        return progress
    scopes, groups = counts[kinds.SCOPE.name], counts[kinds.GROUP.name]
    shown = replace(
        head, rev=head.rev + 1, purged=is_gone, scope_count=scopes, group_count=groups, journal_until=0, unbroken_from=1
    )
    facts = {
        "dumped_at": rfc3339(progress.dumped_at),
        "members": progress.compared,
        "differences": progress.difference_count,
        **dict(progress.choices),
    }
    changes = [
        *head_writes(replace(head, deleted=True), shown),
        *([] if is_gone else [writes.put(keys.census(head.id), progress.census, rev=shown.rev)]),
        Trail(runtime, head.id, actor, runtime.clock.now(), shown.rev).entry(
            Entity.TENANT, head.id, "loaded", None, facts
        ),
    ]
    # What stays lets the same load be run again, and names nobody.
    done = progress.but(stage=LoadStage.LOADED, head=None, census=Census(), last=lines.BEFORE_ALL, differences=[])
    return done.saved(runtime, changes).but(differences=progress.differences)


def _platform_entry(runtime: Runtime, actor: Actor, progress: LoadProgress, verb: str) -> Write:
    facts = {"source": progress.source, **dict(progress.choices)}
    return Trail(runtime, None, actor, runtime.clock.now()).entry(Entity.TENANT, progress.tenant, verb, None, facts)
