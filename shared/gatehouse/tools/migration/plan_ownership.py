"""Which plans are the import's own to publish to. The audit trail knows, by the program that published them."""

import copy
from collections.abc import Sequence
from dataclasses import replace

from gatehouse.api.enums import Entity
from gatehouse.api.imports import MigratedTenant
from gatehouse.api.plans import DraftInput, VersionDetail
from gatehouse.client import Gatehouse
from gatehouse.client.errors import BadInput
from gatehouse.tools.migration.source.derived_ids import some
from gatehouse.tools.migration.source.model import SourceData

_COMMANDS = "gatehouse-cli/"
_IMPORT = "gatehouse-migrate"


def signed(client: Gatehouse) -> Gatehouse:
    """The same client, with its changes recorded as an import's."""
    signing = copy.copy(client)
    signing._wire = replace(client._wire, headers={**client._wire.headers, "User-Agent": _IMPORT})
    return signing


def require_imported(client: Gatehouse, plan: str, migrated: Sequence[MigratedTenant]) -> None:
    """Refuses a plan that someone has published, and no import has."""
    entries = client.read_audit(entity_id=plan)
    published = [one for one in entries if one.entity is Entity.PLAN and one.action == "plan.published"]
    if not published or any(one.user_agent == _IMPORT for one in published):
        return
    first = published[-1]
    # The first release's import did not sign its work.
    if any(tenant.plan == plan for tenant in migrated) and (first.user_agent or "").startswith(_COMMANDS):
        return
    raise BadInput(
        f"The stack has a plan {plan} already, which {first.actor} made and no import did. Give the source's another "
        f"id under [plans] in the mapping, or publish over it with --adopt-plan {plan}. Nothing was written."
    )


def check_sharing(
    latest: VersionDetail, wanted: DraftInput, source: SourceData, migrated: Sequence[MigratedTenant]
) -> list[str]:
    """Notes on publishing to a plan that has tenants from elsewhere. One system may be exported a tenant at a time."""
    plan, on_it = latest.plan, {tenant.id for tenant in migrated if tenant.plan == latest.plan}
    others = on_it - source.tenants.keys() - source.tenants_left_out
    if not others:
        return []
    shared = f"Plan {plan} has tenants that are not in this source: {some(others)}."
    remedy = "give this source's plan another id under [plans] in the mapping"
    if others == on_it and latest.entitlements and {*latest.entitlements}.isdisjoint(wanted.entitlements):
        raise BadInput(
            f"{shared} It has none of this source's resources, so it seems to be another system's. Either {remedy}, "
            f'as in {plan} = "{plan}-2", or publish over it with --adopt-plan {plan}. Nothing was written.'
        )
    return [
        f"{shared} The new version has only this source's resources and defaults, and `plan apply` would put those "
        f"tenants on it too. If they are from another system, do not apply it to them, and {remedy}."
    ]
