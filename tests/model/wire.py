"""The request that goes with each step of the reference model, under the same name and arguments."""

from datetime import datetime

from gatehouse.api.clock import rfc3339
from tests.model.reference.changes import ABSENT
from tests.model.reference.locks import RESOURCE as LOCKED_RESOURCE
from tests.model.reference.places import ROOT


def check(client, questions):
    return client.post("access/v1/evaluations", {"evaluations": [_evaluation(*question) for question in questions]})


def _evaluation(user, resource, action, scopes=(), owners=()):
    placed = {"properties": {"scope_ids": scopes, "owner_ids": owners}} if scopes or owners else {}
    record = {"type": resource, "id": "1", **placed}
    return {"subject": {"type": "user", "id": user}, "resource": record, "action": {"name": action}}


def list_filter(client, user, resource, action):
    return client.post("authz/filter", {"user": user, "action": action, "resource": resource})


def selects(found, user, scopes=(), owners=()):
    """Whether a filter selects this record."""
    return any(scope in found["any"] or (scope in found["own"] and user in owners) for scope in scopes or [ROOT])


def make_key(client, **terms):
    return client.post("keys", {"name": "Script", **terms})


def revoke_key(client, key):
    return client.delete(f"keys/{key}")


def verify_key(client, secret):
    return client.post("/v1/keys/verify", {"secret": secret})


def check_key(client, key, resource, actions):
    asked = [_evaluation(key, resource, action) | {"subject": {"type": "key", "id": key}} for action in actions]
    return client.post("access/v1/evaluations", {"evaluations": asked})


def start_run_for_key(client, key):
    return client.post("runs", {"type": "invoice"}, headers={"Gatehouse-Key": key})


def me(client):
    return client.get("me")


def read_permissions(client, role):
    return client.get(f"roles/{role}/permissions")


def list_members(client):
    return client.get("members")


def save_member(client, user, seen=None, **body):
    return client.put(f"members/{user}", with_times(body), headers=_condition(seen))


def patch_member(client, user, seen=None, **body):
    return client.patch(f"members/{user}", with_times(body), headers=_condition(seen))


def delete_member(client, user, seen=None):
    return client.delete(f"members/{user}", headers=_condition(seen))


def leave(client):
    return client.post("leave")


def save_role(client, role, seen=None, **body):
    return client.put(f"roles/{role}", body, headers=_condition(seen))


def patch_role(client, role, seen=None, **body):
    return client.patch(f"roles/{role}", body, headers=_condition(seen))


def delete_role(client, role):
    return client.delete(f"roles/{role}")


def save_permissions(client, role, seen=None, **body):
    return client.put(f"roles/{role}/permissions", body, headers=_condition(seen))


def save_scope(client, scope, vouched=False, **body):
    return client.put(f"scopes/{scope}", body)


def delete_scope(client, scope):
    return client.delete(f"scopes/{scope}")


def assign(client, scope, holder, roles, until):
    """The holder is a member or a group, and its id."""
    return client.put(f"scopes/{scope}/{holder[0]}s/{holder[1]}", {"roles": roles, "until": until and rfc3339(until)})


def unassign(client, scope, holder):
    return client.delete(f"scopes/{scope}/{holder[0]}s/{holder[1]}")


def save_group(client, group, **body):
    return client.put(f"groups/{group}", body)


def delete_group(client, group):
    return client.delete(f"groups/{group}")


def add_to_group(client, group, user):
    return client.put(f"groups/{group}/members/{user}")


def remove_from_group(client, group, user):
    return client.delete(f"groups/{group}/members/{user}")


def saying(client, where):
    """A backend or a service that says where a record is."""
    if not (where and where.scopes):
        return client
    return client.sending({"Gatehouse-Scopes": ",".join(where.scopes), "Gatehouse-Owner": str(where.owner).lower()})


def invite(client, **body):
    return client.post("invitations", with_times(body))


def withdraw(client, ticket):
    return client.delete(f"invitations/{ticket.id}")


def accept(client, ticket, email=None, vouched=False):
    """Only the model needs `vouched`: the product sees who is calling."""
    return client.post("/v1/invitations/accept", {"token": ticket.token, "email": email})


def save_addon(client, name, until, **body):
    return client.put(f"addons/{name}", body | {"until": until and rfc3339(until)})


def delete_addon(client, name):
    return client.delete(f"addons/{name}")


def consume(client, limit, amount, key):
    return client.post(f"usage/{limit}", {"amount": amount}, headers=key and {"Idempotency-Key": key})


def read_usage(client):
    return client.get("usage")


def subscribe(client, seen=None, **event):
    return client.put("subscription", as_sent(event), headers=_condition(seen))


def set_hold(client, reason, seen=None):
    if reason:
        return client.put("hold", {"reason": reason}, headers=_condition(seen))
    return client.delete("hold", headers=_condition(seen))


def configure(client, **settings):
    return client.patch("", settings)


def connect(client, valid):
    return client.put("connections/erp", {"status": "valid" if valid else "invalid"})


def change_plan(client, latest):
    return client.patch("", {"plan": latest.plan})


def apply(client, version, strategy, dry_run=False, tenants=None):
    body = {"version": version.number, "strategy": strategy, "tenants": tenants or [client.tenant], "dry_run": dry_run}
    return client.post(f"/v1/plans/{version.plan}/apply-template", body)


def roll_out(client, version, strategy):
    return apply(client, version, strategy, tenants="all")


def save_draft(client, plan, **body):
    return client.put(f"/v1/plans/{plan}/draft", body)


def publish(client, plan):
    return client.post(f"/v1/plans/{plan}/publish-template", {})


def lock(client, verb, record, said=None, **fields):
    if verb == "read":
        return client.get("locks", resource=LOCKED_RESOURCE, record=record)
    given = {name: value for name, value in fields.items() if value is not None}
    return saying(client, said).lock(verb.replace("_", "-"), record, **given)


def list_locks(client):
    return client.get("locks")


def read_rollout(client, rollout):
    return client.get(f"/v1/rollouts/{rollout}")


def start_run(client, key, **body):
    return client.post("runs", body | {"payload": {"key": key}}, headers={"Idempotency-Key": key})


def read_run(client, run):
    return client.get(f"/v1/runs/{run}")


def cancel(client, run):
    return client.post(f"/v1/runs/{run}/cancel")


def retry(client, run):
    return client.post(f"/v1/runs/{run}/retry")


def start_work(client, run, **body):
    return client.post(f"/v1/runs/{run}/start", body)


def report(client, run, **body):
    return client.post(f"/v1/runs/{run}/progress", body)


def finish(client, run, **body):
    return client.post(f"/v1/runs/{run}/finish", body)


def instant(text):
    return text and round(datetime.fromisoformat(text).timestamp() * 1000)


def as_sent(event):
    return {name: rfc3339(value) if isinstance(value, int) else value for name, value in event.items() if value}


def with_times(member):
    until = member.get("roles_until")
    return member | ({"roles_until": {role: rfc3339(at) for role, at in until.items()}} if until else {})


def _condition(seen):
    """Here `seen` is the ETag itself."""
    return {"If-None-Match": "*"} if seen == ABSENT else seen and {"If-Match": seen}
