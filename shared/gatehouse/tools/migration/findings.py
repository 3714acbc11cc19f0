"""What a verification finds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

VERDICTS = {True: "allowed", False: "denied"}


class Aspect(StrEnum):
    TENANT = "tenant"
    STATUS = "status"
    GRACE_UNTIL = "grace_until"
    MEMBERSHIP = "membership"
    TEMPLATES_OFF = "templates_off"
    TEMPLATES_ON = "templates_on"
    ANSWER = "answer"
    SCOPE = "scope"
    GROUP = "group"
    GROUP_MEMBER = "group_member"
    ASSIGNMENT = "assignment"
    EVERYWHERE = "everywhere"
    SCOPED = "scoped"
    ROLE = "role"


@dataclass(frozen=True, slots=True)
class Mismatch:
    tenant: str
    aspect: Aspect
    source: str | None = None
    stack: str | None = None
    resource: str | None = None
    action: str | None = None
    user: str | None = None
    scope: str | None = None
    owner: str | None = None
    group: str | None = None
    role: str | None = None


@dataclass(frozen=True, slots=True)
class Finding:
    """Users who are alike differ alike, so a million differences need not be a million objects."""

    mismatches: Sequence[Mismatch]
    # Empty for what concerns the tenant itself.
    users: Sequence[str] = ()


@dataclass(slots=True)
class Verified:
    compared: int = 0
    tenants: int = 0
    users: int = 0
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    # Of a file of answers.
    questions: int = 0

    @property
    def count(self) -> int:
        return sum(len(found.mismatches) * (len(found.users) or 1) for found in self.findings)

    def mismatches(self) -> Iterator[Mismatch]:
        for found in self.findings:
            for user in found.users or [""]:
                yield from (replace(one, user=user or one.user) for one in found.mismatches)
