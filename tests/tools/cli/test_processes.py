"""Every command as a real process, with and without --json, on each exit code that it can give."""

import re

import click
import pytest

from gatehouse.tools.cli.main import main
from gatehouse.tools.local.application import ROOT
from tests.tools.cli.processes import Shell, scene


def on_stack(done, no=None, how=Shell.run):
    failures = {3: Shell.as_a_stranger, 4: Shell.with_no_stack, 130: Shell.interrupted}
    cases = {0: (Shell.run, done), 2: (Shell.run, f"{done} --nonsense")}
    return cases | {code: (way, done) for code, way in failures.items()} | ({1: (how, no)} if no else {})


# For each command and exit code: how it is run, and with what.
CASES = {
    "dev": {
        0: (Shell.stopped_once_ready, "--port 0 --empty"),
        1: (Shell.run, "--port {port}"),
        2: (Shell.run, "--param nonsense"),
    },
    "token": {
        0: (Shell.run, "ana"),
        2: (Shell.run, "ana --url nonsense"),
        4: (Shell.with_no_stack, "ana"),
        130: (Shell.interrupted, "ana"),
    },
    "openapi": {0: (Shell.run, ""), 2: (Shell.run, "nonsense")},
    "login": {
        0: (Shell.as_a_client, "--client-id operator"),
        2: (Shell.run, "--port {port}"),
        3: (Shell.as_a_client, f"--client-id {'x' * 256}"),
        4: (Shell.with_no_stack, ""),
        130: (Shell.interrupted, ""),
    },
    "logout": {0: (Shell.run, ""), 2: (Shell.run, "--url nonsense"), 4: (Shell.with_none_to_find, "")},
    # A whole examination starts every function, so tests/tools/doctor has those.
    "doctor": on_stack(f"--clean doctor-{'0' * 16}", "--clean {occupied}"),
    "tenants list": on_stack(""),
    "tenants show": on_stack("{tenant}"),
    "tenants set": on_stack("{tenant} --name Renamed", "{tenant} --plan basic", Shell.answering_no),
    "tenants delete": on_stack("{tenant}-leaving", "{tenant}-free --for-good", Shell.answering_no),
    "tenants undelete": on_stack("{tenant}-deleted"),
    "erase": on_stack("former-{tenant}", "former-{tenant}", Shell.answering_no),
    "dump": on_stack("{folder}/unfinished-dump") | {0: (Shell.run, "{folder}/new-dump -t {tenant}-held")},
    # A load that succeeds needs a second stack, so tests/tools/dumps has those.
    "load": {code: case for code, case in on_stack("{folder}/dump").items() if code},
    "hold place": on_stack("-t {tenant}-free --reason Abuse"),
    "hold lift": on_stack("-t {tenant}-held"),
    "members list": on_stack("-t {tenant}"),
    "members show": on_stack("admin -t {tenant}"),
    "members history": on_stack("admin -t {tenant}"),
    "members add": on_stack("added -t {tenant} --role reader"),
    "members set": on_stack("changed -t {tenant} --deactivate"),
    "members remove": on_stack("removed -t {tenant}"),
    "people": on_stack("admin"),
    "roles list": on_stack("-t {tenant}"),
    "roles set": on_stack("editor -t {tenant} --everywhere"),
    "scopes list": on_stack("-t {tenant}"),
    "scopes show": on_stack("project:kept -t {tenant}"),
    "scopes set": on_stack("project:added -t {tenant} --parent tenant --open"),
    "scopes delete": on_stack("project:removed -t {tenant}"),
    "scopes assign": on_stack("project:kept -t {tenant} -u admin --role reader"),
    "scopes unassign": on_stack("project:kept -t {tenant} -g kept"),
    "scopes register": on_stack("{folder}/scopes.csv -t {tenant}"),
    "groups list": on_stack("-t {tenant}"),
    "groups show": on_stack("kept -t {tenant}"),
    "groups set": on_stack("added -t {tenant} --role reader"),
    "groups delete": on_stack("removed -t {tenant}"),
    "groups add": on_stack("kept admin -t {tenant}"),
    "groups remove": on_stack("kept changed -t {tenant}"),
    "filter": on_stack("-t {tenant} -u admin -r {module}"),
    "who-can": on_stack("-t {tenant} -r {module}"),
    "invite create": on_stack("-t {tenant} --role reader"),
    "invite list": on_stack("-t {tenant}"),
    "invite withdraw": on_stack("{invitation} -t {tenant}"),
    "keys make": on_stack("Script -t {tenant}") | {0: (Shell.as_the_admin, "Script -t {tenant}")},
    "keys list": on_stack("-t {tenant}"),
    "keys revoke": on_stack("{key} -t {tenant}") | {0: (Shell.as_the_admin, "{key} -t {tenant}")},
    "usage": on_stack("-t {tenant}"),
    "addons list": on_stack("-t {tenant}"),
    "addons set": on_stack("added -t {tenant} --extra seats=1"),
    "addons remove": on_stack("removed -t {tenant}"),
    "why": on_stack("-t {tenant} -u admin -r {module}", "-t {tenant} --role reader -r {module} -a edit"),
    "locks list": on_stack("-t {tenant}"),
    "locks force-release": on_stack("-t {tenant} -r {module} --record freed"),
    "locks advance-fences": on_stack("-t {tenant}-held"),
    "runs": on_stack("-t acme"),
    "audit": on_stack("-t {tenant}"),
    "plan list": on_stack(""),
    "plan pull": on_stack("{plan}"),
    "plan diff": on_stack("{folder}/other.yaml", "{folder}/other.yaml --fail-on change"),
    "plan publish": on_stack("{folder}/next.yaml"),
    "plan apply": on_stack("{plan} -t {tenant} --version 2", "{plan} -t {absent}"),
    "config pull": on_stack("{folder}/pulled.yaml"),
    "config diff": on_stack("{folder}/unpushed.yaml", "{folder}/unpushed.yaml --fail-on change"),
    "config push": on_stack("{folder}/platform.yaml"),
    "migrate check": {0: (Shell.run, "{folder}/source"), 2: (Shell.run, "{folder}/nonsense")},
    "migrate import": on_stack("{folder}/source -t {new}"),
    "migrate verify": on_stack("{folder}/source -t {imported}", "{folder}/source -t {absent}"),
    "migrate switch": on_stack("-t {unswitched}", "-t {unfinished}"),
    "migrate rollback": on_stack("-t {switched}", "-t {edited}", Shell.answering_no),
}


