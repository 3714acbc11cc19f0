"""A customer's directory: a SCIM key, and the requests that it sends."""

from tests.support.client import Client

USER, GROUP = (f"urn:ietf:params:scim:schemas:core:2.0:{name}" for name in ("User", "Group"))
PATCH, ERROR = (f"urn:ietf:params:scim:api:messages:2.0:{name}" for name in ("PatchOp", "Error"))


def values(*users):
    return [{"value": user} for user in users]


class Directory(Client):
    """A path is below the SCIM root. A user or a group is given as its SCIM id."""

    def __init__(self, system, secret):
        headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/scim+json; charset=utf-8"}
        super().__init__(system.send, None, headers=headers)
        self.secret, self.key = secret, None

    @classmethod
    def of(cls, admin, system, **terms):
        key = admin.post("keys", {"kind": "scim", "name": "Directory", "roles": ["reader"], **terms}).ok
        directory = cls(system, key["secret"])
        directory.key = key["id"]
        return directory

    def request(self, method, path, body=None, **options):
        return super().request(method, f"/scim/v2/{path}", body, **options)

    def add_user(self, name, /, **attributes):
        return self.post("Users", {"schemas": [USER], "userName": name, **attributes})

    def add_group(self, name, *users, **attributes):
        return self.post("Groups", {"schemas": [GROUP], "displayName": name, "members": values(*users), **attributes})

    def change(self, path, *operations):
        return self.patch(path, {"schemas": [PATCH], "Operations": operations})

    def set_active(self, user, active):
        return self.change(f"Users/{user}", {"op": "replace", "path": "active", "value": active})

    def move(self, group, op, *users):
        return self.change(f"Groups/{group}", {"op": op, "path": "members", "value": values(*users)})

    def find(self, kind, wanted, **query):
        return [found["id"] for found in self.get(kind, filter=wanted, **query).ok.get("Resources", [])]

    def members_of(self, group):
        return {member["value"] for member in self.get(f"Groups/{group}").ok.get("members") or ()}
