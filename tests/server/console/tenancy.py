"""A fresh tenant on the demo's catalog, with members whose subjects no other test uses."""

from tests.support.stack import eventually
from tests.support.world import World

_PEOPLE = {"admin": "admin", "editor": "editor", "colleague": "editor", "reader": "reader"}


class Tenancy(World):
    def __init__(self, site, tenant, plan="pro"):
        super().__init__(site, tenant)
        self.add_tenant(tenant, plan, admin=f"{tenant}-admin")
        for person, role in _PEOPLE.items():
            setattr(self, person, site.client(f"{tenant}-{person}", tenant))
            self.operator.put(f"members/{tenant}-{person}", {"roles": [role], "name": f"The {person}"}).ok

    def lock(self, record="demo-1"):
        return self.operator.get("locks", resource="tasks", record=record).ok

    def member(self, user):
        return self.operator.get("members/-", user=user)

    def second_admin(self):
        self.operator.patch(f"members/{self.colleague.subject}", {"roles": ["admin"]}).ok
        return self.colleague

    def overrides(self, role):
        return self.operator.get(f"roles/{role}/permissions").ok["overrides"]

    def ended(self, run):
        return eventually(lambda: (now := self.admin.get(f"/v1/runs/{run['id']}").ok)["status"] == "completed" and now)
