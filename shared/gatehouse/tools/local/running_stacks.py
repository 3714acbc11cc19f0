"""The local stacks that are running, so that the other commands can find one."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Ready:
    api_url: str
    issuer: str
    aws_endpoint: str
    table: str
    run_queue_url: str
    run_worker: str
    event_bus: str = ""

    def write(self, path: Path) -> None:
        """Whoever waits for the file never sees half of it."""
        unfinished = path.with_name(f"{path.name}.part")
        unfinished.write_text(json.dumps(asdict(self), indent=2) + "\n", encoding="utf-8")
        unfinished.replace(path)


@contextmanager
def announced(ready: Ready) -> Iterator[None]:
    path = folder() / f"{os.getpid()}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    ready.write(path)
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def newest() -> Ready | None:
    for path in sorted(folder().glob("*.json"), key=lambda path: path.stat().st_mtime, reverse=True):
        try:
            # Signal 0 only asks whether the process is there.
            os.kill(int(path.stem), 0)
            return Ready(**json.loads(path.read_text(encoding="utf-8")))
        except (OSError, ValueError):
            path.unlink(missing_ok=True)
    return None


def folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "gatehouse"
