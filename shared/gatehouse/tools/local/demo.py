"""Demo data, put in through the API's handlers like any other."""

import io
import json
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from typing import NamedTuple

from gatehouse.api.clock import DAY, SECOND, rfc3339
from gatehouse.api.grants import DEFAULT_ACTIONS
from gatehouse.server.logs import logger
from gatehouse.server.runs import executors, worker
from gatehouse.server.runtime import Runtime
from gatehouse.tools.local import application
from gatehouse.tools.local.errors import CannotStart
from gatehouse.tools.local.in_process_gateway import InProcessGateway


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
# The console shows its invented tasks only for a module with this route.
_TASKS_ROUTE = "/gatehouse-demo/tasks"
_BASIC = ["tasks", "sales", "sales.invoices", "sales.customers", "settings"]
_PRO = [*_BASIC, "sales.quotes", "inventory", "inventory.products", "reports", "reports.revenue"]
_PLANS = {"basic": _BASIC, "pro": _PRO, "enterprise": [*_PRO, "inventory.warehouses", "reports.forecast"]}
# Nothing counts against these by itself, so they never get in the way of trying something else.
_LIMITS = {"pro": {"statements": {"max": 500, "per": "month"}, "branches": {"max": 5}}}
_SERVICE = "service"
_USED = {"statements": 312, "branches": 4}
_TENANTS = {
    TENANT: ("Acme (demo)", "pro"),
    "globex": ("Globex (demo)", "basic"),
    "initech": ("Initech (demo)", "pro"),
    "umbrella": ("Umbrella (demo)", "enterprise"),
}

Request = tuple[str, str, object]


def seed(runtime: Runtime) -> None:
    apis, [operator] = application.apis(), runtime.settings.operators
    gateway = InProcessGateway(apis)
    logger.setLevel("WARNING")

    def send(subject: str, *requests: Request) -> None:
        for method, path, body in requests:
            function, event = gateway.route(method, f"/v1{path}", subject, json.dumps(body))
            # A handler prints its metrics, which is how CloudWatch collects them.
            with redirect_stdout(io.StringIO()):
                reply = apis[function](event, None, runtime)
            if reply["statusCode"] >= 300:
                raise CannotStart(f"The demo data was refused: {method} {path}: {reply['body']}")

    # The demo's runs get a queue of their own, worked here, so they have all ended by the time the stack is ready.
    # Its one lease has no browser to renew it, and so is a long one.
    queue = runtime.client("sqs").create_queue(QueueName="gatehouse-demo")["QueueUrl"]
    runtime.settings = replace(
        runtime.settings, run_queue_url=queue, lease_seconds=DAY // SECOND, services=frozenset({_SERVICE})
    )
    admin, runs = PERSONAS[0].subject, f"/tenants/{TENANT}/runs"
    send(operator, *_platform(runtime.settings.executor_prefix), *_tenants(runtime.clock.now()), *_accountant())
    send(_SERVICE, *(("POST", f"/tenants/{TENANT}/usage/{name}", {"amount": used}) for name, used in _USED.items()))
    invoices = [{"lines": [{"price": price, "quantity": 2}]} for price in ("19.90", "250.00", "7.45")]
    send(admin, ("POST", runs, {"type": "invoices.send", "items": invoices}))
    send(admin, ("POST", runs, {"type": "members.sync", "payload": {"members": "a demo of a bad roster"}}))
    _work(runtime, queue)
    for starter in (PERSONAS[1].subject, admin):
        send(starter, ("POST", runs, {"type": "invoices.send", "payload": invoices[0]}))
    send(admin, _connection("invalid"))
    _work(runtime, queue)
    send(admin, _connection("valid"))
    runtime.client("sqs").delete_queue(QueueUrl=queue)
    claim = {"resource": "tasks", "record": "demo-3", "client_id": "demo"}
    send(PERSONAS[2].subject, ("POST", f"/tenants/{TENANT}/locks/claim", claim))


