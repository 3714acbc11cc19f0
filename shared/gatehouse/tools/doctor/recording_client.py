"""The SDK's clients for a stack, and the replies behind their errors."""

import copy
import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import httpx

from gatehouse.client import Gatehouse, NoAnswer

# A passing 503 is no fault, and a broken function should not take long to find.
_RETRIES = 2


class Exchange(NamedTuple):
    request: httpx.Request
    sent_at: int
    reply: httpx.Response | None = None
    milliseconds: int = 0


class _Heard(threading.local):
    def __init__(self) -> None:
        self.exchanges: list[Exchange] = []


class RecordingClient:
    """The SDK turns API Gateway's own replies into one error, and a diagnosis needs them as they came."""

    def __init__(self, client: Gatehouse, backend_token: str | None) -> None:
        self.url, self.http, self.clock = client._wire.url, client._http, client.clock
        # Cleaning up is worth all of the command's retries.
        self.patient = client
        self.operator = copy.copy(client)
        self.operator._wire = replace(client._wire, retries=_RETRIES, outlasts_503=False)
        self.backend = None
        if backend_token:
            self.backend = Gatehouse(self.url, backend_token, http=self.http, retries=_RETRIES, clock=self.clock)
        self._heard = _Heard()
        self.http.event_hooks["request"].append(self._note_request)
        self.http.event_hooks["response"].append(self._note_reply)

    @property
    def exchanges(self) -> list[Exchange]:
        """This thread's, oldest first."""
        return self._heard.exchanges

    def without_token(
        self, method: str, path: str, headers: Mapping[str, str] | None = None, body: object = None
    ) -> httpx.Response:
        request = self.http.build_request(method, self.url + path, headers=headers, json=body)
        self.exchanges.append(Exchange(request, self.clock.now()))
        try:
            return self.http.send(request)
        except httpx.RequestError as error:
            raise NoAnswer(f"No answer from {self.url} ({str(error) or type(error).__name__}).") from None

    def _note_request(self, request: httpx.Request) -> None:
        # A sign-in is renewed over the same connections, and the issuer's replies say nothing of the stack.
        if request.headers.get("authorization", "").startswith("Bearer "):
            self.exchanges.append(Exchange(request, self.clock.now()))

    def _note_reply(self, reply: httpx.Response) -> None:
        if self.exchanges and (last := self.exchanges[-1]).request is reply.request:
            reply.read()
            self.exchanges[-1] = last._replace(reply=reply, milliseconds=self.clock.now() - last.sent_at)
