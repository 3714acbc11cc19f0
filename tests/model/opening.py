"""Where every generated history starts, built on the handlers and in the reference model alike."""

from tests.model import wire
from tests.model.reference.access import ACTIONS, RESOURCES
from tests.model.reference.runs import TYPES
from tests.model.reference.tenant import Tenant
from tests.model.reference.terms import ALWAYS_AVAILABLE, Version
from tests.support.running import FUNCTION

ROLES = ["admin", "editor", "reader", "extra"]
RECORDS = ["a", "a#b"]
_FULL, _READING = dict.fromkeys(RESOURCES, ACTIONS), {resource: ["view"] for resource in RESOURCES}
_DEFAULTS = {"admin": _FULL, "editor": _FULL, "reader": _READING}
_OLDER = _DEFAULTS | {"editor": _FULL | {"sales": ["view"]}, "extra": _READING}


def limits(seats, exports, projects, per="month"):
    return {"seats": {"max": seats}, "exports": {"max": exports, "per": per}, "projects": {"max": projects}}


VERSIONS = [
    Version("basic", 1, RESOURCES[:-1], _DEFAULTS, limits(3, 4, 3), {"sales": ["edit"]}),
    Version("pro", 1, RESOURCES, _OLDER, limits(5, 6, 6), {"reports": ["edit"]}),
    # It has as many seats as a tenant has members at first.
    Version("pro", 2, RESOURCES, _DEFAULTS, limits(4, 8, 5)),
]
ADDONS = {
    "room": {"limits": {"seats": 1, "exports": 3, "projects": 2}},
    "reporting": {"entitlements": ["reports", "sales"], "defaults": {"reader": {"reports": ACTIONS}}},
}
STAFF = {"ben": "admin", "cai": "editor", "dee": "editor"}


def save_sales(operator, scoped=False):
    invoices = {"id": "invoices", "label": "Invoices", "scoped": scoped}
    operator.put("/v1/catalog/sales", {"label": "Sales", "submodules": [invoices]}).ok


def open_platform(system):
    operator = system.operator
    save_sales(operator)
    operator.put("/v1/catalog/reports", {"label": "Reports"}).ok
    operator.put(f"/v1/catalog/{ALWAYS_AVAILABLE}", {"label": "Billing", "always_available": True}).ok
    for version in VERSIONS:
        terms = {name: getattr(version, name) for name in ("entitlements", "defaults", "limits", "withheld")}
        wire.save_draft(operator, version.plan, **terms).ok
        wire.publish(operator, version.plan).ok
    for name, needs in TYPES.items():
        operator.put(f"/v1/operation-types/{name}", {"executor": {"function": FUNCTION}} | needs).ok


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


def expiries(entries):
    """Each role, assignment and add-on that a trail says has run out, as the model lists them."""
    found = [("addon", e["entity_id"]) for e in entries if e["action"] == "tenant.addon_expired"]
    for entry in (entry for entry in entries if entry["action"].endswith("role_expired")):
        had, has = ({*side["roles"], *side.get("scopes", ())} for side in (entry["before"], entry["after"]))
        found += [(*holder_in(entry), name) for name in had - has]
    return sorted(found)


def holder_in(entry):
    return ("member", entry["entity_id"]) if entry["entity"] == "member" else tuple(entry["entity_id"].split(":"))
