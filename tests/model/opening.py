"""Where every generated history starts, built on the handlers and in the reference model alike."""

from tests.model import wire
from tests.model.reference.access import ACTIONS, RESOURCES, Version
from tests.model.reference.runs import TYPES
from tests.model.reference.tenant import Tenant
from tests.support.running import FUNCTION

ROLES = ["admin", "editor", "reader", "extra"]
RECORDS = ["a", "a#b"]
_FULL, _READING = dict.fromkeys(RESOURCES, ACTIONS), {resource: ["view"] for resource in RESOURCES}
_DEFAULTS = {"admin": _FULL, "editor": _FULL, "reader": _READING}
VERSIONS = [
    Version("basic", 1, RESOURCES[:2], _DEFAULTS),
    Version("pro", 1, RESOURCES, _DEFAULTS | {"editor": _FULL | {"sales": ["view"]}, "extra": _READING}),
    Version("pro", 2, RESOURCES, _DEFAULTS),
]
STAFF = {"ben": "admin", "cai": "editor", "dee": "editor"}


def open_platform(system):
    operator = system.operator
    operator.put("/v1/catalog/sales", {"label": "Sales", "submodules": [{"id": "invoices", "label": "Invoices"}]}).ok
    operator.put("/v1/catalog/reports", {"label": "Reports"}).ok
    for version in VERSIONS:
        wire.save_draft(operator, version.plan, entitlements=version.entitlements, defaults=version.defaults).ok
        wire.publish(operator, version.plan).ok
    for name, needs in TYPES.items():
        operator.put(f"/v1/operation-types/{name}", needs | {"executor": {"function": FUNCTION}}).ok


def open_tenant(system, name):
    operator, tenant = system.operator.at(name), Tenant.new(VERSIONS[-1], "ana")
    operator.post("/v1/tenants", {"id": name, "name": name, "plan": "pro", "admin": "ana"}).ok
    for user, role in STAFF.items():
        wire.save_member(operator, user, roles=[role], active=True).ok
        tenant.save_member(0, "operator", user, roles=[role])
    wire.connect(operator, True).ok
    tenant.connected, tenant.trail = True, (*tenant.trail, "tenant.connection_created")
    return tenant


def tenant_changes(entries):
    """Of a trail, what callers did to the tenant itself, oldest first."""
    return [e for e in reversed(entries) if e["entity"] not in ("lock", "run") and e["actor_role"] != "system"]