def commands(group=main, prefix=""):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield from commands(command, f"{prefix}{name} ") if isinstance(command, click.Group) else [prefix + name]


@pytest.fixture(scope="module", params=["", "--json"], ids=["plain", "json"])
def flag(request):
    return request.param


@pytest.fixture(scope="module")
def shell(stack, tmp_path_factory, flag):
    with scene(stack, tmp_path_factory.mktemp("cli"), 91 if flag else 90) as made:
        yield made


def test_the_table_has_every_command_and_the_manual_every_exit_code():
    documented = re.findall(r"^\| (\d+) \|", (ROOT / "docs/cli.md").read_text(), re.MULTILINE)
    assert sorted(CASES) == sorted(commands())
    assert {code for cases in CASES.values() for code in cases} | {141} == set(map(int, documented))


@pytest.mark.slow
@pytest.mark.parametrize(("command", "code"), [(name, code) for name in CASES for code in CASES[name]])
def test_a_command_exits_as_documented_and_says_why(shell, flag, command, code):
    how, arguments = CASES[command][code]
    ran = how(shell, f"{command} {arguments} {flag}")
    assert ran.code == code and "Traceback" not in ran.err, ran
    if flag:
        assert ran.json and (code < 2 or (ran.json["error"] and ran.json["detail"] in ran.err)), ran
    elif code < 2:
        assert ran.out or "Error: " in ran.err, ran
    else:
        assert not ran.out and "Error: " in ran.err, ran


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["audit -t {tenant}", "openapi", "plan --help"])
def test_a_closed_pipe_ends_a_command_quietly(shell, flag, arguments):
    ran = shell.into_a_closed_pipe(f"{arguments} {flag}")
    assert ran.code == 141 and not re.search("Traceback|Exception", ran.err), ran
