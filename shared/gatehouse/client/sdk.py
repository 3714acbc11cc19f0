"""The two clients. Every call is described once, in `methods/`; they differ only in how they wait."""

import copy
import os
import re
from collections.abc import Awaitable, Callable, Coroutine, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload
from urllib.parse import quote

import httpx

from gatehouse import __version__
from gatehouse.api.clock import Clock, SystemClock
from gatehouse.api.fields import Id, UserId, validator
from gatehouse.api.headers import ADDRESS_HEADER, BROWSER_HEADER, USER_HEADER
from gatehouse.api.key_secrets import KEY_HEADER, NamedKey
from gatehouse.api.questions import KeyRef, VerifiedKey
from gatehouse.client import addresses, checks, stand_in
from gatehouse.client.checks import Asked, Decision, Filter, Unanswered, Who
from gatehouse.client.credentials import ClientCredentials, Credentials, Given, Token
from gatehouse.client.drivers import Awaiting, Blocking
from gatehouse.client.endpoints import AwaitingSide, BlockingSide
from gatehouse.client.errors import invalid
from gatehouse.client.ids import AnyId, as_text
from gatehouse.client.methods.api_keys import KeyCalls
from gatehouse.client.methods.decisions import DecisionCalls
from gatehouse.client.methods.dumps import DumpCalls
from gatehouse.client.methods.imports import ImportCalls
from gatehouse.client.methods.limits import LimitCalls
from gatehouse.client.methods.locks import LockCalls
from gatehouse.client.methods.people import PeopleCalls
from gatehouse.client.methods.plans import PlanCalls
from gatehouse.client.methods.runs import RunCalls
from gatehouse.client.methods.scopes import ScopeCalls, ScopeFields, register_all
from gatehouse.client.methods.tenants import TenantCalls
from gatehouse.client.wire import Wire

if TYPE_CHECKING:
    from gatehouse.api.jobs import Job
    from gatehouse.api.runs import RunReply
    from gatehouse.api.scopes import Registered
    from gatehouse.client.attempt import Errors
    from gatehouse.client.table import TableChecks
    from gatehouse.server.in_process.decider import Decider

    _AwaitedRun = Coroutine[Any, Any, RunReply | None]

B = TypeVar("B")
H = TypeVar("H", httpx.Client, httpx.AsyncClient)

_RETRIES = 2
_VARIABLES = ("url", "token", "issuer", "client_id", "client_secret", "audience", "scope", "table")


class _Client(
    DecisionCalls,
    DumpCalls,
    ImportCalls,
    KeyCalls,
    LimitCalls,
    LockCalls,
    PeopleCalls,
    PlanCalls,
    RunCalls,
    ScopeCalls,
    TenantCalls,
    Generic[H],
):
    _http_class: ClassVar[Any]
    # It came from `as_user`, and closing it must leave the shared connections open.
    _is_derived = False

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
        retries: int | None = None,
        clock: Clock | None = None,
    ) -> None:
        """Give `token`, or `issuer`, `client_id` and `client_secret`. With `table`, checks are decided here."""
        address = addresses.checked(url, "url", any_scheme=http is not None)
        if (token is None) != bool(issuer and client_id and client_secret):
            raise ValueError("Give either `token`, or all of `issuer`, `client_id` and `client_secret`.")
        self.clock = clock or SystemClock()
        self._table = _table_checks()(table, self.clock, timeout, retries) if table else None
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
        self._wire = Wire(self._http, str(address).rstrip("/"), credentials, _RETRIES if retries is None else retries)
        self._start(clock)

    @classmethod
    def from_env(cls, environment: Mapping[str, str] = os.environ, **options: Any) -> Self:
        """From GATEHOUSE_URL, and GATEHOUSE_ with any other argument's name in capitals, such as GATEHOUSE_TABLE."""
        variables = {name: environment.get(f"GATEHOUSE_{name.upper()}") for name in _VARIABLES}
        given: dict[str, Any] = {name: value for name, value in variables.items() if value}
        given |= {name: value for name, value in options.items() if value or name != "url"}
        flaw = _missing_setting(given)
        # Whoever says where the stack is, or how to reach it, means that one.
        replaceable = environment is os.environ and not {"url", "http"} & options.keys()
        if flaw and not (replaceable and stand_in.is_expected()):
            raise ValueError(flaw)
        client = cls("http://127.0.0.1", partial(_unconfigured, flaw)) if flaw else cls(**given)
        return stand_in.enlisted(client) if replaceable else client

    def as_user(self, user: AnyId, *, address: str | None = None, browser: str | None = None) -> Self:
        """A backend's client whose requests are this user's, with exactly their rights. It shares the connections.

        The audit trail records `address`, their IP address, and `browser`, their User-Agent, in the place of yours.
        """
        subject = as_text(user)
        if not validator(UserId).isinstance_python(subject):
            raise invalid("user", "must be a whole number, a UUID, or 1 to 255 printable characters.")
        origin = {ADDRESS_HEADER: address, BROWSER_HEADER: browser}
        # A browser may send anything, and must not be able to break the request with it.
        said = {
            name: text for name, value in origin.items() if (text := re.sub(r"[^ -~]", "", value or "")[:256].strip())
        }
        return self._acting_for({USER_HEADER: quote(subject, safe=""), **said})

    def as_key(self, key: KeyRef) -> Self:
        """A backend's client that starts and follows runs for this key."""
        if not (isinstance(key, KeyRef) and validator(Id).isinstance_python(key.id)):
            raise invalid("key", "must be what `verify_key` gave, or a `KeyRef`.")
        return self._acting_for({KEY_HEADER: key.id})

    def _acting_for(self, headers: Mapping[str, str]) -> Self:
        acting = copy.copy(self)
        acting._wire = replace(self._wire, headers={**self._wire.headers, **headers})
        # The table would answer a member about anyone.
        acting._table, acting._is_derived = None, True
        return stand_in.enlisted(acting) if self in stand_in.clients else acting

    def _noted(self, named: NamedKey, verified: VerifiedKey) -> VerifiedKey:
        if self._table:
            self._table.note(named)
        return verified

    def _start(self, clock: Clock | None) -> None:
        raise NotImplementedError


