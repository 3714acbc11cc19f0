"""The limits that may stop some work, even where the permission for it is granted."""

from collections.abc import Callable, Iterator, Sequence

from gatehouse.api.clock import rfc3339
from gatehouse.api.errors import Language, Text
from gatehouse.api.grants import SEATS
from gatehouse.api.operations import OperationType
from gatehouse.api.usage import Usage
from gatehouse.api.why import SpentLimit
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.limits import counters


def in_the_way(
    view: TenantView, resource: str, action: str, operations: Callable[[], Sequence[OperationType]], language: Language
) -> Iterator[SpentLimit]:
    """Only the host knows what it counts by itself, so such a limit is mentioned whatever the question."""
    capped = {
        name: limit for name, limit in sorted(view.plan.limits.items()) if name != SEATS and limit.max is not None
    }
    types = operations() if capped else []
    for usage in counters.read(view, capped):
        consumers = [one for one in types if usage.limit in one.consumes]
        amounts = [one.consumes[usage.limit] for one in consumers if (one.resource, one.action) == (resource, action)]
        if not usage.admits(max(amounts, default=0) if consumers else 1):
            yield SpentLimit(**dict(usage), message=_described(usage).say(language))


def _described(usage: Usage) -> Text:
    at = usage.resets_at and rfc3339(usage.resets_at)
    en, es = (f" The quota starts again at {at}.", f" La cuota se reinicia el {at}.") if at else ("", "")
    return Text(
        f"{usage.used} of {usage.max} `{usage.limit}` are used, so work that needs more is refused.{en}",
        f"Se han usado {usage.used} de {usage.max} de `{usage.limit}`, y se rechaza lo que necesite más.{es}",
    )
