"""The runbook, rehearsed with the real AWS command line on a stack of its own."""

import os
import re
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.docs import blocks
from tests.support.stack import GATEHOUSE, Stack, eventually

pytestmark = [pytest.mark.slow, pytest.mark.timeout(300)]
RECORD = {"resource": "tasks", "record": "recovered"}


def test_the_runbook_brings_a_stack_back_on_a_restored_table(tmp_path):
    chosen, tables, save, restore, advance = (code for language, code in blocks("recovery.md") if language == "sh")
    with Stack(tmp_path) as stack:
        own, admin, editor = stack.ready["table"], stack.client("demo-admin"), stack.client("demo-editor-1")
        when = f"{chosen}WHEN={datetime.now(UTC):%FT%TZ}\n"
        # The emulator restores only the present, so the restore comes before the damage.
        adopting = dict(re.findall(r"(Adopted\w+)=(\S+)", shell(stack, tmp_path, when + tables + restore)))
        issued = editor.post("locks/claim", RECORD | {"client_id": "tab"}).ok["fence"]
        admin.delete("members/demo-editor-2").ok
        stack.client("operator", "globex").delete("").ok
        shell(stack, tmp_path, when + save)

        outputs = deploy(stack, adopting)
        shell(stack, tmp_path, advance)

        assert outputs["TableName"] == f"{own}-restored-1"
        assert admin.get("members/demo-editor-2").status == 200
        assert "member.deleted" in (tmp_path / "lost-in-acme.csv").read_text()
        assert re.search(
            "tenant.deleted.*globex|globex.*tenant.deleted", (tmp_path / "deleted-and-erased.csv").read_text()
        )
        assert editor.post("locks/claim", RECORD | {"client_id": "tab"}).ok["fence"] > issued
        dynamodb, table = stack.aws("dynamodb"), {"TableName": outputs["TableName"]}
        described = dynamodb.describe_table(**table)["Table"]
        assert described["DeletionProtectionEnabled"]
        assert dynamodb.describe_time_to_live(**table)["TimeToLiveDescription"]["AttributeName"] == "ttl"
        triggers = stack.aws("lambda").list_event_source_mappings()["EventSourceMappings"]
        assert [one["EventSourceArn"] for one in triggers if ":dynamodb:" in one["EventSourceArn"]] == [
            described["LatestStreamArn"]
        ]


def shell(stack, folder, script):
    given = {
        "PATH": f"{Path(GATEHOUSE).parent}{os.pathsep}{os.environ['PATH']}",
        "AWS_ENDPOINT_URL": stack.ready["aws_endpoint"],
        "GATEHOUSE_URL": stack.url,
        "GATEHOUSE_TOKEN": stack.token("operator"),
    }
    done = subprocess.run(["sh", "-ec", script], cwd=folder, env=os.environ | given, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def deploy(stack, changed):
    """What `sam deploy` asks of CloudFormation when only parameters have changed. Gives the outputs."""
    stacks = stack.aws("cloudformation")

    def described():
        return stacks.describe_stacks(StackName="gatehouse")["Stacks"][0]

    parameters = {one["ParameterKey"]: one["ParameterValue"] for one in described()["Parameters"]} | changed
    stacks.update_stack(
        StackName="gatehouse",
        UsePreviousTemplate=True,
        Parameters=[{"ParameterKey": name, "ParameterValue": value} for name, value in parameters.items()],
        Capabilities=["CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"],
    )
    eventually(lambda: not described()["StackStatus"].endswith("PROGRESS"))
    assert described()["StackStatus"] == "UPDATE_COMPLETE", described()
    return {one["OutputKey"]: one["OutputValue"] for one in described()["Outputs"]}