class Gatehouse(_Client[httpx.Client], BlockingSide):
    """Make one, and share it between threads and forked processes."""

    _http_class = httpx.Client

    def check(
        self,
        tenant: AnyId,
        user: Who,
        action: str,
        resource: str,
        *,
        scopes: Iterable[str] = (),
        owners: Iterable[AnyId | None] = (),
    ) -> Decision:
        """May this user do this, here, right now? It raises if there is no answer."""
        return self.check_many(tenant, [(user, action, resource, scopes, owners)])[0]

    def check_many(self, tenant: AnyId, questions: Iterable[Asked]) -> list[Decision]:
        """Up to 100 of (user, action, resource), with scopes and owners or without, against one state of the tenant."""
        tenant, asked = checks.checked(tenant, questions)
        if asked and self._table and (decisions := self._table.decide(tenant, asked)):
            return decisions
        return self._driver.run(checks.over_http(self._wire, tenant, asked)) if asked else []

    def filter(self, tenant: AnyId, user: Who, action: str, resource: str) -> Filter:
        """The scopes in which this user may do this: to any record, and to their own."""
        tenant, [asked] = checks.checked(tenant, [(user, action, resource)])
        found = self._table.filter(tenant, asked) if self._table else None
        return self._driver.run(checks.filter_over_http(self._wire, tenant, asked)) if found is None else found

    def verify_key(self, secret: str) -> VerifiedKey:
        """Whose a secret is. Ask about the result in the place of a user. Raises `KeyInvalid`."""
        named = checks.named_by(secret)
        if self._table and (known := self._table.verify_key(named)):
            return known
        return self._noted(named, self._driver.run(checks.verify_over_http(self._wire, secret)))

    def register_all_scopes(
        self, tenant: AnyId, scopes: Mapping[str, ScopeFields], *, open_private: bool = False
    ) -> "Registered":
        """Create or change any number of scopes, parents first. After a failure, call it again."""
        return self._driver.run(register_all(self._wire, tenant, scopes, open_private))

    @overload
    def gated(self, work: "Callable[[Job], object]") -> "Callable[[str], RunReply | None]": ...
    @overload
    def gated(self, work: "Callable[[B, Job], object]") -> "Callable[[B, str], RunReply | None]": ...
    @overload
    def gated(self, *, retry_on: "Errors") -> "Callable[[Callable[..., object]], Callable[..., RunReply | None]]": ...
    def gated(self, work: Callable[..., object] | None = None, *, retry_on: "Errors" = ()) -> Callable[..., Any]:
        """Make `work` a function of a run's id. It gives the run, or None if that was blocked or taken.

        After an error among `retry_on`, the run is handed back for your queue's retry instead of failing.
        """
        from gatehouse.client.worker import blocking_task

        decorate = partial(blocking_task, self, retry_on=retry_on)
        return decorate(work) if work else decorate

    def close(self) -> None:
        if self._table:
            self._table.close()
        if self._owns_http and not self._is_derived and (http := self._driver.http.existing()):
            http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, clock: Clock | None) -> None:
        self._driver = Blocking(self._http, self.clock, self._make_http if self._owns_http else None)


