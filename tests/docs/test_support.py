"""The commands of docs/support.md print what the page shows, on the local stack's demo data."""

import json
import re
import shlex

from gatehouse.tools.local import demo
from tests.support.docs import blocks
from tests.tools.cli.terminal import Terminal

TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:[\d.]+Z)?")


def words(line):
    return TIME.sub("", line).split()


def test_support_finds_a_person_and_who_took_their_access(system, monkeypatch):
    for method, path, body in (*demo._platform("gatehouse-executor-"), *demo._tenants(system.clock.now())):
        system.send(method, f"/v1{path}", "operator", json.dumps(body)).ok
    gatehouse, token, compared = Terminal(system, monkeypatch), None, 0
    for language, code in blocks("support.md"):
        # In this process, a token is just its subject.
        lines = re.sub(r"\$\(gatehouse token (\S+)\)", r"\1", code).splitlines()
        commands = lines if language == "sh" else [line[2:] for line in lines if line.startswith("$ ")]
        for program, *arguments in map(shlex.split, commands):
            system.clock.advance(60)
            if program == "export":
                token = arguments[0].removeprefix("GATEHOUSE_TOKEN=")
            else:
                ran = gatehouse(*arguments, token=token)
                assert ran.code == (1 if arguments[0] == "why" else 0), ran
        if language == "console":
            shown = [words(line) for line in lines if not line.startswith(("$ ", "..."))]
            printed = [words(line) for line in ran.out.splitlines()]
            assert token == "support" and [line for line in printed if line in shown] == shown, ran
            compared += 1
    assert compared == 4
