"""The two clients. Every call is described once, in `methods/`; they differ only in how they wait."""

import copy
import os
from collections.abc import Awaitable, Callable, Coroutine, Iterable, Mapping
from dataclasses import replace
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar
from urllib.parse import quote

import httpx

from gatehouse import __version__
from gatehouse.api.clock import Clock, SystemClock
from gatehouse.api.errors import Invalid
from gatehouse.api.fields import UserId, validator
from gatehouse.api.jobs import Job, called_plainly, refuse_generator
from gatehouse.api.runs import RunReply
from gatehouse.client import addresses, checks, worker
from gatehouse.client.checks import Decision, Unanswered
from gatehouse.client.credentials import ClientCredentials, Credentials, Given, Token
from gatehouse.client.drivers import Awaiting, Blocking
from gatehouse.client.endpoints import AwaitingSide, BlockingSide
from gatehouse.client.errors import raised_here
from gatehouse.client.methods.decisions import DecisionCalls
from gatehouse.client.methods.imports import ImportCalls
from gatehouse.client.methods.limits import LimitCalls
from gatehouse.client.methods.locks import LockCalls
from gatehouse.client.methods.people import PeopleCalls
from gatehouse.client.methods.plans import PlanCalls
from gatehouse.client.methods.runs import RunCalls
from gatehouse.client.methods.tenants import TenantCalls
from gatehouse.client.wire import Wire

if TYPE_CHECKING:
    from gatehouse.client.table import TableChecks
    from gatehouse.server.in_process.decider import Decider

H = TypeVar("H", httpx.Client, httpx.AsyncClient)

# Task queues know a task by these.
_NAMES = ("__module__", "__name__", "__qualname__", "__doc__")
_VARIABLES = ("token", "issuer", "client_id", "client_secret", "audience", "scope", "table")


class _Client(
    DecisionCalls, ImportCalls, LimitCalls, LockCalls, PeopleCalls, PlanCalls, RunCalls, TenantCalls, Generic[H]
):
    _http_class: ClassVar[Any]

    def __init__(
        self,
        url: str,
        token: Token | None = None,
        *,
        issuer: str | None = None,
        client_id: str | None = None,
        client_secret: str | None = None,
        audience: str | None = None,
        scope: str | None = None,
        table: "str | Decider | None" = None,
        http: H | None = None,
        timeout: float = 35,
        retries: int = 2,
        clock: Clock | None = None,
    ) -> None:
        """Give `token`, or `issuer`, `client_id` and `client_secret`. With `table`, checks are decided here."""
        address = addresses.checked(url, "url", any_scheme=http is not None)
        if (token is None) != bool(issuer and client_id and client_secret):
            raise ValueError("Give either `token`, or all of `issuer`, `client_id` and `client_secret`.")
        self.clock = clock or SystemClock()
        self._table = _table_checks(table, self.clock) if table else None
        self._owns_http = http is None
        # A proxy from the environment cannot reach this machine's loopback.
        self._make_http = partial(
            self._http_class,
            timeout=httpx.Timeout(timeout, connect=min(timeout, 10)),
            trust_env=address.host not in addresses.LOOPBACK,
            headers={"User-Agent": f"gatehouse-python/{__version__}"},
        )
        self._http: H = http or self._make_http()
        credentials: Credentials = Given(token or "")
        if issuer and client_id and client_secret:
            form = {name: value for name, value in (("audience", audience), ("scope", scope)) if value}
            issuer = str(addresses.checked(issuer, "issuer", any_scheme=http is not None))
            credentials = ClientCredentials(self._http, self.clock, issuer, (client_id, client_secret), form)
        self._wire = Wire(self._http, str(address).rstrip("/"), credentials, retries)
        self._start(clock)

    @classmethod
    def from_env(cls, environment: Mapping[str, str] = os.environ, **options: Any) -> Self:
        """From GATEHOUSE_URL, and GATEHOUSE_ with any other argument's name in capitals, such as GATEHOUSE_TABLE."""
        url = options.pop("url", None) or environment.get("GATEHOUSE_URL")
        if not url:
            raise ValueError("Set GATEHOUSE_URL to the API's address.")
        variables = {name: environment.get(f"GATEHOUSE_{name.upper()}") for name in _VARIABLES}
        found: dict[str, Any] = {name: value for name, value in variables.items() if value}
        if not {"token", "client_secret"} & {*found, *options}:
            raise ValueError(
                "Set GATEHOUSE_TOKEN, or GATEHOUSE_ISSUER, GATEHOUSE_CLIENT_ID and GATEHOUSE_CLIENT_SECRET."
            )
        return cls(url, **found | options)

    def as_user(self, user: str) -> Self:
        """A backend's client whose requests are this user's, with exactly their rights. It shares the connections."""
        if not validator(UserId).isinstance_python(user):
            raise raised_here(Invalid("user", "must be a string of 1 to 255 printable characters.", ""))
        acting = copy.copy(self)
        acting._wire = replace(self._wire, headers={**self._wire.headers, "Gatehouse-User": quote(user, safe="")})
        # The table would answer a member about anyone.
        acting._table, acting._owns_http = None, False
        return acting

    def _start(self, clock: Clock | None) -> None:
        raise NotImplementedError


