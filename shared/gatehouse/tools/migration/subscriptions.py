"""When the stack keeps a tenant's subscription, whatever the source says."""

from gatehouse.api.enums import SEVERITY, Status
from gatehouse.api.imports import Billing, ImportState
from gatehouse.client import Gatehouse


def why_kept(client: Gatehouse, state: ImportState, wanted: Billing) -> str | None:
    """A note, if sending `wanted` would change nothing. Worked out here, so that a dry run says the same."""
    if SEVERITY.index(wanted.status) > SEVERITY.index(state.status):
        return None
    kept = f"Tenant {state.id} keeps its subscription ({state.status}), which is not the source's"
    if client.read_tenant(state.id).subscription.as_of is not None:
        return f"{kept}: once billing has sent an event, an import can only make the status stricter."
    if wanted == Billing(status=Status.GRACE):
        return f"{kept}: a grace without a `grace_until` does not end a suspension."
    return None
