"""Which plans are the import's own to publish to. The audit trail knows, by the program that published them."""

import copy
from collections.abc import Collection
from dataclasses import replace

from gatehouse.api.enums import Entity
from gatehouse.client import Gatehouse

_COMMANDS = "gatehouse-cli/"
_IMPORT = "gatehouse-migrate"


def signed(client: Gatehouse) -> Gatehouse:
    """The same client, with its changes recorded as an import's."""
    signing = copy.copy(client)
    signing._wire = replace(client._wire, headers={**client._wire.headers, "User-Agent": _IMPORT})
    return signing


def maker(client: Gatehouse, plan: str, imported_onto: Collection[str]) -> str | None:
    """Who first published the plan, unless an import has published to it."""
    entries = client.read_audit(entity_id=plan)
    published = [one for one in entries if one.entity is Entity.PLAN and one.action == "plan.published"]
    if not published or any(one.user_agent == _IMPORT for one in published):
        return None
    first = published[-1]
    # The first release's import did not sign its work.
    return None if plan in imported_onto and (first.user_agent or "").startswith(_COMMANDS) else first.actor
