"""The requests that the state machine does not make, or makes with fewer options. See `tests.model.wire`."""

from tests.model.opening import VERSIONS
from tests.model.reference.terms import ALWAYS_AVAILABLE
from tests.model.wire import saying

PUBLISHED_PLAN = VERSIONS[-1].plan


def save_draft(client, **body):
    return client.put(f"/v1/plans/{PUBLISHED_PLAN}/draft", body)


def discard_draft(client):
    return client.delete(f"/v1/plans/{PUBLISHED_PLAN}/draft")


def publish(client, **body):
    return client.post(f"/v1/plans/{PUBLISHED_PLAN}/publish-template", body)


def read_plan(client):
    return client.get(f"/v1/plans/{PUBLISHED_PLAN}")


def read_version(client, number):
    return client.get(f"/v1/plans/{PUBLISHED_PLAN}/versions/{number}")


def save_module(client, module, label):
    return client.put(f"/v1/catalog/{module}", {"label": label, "always_available": module == ALWAYS_AVAILABLE})


def delete_module(client, module):
    return client.delete(f"/v1/catalog/{module}")


def delete_tenant(client):
    return client.delete("")


def create_tenant(client, name):
    return client.post("/v1/tenants", {"id": name, "name": name, "plan": PUBLISHED_PLAN, "admin": "ana"})


def import_piece(client, **body):
    return client.patch(f"/v1/imports/{client.tenant}", body)


def switch(client):
    return client.post(f"/v1/imports/{client.tenant}/switch", {})


def roll_back(client):
    return client.post(f"/v1/imports/{client.tenant}/rollback", {})


def save_schedule(client, name, key, type):
    return client.put(f"schedules/{name}", {"type": type, "cron": "* * * * *", "payload": {"key": key}})


def delete_schedule(client, name):
    return client.delete(f"schedules/{name}")


def start_run(client, key, payload=None, said=None, **body):
    return saying(client, said).post(
        "runs", body | {"payload": payload or {"key": key}}, headers={"Idempotency-Key": key}
    )
