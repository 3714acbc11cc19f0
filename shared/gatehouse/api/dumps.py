"""The lines of a dump, and the requests that take them out of one stack and put them into another."""

import base64
import hashlib
import zlib
from collections.abc import Iterable
from typing import Annotated, ClassVar

from pydantic import Field

from gatehouse.api import bounds
from gatehouse.api.choices import Choice
from gatehouse.api.errors import Invalid, TooLarge
from gatehouse.api.fields import Count, Flag, Id, matching, printable
from gatehouse.api.models import Input, Timestamp, Value

# The newest format of a dump's files. A kind or a field that a released version does not know needs the next one.
DUMP_FORMAT = 1

Checksum = Annotated[str, matching("^[0-9a-f]{64}$")]
Cursor = Annotated[str, printable(8 * bounds.KB)]


class DumpLine(Input):
    """One line of a dump's files."""

    kind: str
    id: str
    rev: Count = 0
    expires: Count | None = None
    data: object


class DumpPart(Choice):
    """In the order in which a dump asks for them."""

    TENANT_IDS = "tenant_ids"
    TENANT = "tenant"
    SCATTERED = "scattered"
    PLATFORM = "platform"


class DumpRequest(Input):
    part: DumpPart
    tenants: Annotated[list[Id], Field(max_length=bounds.MAX_DUMP_TENANTS)] = Field(
        [], description="Exactly one for the part `tenant`. For the other parts, none means the whole stack."
    )
    cursor: Cursor | None = None


class FoundLine(Value):
    tenant: str | None
    line: DumpLine = Field(description="It replaces an earlier one of its kind and id. With null `data` it removes it.")
    as_of: int = Field(0, description="It is no part of a state of the tenant from before this revision.")


class DumpPage(Value):
    format: int = DUMP_FORMAT
    now: Timestamp
    items: list[FoundLine] = []
    restart: bool = Field(False, description="The tenant changed. Forget its lines so far, and go on from the cursor.")
    next_cursor: str | None


class LoadChoices(Input):
    api_keys: Flag = Field(False, description="Load the API keys, whose secrets then work on this stack too.")
    invitations: Flag = Field(False, description="Load the open invitations.")
    schedules: Flag = Field(False, description="Let the schedules run. Otherwise they are loaded as paused.")


class LoadStage(Choice):
    FREE = "free"
    LOADING = "loading"
    DISCARDING = "discarding"
    LOADED = "loaded"
    TAKEN = "taken"


class LoadState(Value):
    tenant: str
    stage: LoadStage
    source: str | None = None
    choices: LoadChoices = LoadChoices()
    lines: int = Field(0, description="How many have been taken.")
    members: int = Field(0, description="How many members' access has been compared with the dump's.")
    difference_count: int = 0
    differences: list[str] = Field(
        [], description="The ids of the first `access` lines that this stack disagrees with."
    )


class LoadQuestion(Input):
    format: Count
    tenants: Annotated[list[Id], Field(max_length=bounds.MAX_PAGE)]


class LoadStates(Value):
    items: list[LoadState]


class Lines(Input):
    most_bytes: ClassVar[int] = bounds.MAX_LOAD_REQUEST_BYTES

    lines: str = Field("", description="Lines of a dump's file, compressed with zlib and then written in Base64.")

    def unpacked(self) -> list[bytes]:
        unpacker = zlib.decompressobj()
        try:
            data = unpacker.decompress(base64.b64decode(self.lines, validate=True), bounds.MAX_DUMP_LINE_BYTES + 1)
        except (ValueError, zlib.error):
            data = b""
        if len(data) > bounds.MAX_DUMP_LINE_BYTES:
            raise TooLarge("lines", bounds.MAX_DUMP_LINE_BYTES)
        if self.lines and not unpacker.eof:
            raise Invalid("lines", "must be zlib data in Base64.", "deben ser datos zlib en Base64.")
        most = bounds.MAX_LOAD_LINES
        lines = [line for line in data.split(b"\n", most + 1) if line]
        if len(lines) > most:
            raise Invalid("lines", f"must be at most {most}.", f"deben ser como máximo {most}.")
        return lines


class PlatformPiece(Lines):
    dry_run: Flag = False


class PlatformTaken(Value):
    lines: int = Field(description="How many were dealt with. Send the others again.")
    added: int
    clashes: list[str] = Field(description="What this stack has with other contents. Only a dry run lists any.")
    kept: list[str] = Field(description="Drafts and operation types that differ here, and stay as they are.")


class TenantPiece(Lines):
    source: Checksum = Field(description="The chained checksum of all the tenant's lines.")
    dumped_at: Timestamp
    choices: LoadChoices = LoadChoices()
    start: Count = Field(0, description="How many lines come before these. Those that were taken already are skipped.")
    finish: Flag = Field(False, description="Show the tenant, if it is whole and its access equals the dump's.")
    accept_differences: Flag = False


class DiscardRequest(Input):
    cursor: Cursor | None = None


class Discarded(Value):
    next_cursor: str | None = Field(description="Null once the id is free again.")


def packed(lines: Iterable[bytes]) -> str:
    return base64.b64encode(zlib.compress(b"\n".join(lines))).decode()


def chained(checksum: str, line: bytes) -> str:
    """Starts from the empty text. Unlike a file's checksum, it can be carried on from one request to the next."""
    return hashlib.sha256(checksum.encode() + line).hexdigest()
