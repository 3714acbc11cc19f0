"""The sign-ins that are kept: one file for each stack, which only its owner can read."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from gatehouse.client.errors import BadInput
from gatehouse.tools.local import running_stacks

_OTHERS = 0o077


class Login(BaseModel):
    """A client's secret is never kept. `token_endpoint` is where the refresh token came from, and alone may go."""

    url: str
    issuer: str
    client_id: str
    audience: str | None = None
    scope: str | None = None
    token: str = Field("", repr=False)
    token_endpoint: str | None = None
    refresh_token: str | None = Field(None, repr=False)


def load(url: str) -> Login | None:
    path = _path(url)
    try:
        if sys.platform != "win32" and path.stat().st_mode & _OTHERS:
            raise BadInput(f"Other users can open {path}, so it is not used. Run `gatehouse login` again.")
        login = Login.model_validate_json(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValidationError):
        raise BadInput(f"{path} cannot be read. Run `gatehouse login` again, or `gatehouse logout`.") from None
    return login if login.url == url else None


def save(login: Login) -> None:
    path = _path(login.url)
    # It is private from its first byte, and a reader never sees half of it.
    descriptor, unfinished = tempfile.mkstemp(suffix=".part", dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(login.model_dump_json().encode())
        Path(unfinished).replace(path)
    finally:
        Path(unfinished).unlink(missing_ok=True)


def forget(url: str) -> bool:
    existed = _path(url).exists()
    _path(url).unlink(missing_ok=True)
    return existed


@contextmanager
def turn(url: str) -> Iterator[None]:
    """For any change. A refresh token may work only once, so two commands must not both send it."""
    path = _path(url).with_suffix(".lock")
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        with path.open("a") as lock:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX)
            yield
    except OSError as error:
        raise BadInput(f"{path.parent} cannot be written: {error.strerror}.") from None


def _path(url: str) -> Path:
    return running_stacks.folder() / "logins" / f"{hashlib.sha256(url.encode()).hexdigest()[:32]}.json"