class AsyncGatehouse(_Client[httpx.AsyncClient], AwaitingSide):
    """Make one, and share it between tasks, event loops and forked processes."""

    _http_class = httpx.AsyncClient

    def check(
        self,
        tenant: AnyId,
        user: Who,
        action: str,
        resource: str,
        *,
        scopes: Iterable[str] = (),
        owners: Iterable[AnyId | None] = (),
    ) -> Coroutine[Any, Any, Decision]:
        """May this user do this, here, right now? It raises if there is no answer."""
        return Unanswered(self._check(tenant, (user, action, resource, scopes, owners)))

    async def check_many(self, tenant: AnyId, questions: Iterable[Asked]) -> list[Decision]:
        """Up to 100 of (user, action, resource), with scopes and owners or without, against one state of the tenant."""
        tenant, asked = checks.checked(tenant, questions)
        if asked and self._table and (decisions := await self._table.decide_async(tenant, asked)):
            return decisions
        return await self._driver.run(checks.over_http(self._wire, tenant, asked)) if asked else []

    async def filter(self, tenant: AnyId, user: Who, action: str, resource: str) -> Filter:
        """The scopes in which this user may do this: to any record, and to their own."""
        tenant, [asked] = checks.checked(tenant, [(user, action, resource)])
        found = await self._table.filter_async(tenant, asked) if self._table else None
        return await self._driver.run(checks.filter_over_http(self._wire, tenant, asked)) if found is None else found

    async def verify_key(self, secret: str) -> VerifiedKey:
        """Whose a secret is. Ask about the result in the place of a user. Raises `KeyInvalid`."""
        named = checks.named_by(secret)
        if self._table and (known := await self._table.verify_key_async(named)):
            return known
        return self._noted(named, await self._driver.run(checks.verify_over_http(self._wire, secret)))

    async def register_all_scopes(
        self, tenant: AnyId, scopes: Mapping[str, ScopeFields], *, open_private: bool = False
    ) -> "Registered":
        """Create or change any number of scopes, parents first. After a failure, call it again."""
        return await self._driver.run(register_all(self._wire, tenant, scopes, open_private))

    @overload
    def gated(self, work: "Callable[[Job], Awaitable[object]]") -> "Callable[[str], _AwaitedRun]": ...
    @overload
    def gated(self, work: "Callable[[B, Job], Awaitable[object]]") -> "Callable[[B, str], _AwaitedRun]": ...
    @overload
    def gated(self, *, retry_on: "Errors") -> "Callable[[Callable[..., object]], Callable[..., _AwaitedRun]]": ...
    def gated(self, work: Callable[..., object] | None = None, *, retry_on: "Errors" = ()) -> Callable[..., Any]:
        """As `Gatehouse.gated`, for an `async def`. Work that may not go on is cancelled."""
        from gatehouse.client.worker import awaiting_task

        decorate = partial(awaiting_task, self, retry_on=retry_on)
        return decorate(work) if work else decorate

    async def aclose(self) -> None:
        if self._table:
            self._table.close()
        if not self._is_derived and (loops := self._driver.loops.existing()):
            await loops.close(self._owns_http)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _check(self, tenant: AnyId, question: Asked) -> Decision:
        return (await self.check_many(tenant, [question]))[0]

    def _start(self, clock: Clock | None) -> None:
        self._driver = Awaiting(self._http, clock)


def _missing_setting(given: Mapping[str, object]) -> str | None:
    if "url" not in given:
        return "Set GATEHOUSE_URL to the API's address."
    if not {"token", "client_secret"} & given.keys():
        return "Set GATEHOUSE_TOKEN, or GATEHOUSE_ISSUER, GATEHOUSE_CLIENT_ID and GATEHOUSE_CLIENT_SECRET."
    return None


def _unconfigured(flaw: str) -> str:
    """In the place of the token, so that nothing is sent."""
    raise ValueError(f"{flaw} In a test, ask for the `gatehouse` fixture instead.")


def _table_checks() -> "type[TableChecks]":
    try:
        from gatehouse.client.table import TableChecks
    except ModuleNotFoundError as missing:
        raise ValueError(f"`table` needs the full distribution, `gatehouse`: {missing.name} is missing.") from None
    return TableChecks
