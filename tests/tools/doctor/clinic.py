"""The command on the handlers in process. Whenever it pauses, time passes and AWS does what it would have done."""

import io
import threading
import uuid
from contextlib import redirect_stdout, suppress

from gatehouse.api.errors import Unavailable
from gatehouse.tools.cli import connection
from gatehouse.tools.doctor import event_catcher
from gatehouse.tools.local.transport import URL
from tests.tools.cli.terminal import Terminal

SWEEPS = ("run_sweep", "lock_expiry", "grace_transitions")


def findings(ran, result=None):
    return {found["part"]: found for found in ran.json["findings"] if result in (None, found["result"])}


def causes(ran):
    return {part: found["cause"] for part, found in findings(ran, "failed").items()}


class Clinic:
    """A function in `off` has lost its trigger or its schedule."""

    def __init__(self, system, monkeypatch):
        self.system, self.terminal, self.off = system, Terminal(system, monkeypatch), set()
        self._swept_at, self._forwarded = self.now(), 0
        self._queues = {
            "run_worker": system.settings.run_queue_url,
            "rollout_worker": system.settings.rollout_queue_url,
        }
        monkeypatch.setenv("AWS_ENDPOINT_URL", system.aws.sqs.meta.endpoint_url)
        monkeypatch.setattr(event_catcher, "_POLL_SECONDS", 0)
        monkeypatch.setattr(connection, "SystemClock", lambda: self)

    def __call__(self, *arguments, **options):
        return self.terminal("doctor", *arguments, **{"url": URL} | options)

    def with_bus(self):
        name = f"bus-{uuid.uuid4().hex}"
        self.events = self.system.runtime("test").client("events")
        self.events.create_event_bus(Name=name)
        self.system.configure(event_bus=name)
        return name

    def now(self):
        return self.system.clock.now()

    def sleep(self, seconds):
        if threading.current_thread() is not threading.main_thread():
            return
        # Ten times as long, so that there are fewer looks to answer.
        self.system.clock.advance(seconds * 10)
        with redirect_stdout(io.StringIO()):
            if self.now() >= self._swept_at + 60_000:
                self._swept_at = self.now()
                for sweep in set(SWEEPS) - self.off:
                    with suppress(Unavailable):
                        self.system.invoke(sweep)
            for worker in self._queues.keys() - self.off:
                if bodies := self.system.messages(self._queues[worker]):
                    self.system.deliver(*bodies, function=worker)
            if self.system.settings.event_bus != "default" and "event_forwarder" not in self.off:
                self._forward()

    def _forward(self):
        records = self.system.stream()["Records"]
        with suppress(Unavailable):
            if len(records) > self._forwarded:
                self.system.invoke("event_forwarder", {"Records": records[-1:]})
                self._forwarded = len(records)
