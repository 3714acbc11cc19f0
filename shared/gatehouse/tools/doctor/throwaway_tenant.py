"""What an examination makes, all under one random id, and taking it away again."""

import os
import re
from contextlib import suppress
from enum import StrEnum

from gatehouse.api.runs import RunStatus
from gatehouse.client import GatehouseError, NotFound
from gatehouse.tools.doctor import request_diagnosis
from gatehouse.tools.doctor.event_catcher import EventCatcher
from gatehouse.tools.doctor.findings import Fault
from gatehouse.tools.doctor.recording_client import RecordingClient

ID = re.compile("doctor-[0-9a-f]{16}")
LABEL = "Throwaway of gatehouse doctor"


class Artifact(StrEnum):
    """In the order of their removal."""

    RULE = "rule"
    QUEUE = "queue"
    TENANT = "tenant"
    TYPES = "operation types"
    PLAN = "plan"
    MODULE = "module"


class TrialRun(StrEnum):
    BACKUP = "backup"
    EXTERNAL = "external"
    EXECUTOR = "executor"


# A plan or a type without its module would make `config pull` write a file that cannot be pushed.
_ONLY_AFTER = {Artifact.PLAN: {Artifact.TENANT}, Artifact.MODULE: {Artifact.PLAN, Artifact.TYPES}}

# Removing one of these says whether it was there.
_TELLING = {Artifact.TENANT, Artifact.PLAN, Artifact.MODULE}


class Throwaway:
    def __init__(self, recorder: RecordingClient, bus: EventCatcher | None, name: str | None = None) -> None:
        """With `name`, whatever an earlier examination may have left under it."""
        self._recorder, self._bus = recorder, bus
        self.id = name or f"doctor-{os.urandom(8).hex()}"
        # A thing is added before its request is sent, since one that got no answer may have been carried out.
        self.things = set(Artifact) - (set() if bus else {Artifact.RULE, Artifact.QUEUE}) if name else set()
        self.found: list[Artifact] = []

    @property
    def left(self) -> list[Artifact]:
        return [thing for thing in Artifact if thing in self.things]

    def type_for(self, work: TrialRun) -> str:
        return f"{self.id}.{work}"

    def remove(self) -> Fault | None:
        """As much as it can. Gives the first thing that stood in the way."""
        faults = []
        for thing in self.left:
            if self.things & _ONLY_AFTER.get(thing, set()):
                continue
            try:
                with suppress(NotFound):
                    self._remove(thing)
                    self.found += [thing] if thing in _TELLING else []
                self.things.remove(thing)
            except GatehouseError as error:
                faults.append(request_diagnosis.of_error(self._recorder, error))
            except Fault as fault:
                faults.append(fault)
        return faults[0] if faults else None

    def _remove(self, thing: Artifact) -> None:
        client = self._recorder.patient
        match thing:
            case Artifact.RULE if self._bus:
                self._bus.remove_rule(self.id)
            case Artifact.QUEUE if self._bus:
                self._bus.remove_queue(self.id)
            case Artifact.TENANT:
                self._cancel_runs()
                client.delete_tenant(self.id)
            case Artifact.TYPES:
                for work in TrialRun:
                    with suppress(NotFound):
                        client.delete_operation_type(self.type_for(work))
            case Artifact.PLAN:
                client.delete_plan(self.id)
            case Artifact.MODULE:
                client.delete_module(self.id)

    def _cancel_runs(self) -> None:
        """Or the sweep would keep sending them. One that is missed is blocked, once a worker finds its tenant gone."""
        with suppress(GatehouseError):
            for run in self._recorder.operator.list_runs(self.id, status=RunStatus.QUEUED):
                self._recorder.operator.cancel_run(run.id)
