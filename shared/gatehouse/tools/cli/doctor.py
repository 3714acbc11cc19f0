"""`gatehouse doctor`."""

import re
import shlex
import signal
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial

import click
import httpx

from gatehouse import __version__
from gatehouse.api.clock import SECOND, Clock
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput, NoAnswer
from gatehouse.tools.cli import connection, dev, exit_codes, output
from gatehouse.tools.cli.exit_codes import Exit
from gatehouse.tools.doctor import connection_probes, throwaway_tenant
from gatehouse.tools.doctor.event_catcher import EventCatcher
from gatehouse.tools.doctor.examination import Examination
from gatehouse.tools.doctor.findings import Fault, Health, LikelyCause, Part, PartFinding
from gatehouse.tools.doctor.probe_context import Trial, Wishes
from gatehouse.tools.doctor.recording_client import RecordingClient
from gatehouse.tools.doctor.throwaway_tenant import Throwaway
from gatehouse.tools.local import running_stacks

_REFUSALS = {LikelyCause.TOKEN, LikelyCause.EXPIRED, LikelyCause.ISSUER, LikelyCause.AUDIENCE, LikelyCause.SUBJECT}
_SHOWN = {
    Health.PASSED: ("passed", "green"),
    Health.FAILED: ("FAILED", "red"),
    Health.NOT_TRIED: ("not tried", "yellow"),
}
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_REMIND_MILLISECONDS = 30 * SECOND


