"""Operation types for the small world, and a provider to stand behind the function executor."""

import io
import json
from contextlib import contextmanager

from botocore.awsrequest import AWSResponse

from tests.support.aws import operation

FUNCTION = "gatehouse-executor-provider"
TYPES = {
    "backup": {"executor": {"builtin": "access.backup"}},
    "restore": {"executor": {"builtin": "access.restore"}},
    "sync": {"executor": {"builtin": "members.sync"}},
    "export": {"executor": {"external": True}, "timeout_seconds": 30},
    "provider": {"executor": {"function": FUNCTION}},
}


def register(world, name, **changes):
    body = {"resource": "sales.invoices", "action": "edit"} | TYPES.get(name, {}) | changes
    return world.operator.put(f"/v1/operation-types/{name}", body).ok


def start(client, kind="provider", **fields):
    return client.post("runs", {"type": kind, **fields})


def read(world, run):
    return world.operator.get(f"/v1/runs/{run['id']}").ok


def finish(world, reply):
    """Let the worker take everything that is queued, and give the run as it then stands."""
    assert reply.status == 202, reply
    world.system.drain()
    return read(world, reply)


def message(run):
    return json.dumps({"run_id": run["id"]})


@contextmanager
def provider(tap, work=lambda job: {"done": True}):
    """Answers Lambda's Invoke as a function that runs `work` would. Gives the jobs that it was sent."""
    jobs = []

    def invoke(call):
        jobs.append(json.loads(call.params["Payload"]))
        try:
            reply = {"Payload": io.BytesIO(json.dumps(work(jobs[-1])).encode())}
        except RuntimeError as error:
            reply = {
                "FunctionError": "Unhandled",
                "Payload": io.BytesIO(json.dumps({"errorMessage": str(error)}).encode()),
            }
        return AWSResponse("", 200, {}, None), reply

    with tap.before(invoke, operation("Invoke")):
        yield jobs


class Killed(BaseException):
    """Nothing in a worker can catch this, as nothing can catch its process being killed."""


def kill(*_):
    raise Killed
