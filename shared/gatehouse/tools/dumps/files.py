"""A dump's folder: the manifest, the platform's file, and a file for each tenant."""

import codecs
import hashlib
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Self

from pydantic_core import ValidationError

from gatehouse.api import bounds
from gatehouse.api.dumps import DUMP_FORMAT, Checksum, DumpLine
from gatehouse.api.fields import Count, Id, between
from gatehouse.api.models import Input, Timestamp
from gatehouse.api.validation import invalid_from
from gatehouse.client.errors import BadInput
from gatehouse.tools.text_files import encoding_of, read_text

MANIFEST = "manifest.json"
PLATFORM = "platform.jsonl"
UNFINISHED = "unfinished.sqlite"
_MEND = "Copy the folder again from where it was dumped, or take a new dump."

# Some readers end a line at these too.
_SEPARATORS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


class ListedFile(Input):
    file: str
    lines: Count
    sha256: Checksum


class ListedTenant(ListedFile):
    dumped_at: Timestamp


class Manifest(Input):
    """It is written last, so a folder that has one is a finished dump."""

    format: Annotated[int, between(1, DUMP_FORMAT)]
    written_by: str
    whole_stack: bool
    platform: ListedFile
    tenants: dict[Id, ListedTenant]
    checksum: str = ""

    def sealed(self) -> Self:
        """With a checksum of its own, by which a tenant that is missing from it is noticed."""
        listed = self.model_dump(mode="json", exclude={"checksum"}, exclude_unset=True)
        canonical = json.dumps(listed, sort_keys=True, separators=(",", ":"))
        return self.model_copy(update={"checksum": hashlib.sha256(canonical.encode()).hexdigest()})


def name_for(tenant: str) -> str:
    """Some file systems take two names that differ only in case for one."""
    mark = "" if tenant == tenant.lower() else f".{zlib.crc32(tenant.encode()):08x}"
    return f"tenant-{tenant}{mark}.jsonl"


def text_of(line: DumpLine) -> bytes:
    text = line.model_dump_json(exclude_defaults=True)
    return (text if text.isascii() else text.translate(_SEPARATORS)).encode()


def open_privately(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def write_lines(path: Path, texts: Iterable[bytes]) -> ListedFile:
    checksum, count = hashlib.sha256(), 0
    with open(path, "wb", opener=open_privately) as file:
        for text in texts:
            file.write(text + b"\n")
            checksum.update(text + b"\n")
            count += 1
        file.flush()
        os.fsync(file.fileno())
    return ListedFile(file=path.name, lines=count, sha256=checksum.hexdigest())


def write_manifest(folder: Path, manifest: Manifest) -> None:
    part = folder / f"{MANIFEST}.part"
    write_lines(part, [manifest.sealed().model_dump_json(indent=2).encode()])
    part.replace(folder / MANIFEST)


def read_lines(path: Path) -> Iterator[bytes]:
    """What a copy through Windows or Git may add is ignored: a byte-order mark, carriage returns and empty lines."""
    try:
        with path.open("rb") as file:
            if encoding_of(file.peek(4)[:200]).startswith(("utf-16", "utf-32")):
                raise BadInput(f"{path} has been saved as UTF-16 or UTF-32. A dump's files are UTF-8. {_MEND}")
            for text in iter(partial(file.readline, bounds.MAX_DUMP_LINE_BYTES + 1), b""):
                if len(text) > bounds.MAX_DUMP_LINE_BYTES:
                    raise BadInput(f"{path} has a line of more than {bounds.MAX_DUMP_LINE_BYTES:,} bytes. {_MEND}")
                if text := text.removeprefix(codecs.BOM_UTF8).strip():
                    yield text
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}. {_MEND}") from None


def require_intact(path: Path, listed: ListedFile) -> None:
    checksum, count = hashlib.sha256(), 0
    for text in read_lines(path):
        checksum.update(text + b"\n")
        count += 1
    if count != listed.lines:
        raise BadInput(f"{path} is damaged: it has {count:,} lines, and the manifest says {listed.lines:,}. {_MEND}")
    if checksum.hexdigest() != listed.sha256:
        raise BadInput(f"{path} is damaged, or has been edited: its checksum differs from the manifest's. {_MEND}")


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.exists():
        if (folder / UNFINISHED).exists():
            raise BadInput(f"The dump in {folder} is unfinished. Run `gatehouse dump` on it again to finish it.")
        raise BadInput(f"{folder} is not the folder of a finished dump: it has no {MANIFEST}.")
    text = read_text(path)
    try:
        manifest = Manifest.model_validate_json(text, strict=True)
    except ValidationError as error:
        if any((flaw["loc"], flaw["type"]) == (("format",), "less_than_equal") for flaw in error.errors()):
            raise BadInput(f"A later release wrote the dump in {folder}. Upgrade `gatehouse` first.") from None
        raise BadInput(f"{path} is damaged. {invalid_from(error, 'The file')} {_MEND}") from None
    if manifest != manifest.sealed():
        raise BadInput(f"{path} is damaged, or has been edited: its checksum does not match. {_MEND}")
    return manifest
