"""Reads the code blocks of a page of the docs, and runs them."""

import json
import re
import shlex
from pathlib import Path

import httpx

from gatehouse.tools.local.application import ROOT

# A quoted body may go over several lines.
_COMMAND = re.compile(r"(?:'[^']*'|.)+")
_INSTANT = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+Z")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)


def python_of(page, **given):
    names = {"__name__": page, **given}
    exec("\n".join(code for language, code in blocks(page) if language == "python"), names)
    return names


def run_page(page, sandbox, terminal=None, **given):
    """Runs a page from the top, and gives the names that its Python made. The fixture `demo_sandbox` suits most pages.

    A `python` block is executed. An `sh` block is lines of `api SUBJECT METHOD PATH [BODY]`, which must succeed, and a
    `json` block directly after it must show the last reply. Other blocks, such as `console`, are passed over.

    With a `terminal`, a line may be a `gatehouse` command, whose output a `text` block directly after it must show.
    A `yaml` block that starts with `# NAME` is then saved in the working directory.
    """
    names, reply = {"__name__": page, **given}, None
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page, "exec"), names)
        elif language == "json" and reply is not None:
            assert shows(json.loads(code), reply.json()), reply.text
        elif language == "text" and terminal and reply is not None:
            assert _INSTANT.sub("", reply.err + reply.out) == _INSTANT.sub("", code), reply
        elif language == "yaml" and terminal and code.startswith("# "):
            Path(code.split()[1]).write_text(code)
        reply = None
        if language == "sh":
            for line in _COMMAND.findall(code.replace("\\\n", "")):
                command, *request = shlex.split(line, comments=True)
                if command == "gatehouse" and terminal:
                    reply = terminal(*request)
                    # A page may well explain a denial.
                    assert reply.code == 0 or (request[0], reply.code) == ("why", 1), (line, reply)
                else:
                    assert command == "api", line
                    reply = api(sandbox, *request)
    return names


def api(sandbox, subject, method, path, body=""):
    headers = {"Authorization": f"Bearer {sandbox.token(subject)}", "Content-Type": "application/json"}
    with httpx.Client(transport=sandbox.transport) as http:
        reply = http.request(method, sandbox.url + path, content=body, headers=headers)
    assert reply.is_success, (method, path, reply.text)
    return reply


def shows(printed, actual):
    """The docs print only the fields that matter."""
    if isinstance(printed, dict):
        return all(name in actual and shows(value, actual[name]) for name, value in printed.items())
    if isinstance(printed, list):
        return len(printed) == len(actual) and all(map(shows, printed, actual))
    return printed == actual
