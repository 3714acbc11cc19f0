"""The docs' examples run as they are printed."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.support.docs import blocks, shows
from tests.support.running import FUNCTION, read, register, start
from tests.support.stack import GATEHOUSE, Stack


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("docs")) as running:
        yield running


@pytest.mark.slow
def test_the_shell_examples_give_the_replies_shown(demo):
    function = dict(blocks("local.md"))["bash"]
    path = f"{Path(GATEHOUSE).parent}{os.pathsep}{os.environ['PATH']}"
    environment, compared = os.environ | {"GATEHOUSE_URL": demo.url, "PATH": path}, 0
    for language, code in blocks("backend.md"):
        if language == "sh":
            done = subprocess.run(["sh", "-ec", function + code], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, (code, done.stdout, done.stderr)
        elif language == "json":
            assert shows(json.loads(code), json.loads(done.stdout.splitlines()[-1])), done.stdout
            compared += 1
    assert compared


def test_the_consumer_example_runs_only_what_is_still_authorized(world, system):
    name = f"{FUNCTION}-{system.settings.table}"
    queue = system.aws.sqs.create_queue(QueueName=name)["QueueUrl"]
    register(world, "monthly", executor={"queue": name})
    requests = [(world.editor, {"month": "05"}), (world.editor, {}), (world.colleague, {"month": "05"})]
    runs = [start(who, "monthly", payload=payload).ok for who, payload in requests]
    world.admin.delete("members/colleague").ok
    exec(next(code for _, code in blocks("runs.md") if "\n@gated" in code), consumer := {})
    system.deliver(*system.messages(queue), function="consumer", handler=consumer["handler"])
    assert [read(world, run)["outcome"] for run in runs] == ["succeeded", "failed", "blocked"]
    assert read(world, runs[0])["result"] == {"file": f"acme/05/{runs[0]['id']}.csv"}
