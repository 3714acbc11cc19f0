"""A small world, built through the API: two plans, and the tenant acme with an admin, two editors and a reader."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from gatehouse.api.grants import DEFAULT_ACTIONS

EVERYTHING = list(DEFAULT_ACTIONS)
EDITING = ["view", "create", "edit"]
BASIC = ["sales", "sales.invoices"]
PRO = [*BASIC, "sales.quotes", "reports"]


def draft(resources, **roles):
    defaults = {"admin": EVERYTHING, "editor": EDITING, "reader": ["view"]}
    by_role = {role: dict.fromkeys(resources, actions) for role, actions in defaults.items()}
    return {"entitlements": resources, "defaults": by_role | roles}


class World:
    """`system` is anything with a `client(subject)`: the handlers in process, or the running stack."""

    def __init__(self, system, tenant="acme"):
        self.system, self.tenant = system, tenant
        self.operator, self.service, self.admin, self.editor, self.colleague, self.reader, self.outsider = (
            system.client(subject, tenant)
            for subject in ("operator", "service", "admin", "editor", "colleague", "reader", "outsider")
        )
        self.backend, self.support = (system.client(subject, tenant) for subject in ("backend", "support"))

    def build(self):
        submodules = [{"id": name, "label": name.title(), "route": f"/sales/{name}"} for name in ("invoices", "quotes")]
        self.operator.put("/v1/catalog/sales", {"label": "Sales", "route": "/sales", "submodules": submodules}).ok
        self.operator.put("/v1/catalog/reports", {"label": "Reports", "route": "/reports"}).ok
        self.publish("basic", draft(BASIC))
        self.publish("pro", draft(PRO))
        self.add_tenant(self.tenant)
        for user, role in (("editor", "editor"), ("colleague", "editor"), ("reader", "reader")):
            self.admin.put(f"members/{user}", {"roles": [role], "name": f"The {user}"}).ok
        return self

    def publish(self, plan, body):
        self.operator.put(f"/v1/plans/{plan}/draft", body).ok
        return self.operator.post(f"/v1/plans/{plan}/publish-template", {}).ok["version"]

    def add_tenant(self, tenant, plan="basic", admin="admin"):
        return self.operator.post("/v1/tenants", {"id": tenant, "name": tenant, "plan": plan, "admin": admin}).ok

    def apply(self, version, strategy="merge", tenants=None, plan="basic", **more):
        body = {"version": version, "strategy": strategy, "tenants": tenants or [self.tenant], **more}
        return self.operator.post(f"/v1/plans/{plan}/apply-template", body)

    def move_to(self, resources=BASIC, **terms):
        """Publish a version of the tenant's plan, and apply it."""
        return self.apply(self.publish("basic", draft(resources) | terms)).ok

    def usage(self):
        return {found["limit"]: (found["used"], found["max"]) for found in self.service.all("usage")}

    def override(self, role, overrides, tenant=None):
        operator = self.operator.at(tenant or self.tenant)
        version = operator.get(f"roles/{role}").ok["version"]
        return operator.put(f"roles/{role}/permissions", {"expected_version": version, "overrides": overrides}).ok

    def hold(self):
        return self.operator.put("hold", {"reason": "Abuse"}).ok

    def subscribe(self, status, **fields):
        return self.service.put("subscription", {"status": status, **fields}).ok

    def decide(self, user, resource, action):
        answer = self.service.evaluate(user, resource, action).ok
        return answer["decision"], answer["context"]["reason"], answer["context"]["source"]

    def allows(self, user, resource, action):
        return self.decide(user, resource, action)[0]

    def audit(self, **filters):
        return self.operator.all("/v1/audit", **{"tenant": self.tenant} | filters)


def at_once(*actions):
    """Run each action on a thread of its own, all released together, and give their results in order."""
    barrier = Barrier(len(actions))

    def run(action):
        barrier.wait()
        return action()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))
