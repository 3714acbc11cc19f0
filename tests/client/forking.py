"""Makes a call, forks, and has two children ask different questions at once. Prints their answers."""

import asyncio
import json
import multiprocessing
import sys

import httpx

from gatehouse.client import AsyncGatehouse, Gatehouse


class Wrapped(httpx.BaseTransport):
    """As tracing and retrying libraries wrap the real transport."""

    def __init__(self):
        self.inner = httpx.HTTPTransport()

    def handle_request(self, request):
        return self.inner.handle_request(request)


kind, url, token, table = sys.argv[1:]
options = {
    "own": {},
    "injected": {"http": httpx.Client(trust_env=False)},
    "wrapped": {"http": httpx.Client(transport=Wrapped())},
    "table": {"table": table},
}[kind.removeprefix("async ")]
gh = (AsyncGatehouse if kind.startswith("async") else Gatehouse)(url, token, retries=0, timeout=20, **options)


def ask(question, times):
    async def awaited():
        return [await gh.check(*question) for _ in range(times)]

    decisions = asyncio.run(awaited()) if kind.startswith("async") else [gh.check(*question) for _ in range(times)]
    return sorted({decision.reason for decision in decisions})


QUESTIONS = [
    ("acme", "demo-editor-1", "edit", "tasks"),
    ("acme", "demo-reader", "edit", "tasks"),
    ("umbrella", "demo-admin", "edit", "tasks"),
]
ask(QUESTIONS[0], 1)
with multiprocessing.get_context("fork").Pool(2) as children:
    theirs = [children.apply_async(ask, (question, 25)) for question in QUESTIONS[1:]]
    print(json.dumps([child.get(60) for child in theirs]))
