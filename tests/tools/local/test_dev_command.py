import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.running import start
from tests.support.stack import GATEHOUSE, Stack, eventually
from tests.support.wheel import unpacked_wheel


def refused(*arguments):
    done = subprocess.run([GATEHOUSE, *arguments], capture_output=True, text=True, timeout=90, check=False)
    assert done.returncode != 0 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def children(pid):
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid="], text=True)
    return [int(child) for child, parent in map(str.split, table.splitlines()) if int(parent) == pid]


@pytest.mark.slow
def test_data_survives_a_clean_restart_and_no_process_is_left(tmp_path):
    def run(kind, **fields):
        path = f"/v1/runs/{start(admin, kind, **fields).ok['id']}"
        return eventually(lambda: (found := admin.get(path).ok)["completed_at"] and found)

    keeping = ("--data", tmp_path / "data", "--param", "LeaseSeconds=600")
    with Stack(tmp_path, *keeping) as first:
        admin = first.client("demo-admin")
        lease, backup = admin.claim().ok, run("access.backup")["result"]
        admin.delete("members/demo-reader").ok
        assert "Another stack" in refused("dev", "--port", "0", *keeping)
        workers = children(first.process.pid)
        first.process.send_signal(signal.SIGINT)
        assert (first.process.wait(60), bool(workers)) == (0, True)
    for pid in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)
    with Stack(tmp_path, *keeping) as second:
        admin = second.client("demo-admin")
        assert admin.lock("verify", fence=lease["fence"]).ok["expires_at"] == lease["expires_at"]
        assert admin.get("members/demo-reader").status == 404
        assert run("access.restore", payload=backup)["result"]["created"] == 1
        token = subprocess.check_output([GATEHOUSE, "token", "demo-reader"], text=True).strip()
        assert second.client(None).get("me", headers={"authorization": f"Bearer {token}"}).status == 200


@pytest.mark.slow
def test_a_platform_file_replaces_the_demo_data_and_is_safe_to_repeat(tmp_path):
    config = tmp_path / "gatehouse.yaml"
    config.write_text("{catalog: {notes: {label: Notes}}, plans: {team: {entitlements: [notes], defaults: {}}}}")
    arguments = ("--config", config, "--data", tmp_path / "data")
    with Stack(tmp_path, *arguments) as first:
        first.client("backend").post("/v1/tenants", {"id": "own", "name": "Own", "plan": "team", "admin": "ana"}).ok
        assert "demo" not in first.output and '"level"' not in first.output
    with Stack(tmp_path, *arguments) as second:
        operator = second.client("operator")
        assert [(plan["id"], plan["latest_version"]) for plan in operator.all("/v1/plans")] == [("team", 1)]
        assert [tenant["id"] for tenant in operator.all("/v1/tenants")] == ["own"]
    config.write_text("catalog:\n  notes: {lable: Notes}")
    assert "gatehouse.yaml:2: catalog.notes.lable" in refused("dev", "--port", "0", *arguments)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="Linux alone lets `kill` name a thread.")
def test_it_stops_when_the_signal_reaches_another_thread(tmp_path):
    with Stack(tmp_path, "--empty") as stack:
        pid = stack.process.pid
        assert stack.client("operator").get("/v1/tenants").status == 200
        other = min({int(thread.name) for thread in Path(f"/proc/{pid}/task").iterdir()} - {pid})
        os.kill(other, signal.SIGTERM)
        assert stack.process.wait(30) == 0


def test_a_busy_port_gets_a_clear_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"Port {port} is busy" in refused("dev", "--port", port)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("param", "named"), [("Typo=1", "no parameter Typo"), ("GraceMode=never", "GraceMode"), ("x", "Name=Value")]
)
def test_a_bad_parameter_is_named(param, named):
    assert named in refused("dev", "--port", "0", "--param", param)


@pytest.mark.slow
def test_damaged_data_is_reported_and_left_alone(tmp_path):
    (tmp_path / "data.jsonl").write_text("{oops\n")
    assert "line 1" in refused("dev", "--port", "0", "--data", tmp_path)
    assert (tmp_path / "data.jsonl").read_text() == "{oops\n"


@pytest.mark.slow
def test_the_wheel_carries_all_that_the_local_stack_needs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(unpacked_wheel(tmp_path)))
    where = [sys.executable, "-c", "from gatehouse.tools.local.application import ROOT; print(ROOT)"]
    assert subprocess.check_output(where, text=True).startswith(str(tmp_path))
    with Stack(tmp_path, "--empty") as installed:
        assert installed.client("operator").all("/v1/tenants") == []
        assert installed.client(None).get("/console").status == 200
