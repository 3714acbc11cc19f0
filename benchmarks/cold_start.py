"""A new interpreter on the built layers, beside one that uses the same layer's boto3."""

import json
import os
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from benchmarks.fixture import world_on
from benchmarks.timing import at_most
from gatehouse.tools.local.application import ROOT
from tests.support import gateway

ROUNDS = 31
CLIENT = "import boto3; client = boto3.client('dynamodb')"
_TIMED = """import sys, time
sys.path.insert(0, sys.argv[1])
started = time.perf_counter()
{}
print(time.perf_counter() - started)"""


def measure(stack):
    python = shutil.which("python3.13")
    if python is None or subprocess.run([python, "-V"], capture_output=True, check=False).returncode:
        yield "cold start: NOT MEASURED. The layer is built for Python 3.13, and there is no python3.13 on PATH."
        return
    with tempfile.TemporaryDirectory() as artifacts, world_on(stack) as world:
        for folder, target in (("shared", "build-Core"), ("functions", "build-Handlers")):
            build = ["make", "-C", ROOT / folder, target, f"ARTIFACTS_DIR={artifacts}"]
            subprocess.run(build, check=True, capture_output=True)
        table = world.system.settings.table
        # With a function's name set, importing its handler also makes the DynamoDB client, as in Lambda's init.
        environment = os.environ | {"AWS_LAMBDA_FUNCTION_NAME": "benchmark", "GATEHOUSE_TABLE": table}
        environment["AWS_ENDPOINT_URL"] = stack.ready["aws_endpoint"]
        samples = {}
        for turn in range(ROUNDS):
            for name, code in _programs(table, turn).items():
                command = [python, "-I", "-S", "-B", "-c", _TIMED.format(code), Path(artifacts, "python")]
                samples.setdefault(name, []).append(
                    float(subprocess.check_output(command, env=environment).split()[-1])
                )
    took = {name: statistics.median(taken) for name, taken in samples.items()}
    yield at_most("to a first granted claim, beside boto3 to its first reply", took["granted"], took["reply"], 1.15)
    for name in ("check", "claim", "heartbeat"):
        yield at_most(f"cold start of {name}, beside boto3 and a client", took[name], took["client"], 1.3)


def _programs(table, turn):
    body = json.dumps({"resource": "m0", "record": str(turn), "client_id": "tab"})
    _, event = gateway.route("POST", "/v1/tenants/acme/locks/claim", "user0", body)
    key = {"pk": {"S": "TENANT#acme"}, "sk": {"S": "HEAD"}}
    return {
        "reply": f"{CLIENT}; assert client.get_item(TableName={table!r}, Key={key}, ConsistentRead=True)['Item']",
        "granted": f"from functions.claim import handler; assert handler({event}, None)['statusCode'] == 200",
        "client": CLIENT,
        **{name: f"import functions.{name}" for name in ("check", "claim", "heartbeat")},
    }
