import json
from urllib.parse import quote, urlencode


class Client:
    """One caller. `send(method, url, subject, body, headers)` reaches the handlers, in process or over HTTP.

    A path without a leading slash is under the client's tenant.
    """

    def __init__(self, send, subject, tenant="acme", headers=None):
        self._send, self.subject, self.tenant, self._headers = send, subject, tenant, headers or {}

    def at(self, tenant):
        return Client(self._send, self.subject, tenant, self._headers)

    def acting_for(self, user):
        return Client(self._send, self.subject, self.tenant, {"Gatehouse-User": quote(user, safe="")})

    def sending(self, headers):
        return Client(self._send, self.subject, self.tenant, self._headers | headers)

    def request(self, method, path, body=None, headers=None, raw=None, **query):
        url = path if path.startswith("/") else f"/v1/tenants/{self.tenant}/{path}".rstrip("/")
        if query := {name: value for name, value in query.items() if value is not None}:
            url += f"?{urlencode(query)}"
        text = raw if raw is not None else "" if body is None else json.dumps(body)
        return self._send(method, url, self.subject, text, self._headers | (headers or {}))

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def put(self, path, body=None, **options):
        return self.request("PUT", path, body, **options)

    def post(self, path, body=None, **options):
        return self.request("POST", path, body, **options)

    def patch(self, path, body=None, **options):
        return self.request("PATCH", path, body, **options)

    def delete(self, path, **options):
        return self.request("DELETE", path, **options)

    def pages(self, path, **query):
        cursor = None
        while True:
            page = self.get(path, cursor=cursor, **query).ok
            yield page
            if (cursor := page["next_cursor"]) is None:
                return

    def all(self, path, **query):
        return [item for page in self.pages(path, **query) for item in page["items"]]

    def lock(self, verb, record="42", resource="sales.invoices", **fields):
        return self.post(f"locks/{verb}", {"resource": resource, "record": record, **fields})

    def claim(self, record="42", client_id="tab", **fields):
        return self.lock("claim", record, client_id=client_id, **fields)

    def evaluate(self, user, resource, action):
        question = {"subject": {"type": "user", "id": user}, "resource": {"type": resource, "id": "1"}}
        return self.post("access/v1/evaluation", question | {"action": {"name": action}})
