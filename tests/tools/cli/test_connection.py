"""Finding the stack, and what each kind of failure prints and exits with."""

import subprocess
import sys

import httpx
import pytest

from gatehouse.tools.local import running_stacks
from gatehouse.tools.local.running_stacks import Ready
from tests.tools.cli.terminal import URL

LIST = ("plan", "list")


def test_options_after_the_subcommand_beat_the_environment(gatehouse):
    gatehouse(*LIST, "--url", "https://api.example.test/", "--token", "Bearer operator\n", token="reader").ok
    assert str(gatehouse.requests[0].url).startswith("https://api.example.test/v1/plans")


def test_the_running_local_stack_and_its_operator_are_the_default(gatehouse, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    missing = gatehouse(*LIST, url=None, token=None)
    assert missing.code == 4 and "gatehouse dev" in missing.err
    issued = httpx.Response(200, json={"access_token": "operator"})
    gatehouse.intercept = lambda request, forward: issued if request.url.path == "/issuer/token" else forward(request)
    with running_stacks.announced(Ready(URL, "", "", "", "", "")):
        assert "basic" in gatehouse(*LIST, url=None, token=None).ok.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"url": "https://api.example.test", "token": None}, "needs a token"),
        ({"url": "http://api.example.test"}, "https://"),
        ({"url": "api.example.test"}, "such as https://"),
        ({"url": "https://user:secret@api.example.test"}, "address alone"),
        ({"token": "secret\nmore"}, "no JWT has"),
    ],
)
def test_a_bad_address_or_token_is_refused_unsent_and_unprinted(gatehouse, options, message):
    ran = gatehouse(*LIST, **options)
    assert (ran.code, gatehouse.requests) == (2, [])
    assert message in ran.err and "secret" not in ran.err


def test_a_503_is_tried_again(gatehouse):
    gatehouse.intercept = lambda request, forward: forward(request) if gatehouse.requests[2:] else httpx.Response(503)
    assert "basic" in gatehouse(*LIST).ok.out


@pytest.mark.parametrize(
    ("reply", "code", "message"),
    [
        (httpx.Response(503), 4, "503 Service Unavailable"),
        (httpx.Response(401, json={"message": "Unauthorized"}), 3, "did not accept the token"),
        (httpx.Response(200, text="<html>"), 4, "not from this release of Gatehouse"),
        (httpx.Response(404, json={"message": "Not Found"}), 4, "Check the address"),
    ],
)
def test_a_reply_that_is_no_answer_says_so(gatehouse, reply, code, message):
    gatehouse.intercept = lambda *_: reply
    ran = gatehouse(*LIST)
    assert ran.code == code and message in ran.err


def test_a_force_release_whose_reply_is_lost_is_not_sent_again(gatehouse):
    gatehouse.intercept = lambda *_: httpx.Response(504)
    assert gatehouse("locks", "force-release", "-t", "acme", "-r", "sales", "--record", 1, "--fence", 1).code == 4
    assert len(gatehouse.requests) == 1


def test_a_refusal_carries_its_code_in_json(gatehouse):
    ran = gatehouse(*LIST, "--json", token="reader")
    assert (ran.code, ran.json["error"]) == (3, "operator_required")


@pytest.mark.parametrize("arguments", ["--json plan list", "plna --json", "plan --json", "runs --json", "why --json"])
def test_a_usage_error_is_json_wherever_it_is_found(gatehouse, arguments):
    ran = gatehouse(*arguments.split())
    assert (ran.code, ran.json["error"]) == (2, "bad_input") and ran.json["detail"] in ran.err


def test_an_id_cannot_reach_another_path(gatehouse):
    assert gatehouse("runs", "--tenant", "../plans").code == 2
    assert gatehouse.requests == []


def test_the_commands_need_no_extra():
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['ministack', 'samtranslator', 'jwt', 'hypercorn', 'pymysql']))\n"
        "from gatehouse.tools.cli.main import main\n"
        "main(['--help'], standalone_mode=False)\n"
        f"main(['migrate', 'import', 'mysql://127.0.0.1/demo', '--url', '{URL}', '--token', 'unused'])"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (2, "Error: PyMySQL is missing. Install Gatehouse with its `mysql` extra.\n")
