"""`gatehouse dev --executor` and `--consumer`."""

import subprocess

import pytest

from tests.support.docs import blocks
from tests.support.running import start
from tests.support.stack import GATEHOUSE, Stack, eventually

EXECUTOR = """
from neighbour import GREETING

class WorkFailed(Exception):
    pass

def greet(job, context):
    print("greeting \\x1b[2J")
    try:
        return f"{GREETING} {job['payload']['who']}"
    except KeyError:
        if job["payload"]:
            raise
        raise WorkFailed("nobody: Say who.\\nError: anyone will do.")
"""
CONSUMER = next(code for _, code in blocks("runs.md") if "\n@gated" in code)


@pytest.mark.slow
def test_a_teams_functions_run_say_why_they_failed_and_show_their_tracebacks(tmp_path):
    def ending(kind, **payload):
        path = f"/v1/runs/{start(admin, kind, payload=payload).ok['id']}"
        run = eventually(lambda: (found := admin.get(path).ok)["completed_at"] and found)
        return run["result"] or tuple(run["failure"].values())

    (tmp_path / "neighbour.py").write_text("GREETING = 'Hola'")
    (tmp_path / "greeter.py").write_text(EXECUTOR)
    (tmp_path / "exports.py").write_text(CONSUMER.replace("{job.payload['month']}", "{int(job.payload['month'])}"))
    own = ("--executor", f"greet={tmp_path}/greeter.py:greet", "--consumer", f"own-exports={tmp_path}/exports.py")
    with Stack(tmp_path, *own, "--param", "ExecutorPrefix=own-") as stack:
        admin = stack.client("demo-admin")
        for name, kind in (("greet", "function"), ("exports", "queue")):
            body = {"resource": "tasks", "action": "edit", "executor": {kind: f"own-{name}"}}
            stack.client("operator").put(f"/v1/operation-types/{name}", body).ok
        assert ending("greet", who="Ana") == "Hola Ana"
        assert ending("greet") == ("nobody", "Say who.\nError: anyone will do.")
        assert ending("greet", whom="Ana")[0] == "executor_error"
        assert ending("exports", month="05")["file"].startswith("acme/5/")
        assert ending("exports") == ("no_month", "Say which month to export.")
        assert ending("exports", month="May")[0] == "executor_error"
        eventually(lambda: "[own-exports] ValueError: invalid literal for int() with base 10: 'May'" in stack.output)
        assert f'[own-greet]   File "{tmp_path}/greeter.py", line 10, in greet' in stack.output
        assert "[own-greet] greeting \\x1b[2J" in stack.output and "RunWorker" not in stack.output


@pytest.mark.slow
def test_a_queue_that_does_not_exist_is_named(tmp_path):
    with Stack(tmp_path) as stack:
        body = {"resource": "tasks", "action": "view", "executor": {"queue": "gatehouse-executor-typo"}}
        stack.client("operator").put("/v1/operation-types/lost", body).ok
        stack.client("demo-admin").post("/v1/tenants/acme/runs", {"type": "lost"}).ok
        assert "gatehouse-executor-typo" in stack.output and stack.output.count("Function") == 1


@pytest.mark.slow
def test_every_functions_log_is_shown_on_request(tmp_path):
    with Stack(tmp_path, "--empty", "--logs") as stack:
        stack.client("operator").get("/v1/plans").ok
        assert "PlansFunction" in stack.output


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "code", "status", "message"),
    [
        ("--executor a=absent.py", "", 2, "there is no file absent.py"),
        ("--consumer own.py", "", 2, "is not NAME=FILE"),
        ("--executor a=own.py", "import absent", 1, "own.py cannot be loaded: ModuleNotFoundError: No module named"),
        slow("--executor a=own.py --consumer gatehouse-executor-a=own.py", "", 1, "given twice"),
        slow("--executor example=own.py", "", 1, "it has no function `handler`"),
        slow("--consumer a=own.py", "handler = print", 1, "is not `@gated`"),
        slow("--executor a=own.py", CONSUMER, 1, "Give it with --consumer"),
        slow("--consumer a=own.py:plain", f"{CONSUMER}\ndef plain(job): pass", 1, "needs `@gated`"),
    ],
    ids=["missing", "no name", "no import", "twice", "no handler", "not gated", "gated", "the other one"],
)
def test_a_file_that_cannot_serve_stops_the_start(tmp_path, arguments, code, status, message):
    (tmp_path / "own.py").write_text(code)
    command = [GATEHOUSE, "dev", "--port", "0", "--empty", *arguments.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=90)
    assert done.returncode == status and message in done.stderr.splitlines()[-1], done.stderr
