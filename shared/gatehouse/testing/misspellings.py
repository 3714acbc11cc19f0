"""To a check, a name that does not exist is just denied. In a test it is more likely a typing mistake, so it warns."""

import base64
import inspect
import json
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from gatehouse.api.grants import VIEW
from gatehouse.api.questions import Questions
from gatehouse.api.why import Unknown
from gatehouse.server.checks import remedies
from gatehouse.server.checks.unknown_names import all_names, misnamed
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.decisions.tenant_view import open_tenant
from gatehouse.server.in_process.decider import Decider
from gatehouse.server.plans.versions import latest_versions
from gatehouse.server.runtime import Runtime
from gatehouse.testing import UnknownNameWarning


class WarningDecider(Decider):
    def decide(self, tenant: str, questions: Questions) -> list[Ruling] | None:
        self._warn(tenant, questions)
        return super().decide(tenant, questions)

    async def decide_async(self, tenant: str, questions: Questions) -> list[Ruling] | None:
        self._warn(tenant, questions)
        return await super().decide_async(tenant, questions)

    def _warn(self, tenant: str, questions: Questions) -> None:
        _warn(self._runtime, tenant, {(resource, action) for _, action, resource, _, _ in questions})


def warn_of_request(runtime: Runtime, event: Mapping[str, Any]) -> None:
    asked: set[tuple[str, str | None]] = set()
    # The handler has refused a request that is malformed.
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        asked.update(_names_in(event["routeKey"], json.loads(base64.b64decode(event["body"]))))
    if asked:
        _warn(runtime, event["pathParameters"]["tenant"], asked)


def _names_in(route: str, body: Any) -> Iterator[tuple[str, str | None]]:
    if "/locks/" in route:
        yield str(body["resource"]), None
    elif "/access/v1/" in route:
        for question in (body | one for one in body.get("evaluations") or [{}]):
            if (resource := str(question["resource"]["type"])) != "route":
                yield resource, str(question["action"]["name"]) if "action" in question else None


def _warn(runtime: Runtime, tenant: str, asked: set[tuple[str, Any]]) -> None:
    def unknown() -> list[str]:
        view = open_tenant(runtime, tenant)
        if view is None:
            return []
        doubtful = [(name, action) for name, action in asked if not remedies.offers(view.plan, name, action or VIEW)]
        found = [
            (action, misnamed(view, all_names(view, latest_versions(runtime)), name, None, action or VIEW))
            for name, action in doubtful
        ]
        return [one.text.en for action, one in found if one and (action or one.kind is Unknown.RESOURCE)]

    for message in sorted(runtime.retrying(unknown)):
        warnings.warn(message, UnknownNameWarning, stacklevel=_depth_of_the_application())


def _depth_of_the_application() -> int:
    """So that a warning points at the line that asked."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe()))
    ours = ("gatehouse", "httpx", "contextlib")
    return next((depth for depth, name in enumerate(modules) if name.partition(".")[0] not in ours), 1)