def _like(pattern: str | re.Pattern[str], example: str) -> Callable[[str], str]:
    def checked(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise click.BadParameter(f"write {text!r} like {example}.")
        return text

    return checked


@click.command()
@click.option(
    "--origin",
    "origins",
    type=_like(r"https?://[a-z0-9.:\[\]_-]+", "https://app.example.com, as a browser sends it"),
    multiple=True,
    metavar="ORIGIN",
    help="Try CORS for a page of this origin.",
)
@click.option(
    "--backend-token",
    envvar="GATEHOUSE_BACKEND_TOKEN",
    show_envvar=True,
    metavar="JWT",
    help="A backend's token, to try acting for a member, counting usage and external runs.",
)
@click.option(
    "--event-bus",
    type=_like(r"[A-Za-z0-9._-]{1,256}", "the stack's output EventBusName"),
    metavar="NAME",
    help="See events arrive, through a temporary rule and queue made with your AWS credentials.",
)
@click.option(
    "--executor",
    type=_like(r"[A-Za-z0-9_-]{1,64}", "gatehouse-executor-example"),
    metavar="NAME",
    help="Send this function a job with an empty payload.",
)
@click.option("--no-wait", is_flag=True, help="Leave out the three schedules, which take minutes.")
@click.option(
    "--clean",
    type=_like(throwaway_tenant.ID, "doctor-0123456789abcdef"),
    metavar="ID",
    help="Only remove what an earlier run left.",
)
@connection.on_stack
def doctor(
    client: Gatehouse,
    as_json: bool,
    origins: tuple[str, ...],
    backend_token: str | None,
    event_bus: str | None,
    executor: str | None,
    no_wait: bool,
    clean: str | None,
) -> None:
    """Try every part of a stack on a throwaway tenant. Exits 1 if any fails."""
    url = client._wire.url
    recorder = RecordingClient(client, connection.bare(backend_token) if backend_token else _local_backend(url))
    bus = EventCatcher(event_bus, _emulator_of(url)) if event_bus else None
    try:
        who = connection_probes.operator_of(recorder)
    except Fault as fault:
        status, code = (Exit.REFUSED, "refused") if fault.cause in _REFUSALS else (Exit.NO_ANSWER, "no_answer")
        raise exit_codes.stop(
            status, code, f"{fault} Likely cause: {fault.cause}.", as_json, cause=fault.cause
        ) from None
    trial = Trial(recorder, Wishes(origins, bus, executor, not no_wait), Throwaway(recorder, bus, clean), who.user)
    examination = Examination(trial, partial(_show, as_json), _Reminder(client.clock))
    if not clean:
        output.note(f"Examining {url}. If this is killed, clean up with: {_cleaning(trial)}")
    elif bus is None:
        output.note("Note: Without --event-bus, the rule and the queue that that option makes are not looked for.")
    output.note(_versions(who.version))
    with suppress(KeyboardInterrupt), _stopping(examination):
        (examination.clean_up if clean else examination.run)()
    _conclude(trial, examination, who.version, as_json)


def _versions(of_stack: str | None) -> str:
    if of_stack == __version__:
        return f"The command and the stack are both version {__version__}."
    return (
        f"Warning: The command is version {__version__}, and the stack is {of_stack or 'older than 0.4.0'}. "
        "The doctor tries the parts that its own version has, so use the same version for both."
    )


def _local_backend(url: str) -> str | None:
    """As with the operator's, a local stack's own token is used only by someone who gave none."""
    if connection.is_local(url) and not click.get_current_context().params["token"]:
        with suppress(NoAnswer):
            return dev.local_token(url, "backend")
    return None


def _emulator_of(url: str) -> str | None:
    if not connection.is_local(url):
        return None
    ready = running_stacks.newest()
    if ready is None or httpx.URL(ready.api_url).port != httpx.URL(url).port:
        raise BadInput("Of local stacks, --event-bus works only with the newest one that is running.")
    return ready.aws_endpoint


@contextmanager
def _stopping(examination: Examination) -> Iterator[None]:
    """The first signal lets it clean up, and the second does not."""

    def stop(*_: object) -> None:
        if examination.stopping:
            raise KeyboardInterrupt
        examination.stopping = True

    usual = {number: signal.signal(number, stop) for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def _show(on_the_side: bool, finding: PartFinding) -> None:
    word, colour = _SHOWN[finding.result]
    cause = f"Likely cause: {finding.cause}. " if finding.cause else ""
    said = output.plain(f"{finding.part:{max(map(len, Part))}}  {cause}{finding.detail}")
    click.echo(f"{click.style(f'{word:9}', fg=colour)}  {said}", err=on_the_side)


class _Reminder:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._next = clock, 0

    def __call__(self, seconds: Mapping[Part, int]) -> None:
        if self._clock.now() >= self._next:
            self._next = self._clock.now() + _REMIND_MILLISECONDS
            awaited = ", ".join(f"{part} (at most {max(most, 0)} s)" for part, most in seconds.items())
            output.note(f"Waiting for {awaited}. Ctrl-C cleans up and stops.")


def _cleaning(trial: Trial) -> str:
    bus = ["--event-bus", trial.wishes.bus.name] if trial.wishes.bus else []
    return shlex.join(["gatehouse", "doctor", "--url", trial.recorder.url, *bus, "--clean", trial.id])


def _conclude(trial: Trial, examination: Examination, stack_version: str | None, as_json: bool) -> None:
    counts, left = Counter(finding.result for finding in examination.findings), trial.made.left
    command = _cleaning(trial) if left else None
    report = {
        "id": trial.id,
        "command_version": __version__,
        "stack_version": stack_version,
        "findings": examination.findings,
        "stays": trial.stays,
        "left": left,
        "clean_with": command,
    }
    if trial.stays:
        output.note(f"Note: What cannot be removed: {'; '.join(trial.stays)}.")
    if left:
        output.note(f"These of {trial.id} may be left: {', '.join(left)}. To remove them: {command}")
    if examination.stopping:
        raise exit_codes.stop(Exit.INTERRUPTED, "interrupted", "Interrupted.", as_json, **report)
    summary = ", ".join(f"{counts[result]} {_SHOWN[result][0].lower()}" for result in Health)
    output.result(report | {result.value: counts[result] for result in Health}, as_json, f"{summary}.")
    exit_codes.no_if(counts[Health.FAILED])
