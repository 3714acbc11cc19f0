"""What answers on the stack's public port: the issuer under /issuer, and the API at the root as on AWS."""

import asyncio
from contextlib import nullcontext

from gatehouse.tools.local.emulator import App, Message, Receive, Send
from gatehouse.tools.local.issuer import Issuer

ISSUER_PATH = "/issuer"


class Router:
    def __init__(self, ministack: App, issuer: Issuer, port: int) -> None:
        self._ministack = ministack
        self._issuer = issuer
        self._port = port
        self._console_turn = asyncio.Lock()
        self.api_id = "not-deployed-yet"

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["server"][1] != self._port:
            await self._ministack(scope, receive, send)
        elif scope["path"].startswith(f"{ISSUER_PATH}/"):
            await self._issuer({**scope, "path": scope["path"].removeprefix(ISSUER_PATH)}, receive, send)
        else:
            stage = f"/_aws/execute-api/{self.api_id}/$default"
            routed = {**scope, "path": stage + scope["path"], "raw_path": stage.encode() + scope["raw_path"]}
            # A browser asks for six files at once. One warm worker serves them sooner than six that must start.
            async with self._console_turn if scope["path"].startswith("/console/") else nullcontext():
                await self._ministack(routed, receive, send)
