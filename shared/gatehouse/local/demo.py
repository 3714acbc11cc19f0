"""Demo data, put in through the API's handlers like any other."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from gatehouse.access.values import DEFAULT_ACTIONS
from gatehouse.clock import DAY, rfc3339
from gatehouse.local import application
from gatehouse.local.direct import Router
from gatehouse.local.errors import CannotStart
from gatehouse.runtime import Runtime
from gatehouse.telemetry import logger


class Persona(NamedTuple):
    subject: str
    name: str
    roles: tuple[str, ...]


PERSONAS = (
    Persona("demo-admin", "Demo Admin", ("admin",)),
    Persona("demo-editor-1", "Demo Editor 1", ("editor",)),
    Persona("demo-editor-2", "Demo Editor 2", ("editor",)),
    Persona("demo-reader", "Demo Reader", ("reader",)),
)
TENANT = "acme"

_MODULES = {
    "tasks": ("Pending tasks", {}),
    "sales": ("Sales", {"invoices": "Invoices", "customers": "Customers", "quotes": "Quotes"}),
    "inventory": ("Inventory", {"products": "Products", "warehouses": "Warehouses"}),
    "reports": ("Reports", {"revenue": "Revenue", "forecast": "Forecast"}),
    "settings": ("Settings", {}),
}
_BASIC = ["tasks", "sales", "sales.invoices", "sales.customers", "settings"]
_PRO = [*_BASIC, "sales.quotes", "inventory", "inventory.products", "reports", "reports.revenue"]
_PLANS = {"basic": _BASIC, "pro": _PRO, "enterprise": [*_PRO, "inventory.warehouses", "reports.forecast"]}
_TENANTS = {
    TENANT: ("Acme (demo)", "pro"),
    "globex": ("Globex (demo)", "basic"),
    "initech": ("Initech (demo)", "pro"),
    "umbrella": ("Umbrella (demo)", "enterprise"),
}

Request = tuple[str, str, object]


def seed(runtime: Runtime) -> None:
    apis, [operator] = application.apis(), runtime.settings.operators
    router = Router(apis)
    logger.setLevel("WARNING")
    for method, path, body in (*_platform(runtime.settings.executor_prefix), *_tenants(runtime.clock.now())):
        function, event = router.route(method, f"/v1{path}", operator, json.dumps(body))
        reply = apis[function](event, None, runtime)
        if reply["statusCode"] >= 300:
            raise CannotStart(f"The demo data was refused: {method} {path}: {reply['body']}")


def _platform(executor_prefix: str) -> Iterator[Request]:
    for module, (label, subs) in _MODULES.items():
        submodules = [{"id": sub, "label": name, "route": f"/{module}/{sub}"} for sub, name in subs.items()]
        yield "PUT", f"/catalog/{module}", {"label": label, "route": f"/{module}", "submodules": submodules}
    for plan, resources in _PLANS.items():
        work = [resource for resource in resources if resource != "settings"]
        defaults = {
            "admin": dict.fromkeys(resources, DEFAULT_ACTIONS),
            "editor": dict.fromkeys(work, ("view", "create", "edit", "generate")),
            "reader": dict.fromkeys(work, ("view",)),
        }
        yield "PUT", f"/plans/{plan}/draft", {"label": plan.title(), "entitlements": resources, "defaults": defaults}
        yield "POST", f"/plans/{plan}/publish-template", {}
    for builtin in ("access.backup", "access.restore", "members.sync"):
        operation = {"resource": "settings", "action": "edit", "executor": {"builtin": builtin}}
        yield "PUT", f"/operation-types/{builtin}", operation | {"system_allowed": builtin == "access.backup"}
    invoicing = {"resource": "sales.invoices", "action": "generate", "requires_connection": "invoicing"}
    yield "PUT", "/operation-types/invoices.send", invoicing | {"executor": {"function": f"{executor_prefix}example"}}


def _tenants(now: int) -> Iterator[Request]:
    for tenant, (name, plan) in _TENANTS.items():
        yield "POST", "/tenants", {"id": tenant, "name": name, "plan": plan, "admin": PERSONAS[0].subject}
        for persona in PERSONAS:
            yield "PUT", f"/tenants/{tenant}/members/{persona.subject}", {"roles": persona.roles, "name": persona.name}
    overrides = {"sales.customers": ["view", "create", "edit", "delete"], "reports.revenue": []}
    yield "PUT", f"/tenants/{TENANT}/roles/editor/permissions", {"expected_version": 0, "overrides": overrides}
    yield "PUT", f"/tenants/{TENANT}/connections/invoicing", {"status": "valid"}
    yield "PUT", "/tenants/initech/subscription", {"status": "GRACE", "grace_until": rfc3339(now + 5 * DAY)}
    yield "PUT", "/tenants/umbrella/subscription", {"status": "SUSPENDED", "reason": "Demo of an unpaid invoice"}