def _work(runtime: Runtime, queue: str) -> None:
    sqs = runtime.client("sqs")
    while messages := sqs.receive_message(QueueUrl=queue, MaxNumberOfMessages=10).get("Messages"):
        for message in messages:
            deadline = runtime.clock.now() + runtime.settings.run_seconds * SECOND
            worker.deliver(runtime, json.loads(message["Body"])["run_id"], deadline, executors.execute)
            sqs.delete_message(QueueUrl=queue, ReceiptHandle=message["ReceiptHandle"])


def _platform(executor_prefix: str) -> Iterator[Request]:
    for module, (label, subs) in _MODULES.items():
        submodules = [{"id": sub, "label": name, "route": f"/{module}/{sub}"} for sub, name in subs.items()]
        route = _TASKS_ROUTE if module == "tasks" else f"/{module}"
        yield "PUT", f"/catalog/{module}", {"label": label, "route": route, "submodules": submodules}
    for plan, resources in _PLANS.items():
        yield "PUT", f"/plans/{plan}/draft", _draft(plan, resources)
        yield "POST", f"/plans/{plan}/publish-template", {}
    # A draft that waits, so that the impact panel has gains and losses to show.
    next_pro = [name for name in _PRO if name != "sales.quotes"] + ["reports.forecast"]
    yield "PUT", "/plans/pro/draft", _draft("pro", next_pro)
    for builtin in ("access.backup", "access.restore", "members.sync"):
        operation = {"resource": "settings", "action": "edit", "executor": {"builtin": builtin}}
        yield "PUT", f"/operation-types/{builtin}", operation | {"system_allowed": builtin == "access.backup"}
    invoicing = {
        "resource": "sales.invoices",
        "action": "generate",
        "requires_connection": "invoicing",
    }
    yield "PUT", "/operation-types/invoices.send", invoicing | {"executor": {"function": f"{executor_prefix}example"}}


def _draft(plan: str, resources: list[str]) -> object:
    work = [resource for resource in resources if resource != "settings"]
    defaults = {
        "admin": dict.fromkeys(resources, DEFAULT_ACTIONS),
        "editor": dict.fromkeys(work, ("view", "create", "edit", "generate")),
        "reader": dict.fromkeys(work, ("view",)),
    }
    return {"label": plan.title(), "entitlements": resources, "defaults": defaults, "limits": _LIMITS.get(plan, {})}


def _tenants(now: int) -> Iterator[Request]:
    for tenant, (name, plan) in _TENANTS.items():
        yield "POST", "/tenants", {"id": tenant, "name": name, "plan": plan, "admin": PERSONAS[0].subject}
        for persona in PERSONAS:
            yield "PUT", f"/tenants/{tenant}/members/{persona.subject}", {"roles": persona.roles, "name": persona.name}
    overrides = {"sales.customers": ["view", "create", "edit", "delete"], "reports.revenue": []}
    yield "PUT", f"/tenants/{TENANT}/roles/editor/permissions", {"expected_version": 0, "overrides": overrides}
    yield _connection("valid")
    yield "PUT", f"/tenants/{TENANT}/addons/more-statements", {"limits": {"statements": 250}}
    yield "PUT", "/tenants/initech/subscription", {"status": "GRACE", "grace_until": rfc3339(now + 5 * DAY)}
    yield "PUT", "/tenants/umbrella/subscription", {"status": "SUSPENDED", "reason": "Demo of an unpaid invoice"}


def _accountant() -> Iterator[Request]:
    """A role with a row from each source. While plan templates are off, a save writes local permissions."""
    tenant = f"/tenants/{TENANT}"
    permissions = f"{tenant}/roles/accountant/permissions"
    yield "PUT", f"{tenant}/roles/accountant", {"label": "Accountant", "inherits": "reader"}
    yield "PATCH", tenant, {"use_plan_templates": False}
    viewed = {resource: ["view"] for resource in _PRO}
    yield "PUT", permissions, {"expected_version": 1, "overrides": viewed}
    yield "PATCH", tenant, {"use_plan_templates": True}
    overrides = {"sales.invoices": ["view", "create", "edit", "generate"], "inventory.products": []}
    yield "PUT", permissions, {"expected_version": 3, "overrides": overrides}


def _connection(status: str) -> Request:
    return "PUT", f"/tenants/{TENANT}/connections/invoicing", {"status": status}
