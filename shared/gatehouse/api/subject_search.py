"""AuthZEN's subject search."""

from dataclasses import dataclass
from typing import Annotated, NotRequired

from pydantic_core import core_schema
from typing_extensions import TypedDict

from gatehouse.api import bounds
from gatehouse.api.authzen import AskedAction, AskedResource, Name, Open, ScopesHeard
from gatehouse.api.fields import Count, Rule

PageToken = Annotated[str, Rule(core_schema.str_schema(max_length=8 * bounds.KB))]


@dataclass
class SoughtSubject(Open):
    type: Name


@dataclass
class AskedPage(Open):
    token: PageToken | None = None
    limit: Count | None = None


@dataclass
class SubjectSearch(Open):
    subject: SoughtSubject
    action: AskedAction
    resource: AskedResource
    page: AskedPage | None = None


class FoundSubject(TypedDict):
    type: str
    id: str


class FoundPage(TypedDict):
    """Only an empty `next_token` is the end: a page may be short or empty before it."""

    next_token: str
    count: int


class FoundSubjects(TypedDict):
    page: FoundPage
    results: list[FoundSubject]
    context: NotRequired[ScopesHeard]
