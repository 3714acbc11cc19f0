"""One examination: every probe, then all the waiting at once, and the cleaning up whatever happened."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gatehouse.api.clock import SECOND
from gatehouse.client import GatehouseError
from gatehouse.tools.doctor import api_probes, connection_probes, request_diagnosis
from gatehouse.tools.doctor.background_probes import WATCHES, Watch
from gatehouse.tools.doctor.findings import Fault, Health, NotTried, Part, PartFinding
from gatehouse.tools.doctor.probe_context import Probe, Trial

# The queues take a second or two, and the sweeps minutes.
_EAGER_MILLISECONDS = 10 * SECOND
_EAGER_PAUSE_SECONDS = 0.5
_PAUSE_SECONDS = 3


class Examination:
    """`show` is given each finding as it is made, and `waiting` the most seconds that each awaited part may take."""

    def __init__(
        self, trial: Trial, show: Callable[[PartFinding], None], waiting: Callable[[Mapping[Part, int]], None]
    ) -> None:
        self._trial, self._show, self._waiting = trial, show, waiting
        self.findings: list[PartFinding] = []
        # It stops between requests. One that was cut off could make its thing after the cleaning up.
        self.stopping = False

    def run(self) -> None:
        try:
            for probe in (*connection_probes.PROBES, *api_probes.PROBES):
                if self._is_ready_for(probe):
                    with self._judging(probe.part):
                        self._find(probe.part, Health.PASSED, probe.take(self._trial))
            self._wait_for(self._watches())
        except KeyboardInterrupt:
            # The second signal asks to stop without cleaning up.
            raise
        except BaseException:
            self._trial.made.remove()
            raise
        self.clean_up()

    def clean_up(self) -> None:
        if fault := self._trial.made.remove():
            self._find(Part.CLEANUP, Health.FAILED, fault)
        elif self._trial.made.found:
            self._find(Part.CLEANUP, Health.PASSED, "Removed all that can be removed.")
        else:
            self._find(Part.CLEANUP, Health.PASSED, f"Found no tenant, plan or module named {self._trial.id}.")

    def _watches(self) -> dict[Part, Watch]:
        watches = {}
        for step in WATCHES:
            if self._is_ready_for(step):
                with self._judging(step.part):
                    watches[step.part] = step.take(self._trial)
        return watches

    def _wait_for(self, watches: dict[Part, Watch]) -> None:
        trial, began = self._trial, self._trial.now()
        while not self.stopping:
            for part, watch in watches.items():
                if (now := trial.now()) >= watch.due:
                    with self._judging(part):
                        if seen := watch.look(now >= watch.deadline):
                            self._find(part, Health.PASSED, seen)
            for finding in self.findings:
                watches.pop(finding.part, None)
            if not watches:
                return
            eager = trial.now() < began + _EAGER_MILLISECONDS
            if not eager:
                self._waiting({part: (watch.deadline - trial.now()) // SECOND for part, watch in watches.items()})
            trial.recorder.clock.sleep(_EAGER_PAUSE_SECONDS if eager else _PAUSE_SECONDS)

    def _is_ready_for(self, step: Probe[Any]) -> bool:
        if self.stopping:
            return False
        if lacking := [part for part in step.needs if part not in self._trial.passed]:
            self._find(step.part, Health.NOT_TRIED, f"It needs {lacking[0]} to pass first.")
        return not lacking

    @contextmanager
    def _judging(self, part: Part) -> Iterator[None]:
        self._trial.recorder.exchanges.clear()
        try:
            yield
        except NotTried as how:
            self._find(part, Health.NOT_TRIED, how)
        except Fault as fault:
            self._find(part, Health.FAILED, fault)
        except GatehouseError as error:
            self._find(part, Health.FAILED, request_diagnosis.of_error(self._trial.recorder, error))

    def _find(self, part: Part, result: Health, detail: str | Exception) -> None:
        if result is Health.PASSED:
            self._trial.passed.add(part)
        self.findings.append(
            PartFinding(part, result, str(detail), detail.cause if isinstance(detail, Fault) else None)
        )
        self._show(self.findings[-1])
