"""A load that stores nothing. It checks a file's lines as the stack will, and works out the access that they give."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gatehouse.api import bounds
from gatehouse.api.clock import SystemClock
from gatehouse.api.dumps import DumpLine, LoadChoices, packed
from gatehouse.api.errors import Invalid
from gatehouse.client.errors import BadInput, Flaw
from gatehouse.server.decisions.scopes import Scope
from gatehouse.server.dumps import kinds, lines
from gatehouse.server.dumps.access import MEMBER_ACCESS, DumpedAccess
from gatehouse.server.dumps.kinds import Destination
from gatehouse.server.dumps.lines import CheckedLine
from gatehouse.server.runtime import Runtime
from gatehouse.server.settings import Settings
from gatehouse.server.storage.item import Raw, key_of
from gatehouse.server.storage.keys import Key
from gatehouse.tools.dumps import files

_EVERYTHING = LoadChoices(api_keys=True, invitations=True, schedules=True)
# What a member's access depends on, but for their own line and the scopes.
_DECIDING = (kinds.ROLES, kinds.GRANTS, kinds.ADDONS, kinds.GROUP)


class _Shelf:
    """Answers the reads by key that a view makes of DynamoDB. Items stay compressed, as they are there."""

    def __init__(self, items: dict[Key, Raw]) -> None:
        self.items = items

    def keep(self, line: CheckedLine) -> None:
        write = line.writes()[0]
        self.items[write.key] = write.whole_item

    def get_item(self, **request: Any) -> dict[str, object]:
        return {"Item": self.items.get(key_of(request["Key"]))}

    def batch_get_item(self, **request: Any) -> dict[str, object]:
        [(table, asked)] = request["RequestItems"].items()
        return {"Responses": {table: [self.items[key] for key in map(key_of, asked["Keys"]) if key in self.items]}}


class Rehearsal:
    def __init__(self) -> None:
        self._shelf, self._versions = _Shelf({}), dict[Key, Raw]()
        self._runtime = Runtime(Settings("dump"), SystemClock(), clients={"dynamodb": self._shelf})

    def take_platform(self, texts: Iterable[bytes]) -> None:
        self._shelf.items, plans = self._versions, set()
        for line in _checked(files.PLATFORM, texts, Destination(self._runtime.settings, 0)):
            if line.kind is kinds.PLAN:
                plans.add(line.value.id)
            elif line.kind in (kinds.VERSION, kinds.DRAFT) and line.value.plan not in plans:
                raise BadInput(f"{files.PLATFORM} lacks the plan `{line.value.plan}`.")
            elif line.kind is kinds.VERSION:
                self._shelf.keep(line)

    def access_of(self, tenant: str, at: int, texts: Iterable[bytes]) -> Iterator[DumpLine]:
        """The `access` lines that the tenant's other lines call for, in no order."""
        name, texts = files.name_for(tenant), iter(texts)
        first = next(texts, b"")
        with _blaming(name, 1):
            head = lines.head_in(first, tenant)
        self._shelf.items, scopes, groups, view = dict(self._versions), list[Scope](), [], None
        for line in _checked(name, texts, Destination(self._runtime.settings, at, head, _EVERYTHING), skipped=1):
            if line.kind is kinds.MEMBER:
                with _blaming(name):
                    view = view or DumpedAccess(self._runtime, head, at, scopes)
                    yield _access_line(MEMBER_ACCESS + line.value.id, view.of_member(line.value))
            elif line.kind is kinds.SCOPE:
                scopes.append(line.value)
            elif line.kind in _DECIDING:
                self._shelf.keep(line)
                groups += [line.value.id] if line.kind is kinds.GROUP else []
        if head.is_kept:
            with _blaming(name):
                view = view or DumpedAccess(self._runtime, head, at, scopes)
                for one in view.names(groups):
                    yield _access_line(one, view.described([one])[one])


def _checked(name: str, texts: Iterable[bytes], to: Destination, skipped: int = 0) -> Iterator[CheckedLine]:
    last = (0, "") if skipped else lines.BEFORE_ALL
    for number, text in enumerate(texts, skipped + 1):
        with _blaming(name, number):
            if len(text) > bounds.MB and not _fits_a_request(text):
                raise Invalid("line", "is too large to be sent to a stack.", "")
            line = lines.checked(text, to, last)
        yield line
        last = line.place


def _fits_a_request(text: bytes) -> bool:
    return len(text) < bounds.MAX_DUMP_LINE_BYTES and len(packed([text])) < bounds.MAX_LOAD_REQUEST_BYTES - bounds.KB


def _access_line(name: str, data: object) -> DumpLine:
    return DumpLine(kind=kinds.ACCESS.name, id=name, data=data)


@contextmanager
def _blaming(name: str, number: int = 0) -> Iterator[None]:
    try:
        yield
    except Invalid as flaw:
        raise BadInput(str(Flaw(name, number, flaw.text.en))) from None
