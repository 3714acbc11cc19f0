"""What the probes of one examination share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from gatehouse.client import Gatehouse
from gatehouse.tools.doctor.event_catcher import EventCatcher
from gatehouse.tools.doctor.findings import Part
from gatehouse.tools.doctor.recording_client import RecordingClient
from gatehouse.tools.doctor.throwaway_tenant import Throwaway, TrialRun

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Wishes:
    origins: Sequence[str] = ()
    bus: EventCatcher | None = None
    executor: str | None = None
    schedules: bool = True


@dataclass(slots=True)
class Trial:
    recorder: RecordingClient
    wishes: Wishes
    made: Throwaway
    # The operator, who is also the tenant's admin and so can hold its locks and start its runs.
    user: str
    passed: set[Part] = field(default_factory=set)
    # How far the stack's clock is ahead of this machine's.
    ahead: int = 0
    # By the stack's clock, when each sweep has something to do.
    due: dict[Part, int] = field(default_factory=dict)
    runs: dict[TrialRun, str] = field(default_factory=dict)
    rollout: str = ""
    # What the API has no way to remove.
    stays: list[str] = field(default_factory=list)

    @property
    def id(self) -> str:
        return self.made.id

    @property
    def client(self) -> Gatehouse:
        return self.recorder.operator

    def now(self) -> int:
        return self.recorder.clock.now() + self.ahead

    def has_audited(self, action: str, entity_id: str) -> bool:
        """Without a filter the trail is read from the table, and not from an index that may lag."""
        return any((entry.action, entry.entity_id) == (action, entity_id) for entry in self.client.read_audit(self.id))


class Probe(NamedTuple, Generic[T]):
    part: Part
    needs: Sequence[Part]
    take: Callable[[Trial], T]


class Probes(list[Probe[T]]):
    """Taken in the order that they are written in."""

    def of(self, part: Part, *needs: Part) -> Callable[[Callable[[Trial], T]], Callable[[Trial], T]]:
        def register(take: Callable[[Trial], T]) -> Callable[[Trial], T]:
            self.append(Probe(part, needs, take))
            return take

        return register
