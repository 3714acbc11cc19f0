"""To a check, a name that does not exist is just denied. In a test it is more likely a typing mistake, so it warns.

It also warns where a check that forgets its scope could open a private one.
"""

import base64
import inspect
import json
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from gatehouse.api import routes
from gatehouse.api.grants import ROOT, VIEW
from gatehouse.api.headers import SCOPES_HEADER
from gatehouse.api.questions import AskedCheck, FilterReply, Questions
from gatehouse.api.why import Unknown
from gatehouse.client import stand_in
from gatehouse.client.rows.access import CREATE
from gatehouse.server.checks import remedies
from gatehouse.server.checks.unknown_names import all_names, misnamed
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.decisions.tenant_view import TenantView, open_tenant
from gatehouse.server.in_process.decider import Decider
from gatehouse.server.plans.versions import latest_versions
from gatehouse.server.runtime import Runtime
from gatehouse.testing import UnknownNameWarning, UnscopedResourceWarning

# The routes whose answer lets a user at a record.
_ADMITTING = ("/evaluation", "/evaluations", "/claim", "/force-claim", "/verify")


class _NamesAsked(NamedTuple):
    resource: str
    action: str | None
    # Those that the question named, or that its filter has. Empty only if it should have named one.
    scopes: tuple[str, ...]


class WarningDecider(Decider):
    def decide(self, tenant: str, questions: Questions) -> list[Ruling] | None:
        self._warn(tenant, questions)
        return super().decide(tenant, questions)

    async def decide_async(self, tenant: str, questions: Questions) -> list[Ruling] | None:
        self._warn(tenant, questions)
        return await super().decide_async(tenant, questions)

    def filter(self, tenant: str, asked: AskedCheck) -> FilterReply | None:
        return self._warn_of_filter(tenant, asked, super().filter(tenant, asked))

    async def filter_async(self, tenant: str, asked: AskedCheck) -> FilterReply | None:
        return self._warn_of_filter(tenant, asked, await super().filter_async(tenant, asked))

    def _warn(self, tenant: str, questions: Questions) -> None:
        _warn(self._runtime, tenant, {_NamesAsked(one.resource, one.action, tuple(one.scopes)) for one in questions})

    def _warn_of_filter(self, tenant: str, asked: AskedCheck, found: FilterReply | None) -> FilterReply | None:
        if found is not None:
            self._warn(tenant, [asked._replace(scopes=(ROOT, *found["any"], *found["own"]))])
        return found


def warn_of_request(runtime: Runtime, event: Mapping[str, Any], response: Mapping[str, Any]) -> None:
    asked: set[_NamesAsked] = set()
    # The handler has refused a request that is malformed.
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        asked.update(_names_in(event, response))
    if asked:
        _warn(runtime, event["pathParameters"]["tenant"], asked)


def _names_in(event: Mapping[str, Any], response: Mapping[str, Any]) -> Iterator[_NamesAsked]:
    route, body = event["routeKey"], json.loads(base64.b64decode(event["body"]))
    unnamed = () if route.endswith(_ADMITTING) else (ROOT,)
    if "/locks/" in route:
        header = event["headers"].get(SCOPES_HEADER.lower())
        yield _NamesAsked(str(body["resource"]), None, tuple(header.split(",")) if header else unnamed)
    elif route.endswith(routes.FILTER.path):
        found = json.loads(response["body"])
        yield _NamesAsked(body["resource"], body["action"], (ROOT, *found["any"], *found["own"]))
    elif "/access/v1/" in route:
        for question in (body | one for one in body.get("evaluations") or [{}]):
            if (resource := str(question["resource"]["type"])) != "route":
                action = str(question["action"]["name"]) if "action" in question else None
                scopes = (question["resource"].get("properties") or {}).get("scope_ids")
                yield _NamesAsked(resource, action, tuple(scopes or unnamed))


def _warn(runtime: Runtime, tenant: str, asked: set[_NamesAsked]) -> None:
    def found() -> list[Warning]:
        view = open_tenant(runtime, tenant)
        return [*_unknown(runtime, view, asked), *_unscoped(view, asked)] if view else []

    for warning in sorted(runtime.retrying(found), key=str):
        warnings.warn(warning, stacklevel=_depth_of_the_application())


def _unknown(runtime: Runtime, view: TenantView, asked: set[_NamesAsked]) -> Iterator[Warning]:
    for name, action in {(one.resource, one.action) for one in asked}:
        if not remedies.offers(view.plan, name, action or VIEW):
            flaw = misnamed(view, all_names(view, latest_versions(runtime)), name, None, action or VIEW)
            if flaw and (action or flaw.kind is Unknown.RESOURCE):
                yield UnknownNameWarning(flaw.text.en)


def _unscoped(view: TenantView, asked: set[_NamesAsked]) -> Iterator[Warning]:
    top_level = {model.resource for model in stand_in.top_level_models}
    in_scopes = {one.resource for one in asked if {*one.scopes} - {ROOT}}
    forgotten = {one.resource for one in asked if not one.scopes and one.action != CREATE}
    for name in in_scopes | forgotten:
        if not (entry := view.plan.included.get(name)) or entry.scoped:
            continue
        # With the mark nobody could create one, so here only the forgetting itself can be pointed out.
        if name in top_level and CREATE in entry.actions:
            if name in forgotten:
                yield UnscopedResourceWarning(
                    f"`{name}` is asked about with no scope, but each of its rows is one. This lets a role at the root "
                    f"into a private scope. Name the row's scope or, if you mean the root, the scope `{ROOT}`."
                )
        elif name in in_scopes:
            yield UnscopedResourceWarning(
                f"`{name}` is used with scopes, but is not marked `scoped` in the tenant's plan. A check that forgets "
                "the scope would let a role at the root into a private one. Set `scoped: true` in the catalog."
            )


def _depth_of_the_application() -> int:
    """So that a warning points at the line that asked."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe()))
    ours = ("gatehouse", "httpx", "contextlib")
    return next((depth for depth, name in enumerate(modules) if name.partition(".")[0] not in ours), 1)
