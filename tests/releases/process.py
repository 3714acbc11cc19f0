"""Run under an earlier release's code: invokes its handlers, one for each line of standard input."""

import importlib
import json
import os
import sys
from types import SimpleNamespace

from gatehouse.runtime import Runtime
from gatehouse.settings import Settings

# The handlers print their logs and metrics.
replies = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
clock = SimpleNamespace(sleep=lambda _seconds: None)
runtimes = {}

for line in sys.stdin:
    asked = json.loads(line)
    environment = asked["environment"]
    if environment["GATEHOUSE_TABLE"] not in runtimes:
        runtimes[environment["GATEHOUSE_TABLE"]] = Runtime(Settings.from_environment(environment), clock, sys.argv[1])
    clock.now = lambda now=asked["now"]: now
    context = SimpleNamespace(aws_request_id="released", get_remaining_time_in_millis=lambda: 130_000)
    handler = importlib.import_module(f"functions.{asked['function']}").handler
    print(
        json.dumps(handler(asked["event"], context, runtimes[environment["GATEHOUSE_TABLE"]])), file=replies, flush=True
    )