class Gatehouse(_Client[httpx.Client], BlockingSide):
    """Make one, and share it between threads and forked processes."""

    _http_class = httpx.Client

    def check(self, tenant: str, user: str, action: str, resource: str) -> Decision:
        """May this user do this, here, right now? It raises if there is no answer."""
        return self.check_many(tenant, [(user, action, resource)])[0]

    def check_many(self, tenant: str, questions: Iterable[tuple[str, str, str]]) -> list[Decision]:
        """Up to 100 of (user, action, resource), against one state of the tenant."""
        asked = checks.checked(tenant, questions)
        if asked and self._table and (decisions := self._table.decide(tenant, asked)):
            return decisions
        return self._driver.run(checks.over_http(self._wire, tenant, asked)) if asked else []

    def gated(self, work: Callable[[Job], object]) -> Callable[[str], RunReply | None]:
        """Make `work` a function of a run's id. It gives the run, or None if that was blocked or taken."""
        call = called_plainly(work)

        @wraps(work, _NAMES)
        def task(run_id: str) -> RunReply | None:
            return worker.work_blocking(self._driver, self._wire, self.clock, call, run_id)

        return task

    def close(self) -> None:
        if self._table:
            self._table.close()
        if self._owns_http and (http := self._driver.http.existing()):
            http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, clock: Clock | None) -> None:
        self._driver = Blocking(self._http, self.clock, self._make_http if self._owns_http else None)


class AsyncGatehouse(_Client[httpx.AsyncClient], AwaitingSide):
    """Make one, and share it between the tasks of an event loop."""

    _http_class = httpx.AsyncClient

    def check(self, tenant: str, user: str, action: str, resource: str) -> Coroutine[Any, Any, Decision]:
        """May this user do this, here, right now? It raises if there is no answer."""
        return Unanswered(self._check(tenant, (user, action, resource)))

    async def check_many(self, tenant: str, questions: Iterable[tuple[str, str, str]]) -> list[Decision]:
        """Up to 100 of (user, action, resource), against one state of the tenant."""
        asked = checks.checked(tenant, questions)
        if asked and self._table and (decisions := await self._table.decide_async(tenant, asked)):
            return decisions
        return await self._driver.run(checks.over_http(self._wire, tenant, asked)) if asked else []

    def gated(self, work: Callable[[Job], Awaitable[object]]) -> Callable[[str], Coroutine[Any, Any, RunReply | None]]:
        """Make `work` a function of a run's id. It gives the run, or None if that was blocked or taken."""
        refuse_generator(work)

        @wraps(work, _NAMES)
        async def task(run_id: str) -> RunReply | None:
            return await worker.work_awaiting(self._driver, self._wire, self.clock, work, run_id)

        return task

    async def aclose(self) -> None:
        if self._table:
            self._table.close()
        if self._owns_http and (http := self._driver.http.existing()):
            await http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _check(self, tenant: str, question: tuple[str, str, str]) -> Decision:
        return (await self.check_many(tenant, [question]))[0]

    def _start(self, clock: Clock | None) -> None:
        self._driver = Awaiting(self._http, clock)


def _table_checks(table: "str | Decider", clock: Clock) -> "TableChecks":
    try:
        from gatehouse.client.table import TableChecks
    except ModuleNotFoundError as missing:
        raise ValueError(f"`table` needs the full distribution, `gatehouse`: {missing.name} is missing.") from None
    return TableChecks(table, clock)
