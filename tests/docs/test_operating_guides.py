"""The guides to selling plans, and to deploying and operating a stack."""

import json
import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import click
import pytest
import stripe
from stripe.params.checkout import SessionCreateParams

from gatehouse.client import NotFound
from gatehouse.server.telemetry import Metric
from gatehouse.testing import Sandbox
from gatehouse.tools.cli.main import main
from gatehouse.tools.doctor.findings import LikelyCause
from gatehouse.tools.local import application
from tests.support.docs import api, blocks, run_page
from tests.support.stripe_events import event
from tests.tools.cli.terminal import Terminal
from tests.tools.doctor.clinic import Clinic

GUIDES = ["billing", "plans", "limits", "cli", "deploy", "doctor", "local", "operating", "migration", "sources"]


def text_of(page):
    return (application.ROOT / "docs" / page).read_text()


def commands_of(page, program):
    shown = "".join(code for language, code in blocks(page) if language in ("sh", "console")).replace("\\\n", "")
    return [shlex.split(line) for line in re.findall(rf"^(?:\$ )?{program} (.*)", shown, re.MULTILINE)]


@pytest.fixture
def terminal_on(monkeypatch, tmp_path):
    """The command, in an empty folder. A rollout that it starts is carried out."""
    monkeypatch.chdir(tmp_path)

    def make(sandbox):
        def settling(request, forward):
            reply = forward(request)
            if reply.status_code == 202:
                sandbox.settle()
            return reply

        terminal = Terminal(SimpleNamespace(invoke=sandbox._serve, clock=sandbox.clock), monkeypatch)
        terminal.intercept = settling
        return terminal

    return make


@pytest.mark.slow
@pytest.mark.parametrize("page", ["plans.md", "limits.md", "local.md", "operating.md"])
def test_the_guide_runs_as_printed(demo_sandbox, terminal_on, page):
    run_page(page, demo_sandbox, terminal_on(demo_sandbox))


@pytest.mark.slow
@pytest.mark.parametrize("page", ["billing.md", "plans.md", "quotas.md"])
def test_the_reference_runs_as_printed(demo_sandbox, page):
    run_page(f"reference/{page}", demo_sandbox)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gatehouse.testing.UnscopedResourceWarning")
def test_the_commands_run_as_printed(demo_sandbox, terminal_on):
    demo_sandbox.client("demo-editor-2").claim("acme", "tasks", "demo-3", client_id="demo")
    terminal = terminal_on(demo_sandbox)
    Path("scopes.csv").write_text(dict(blocks("reference/cli.md"))["csv"])
    run_page("cli.md", demo_sandbox, terminal)
    run_page("reference/cli.md", demo_sandbox, terminal)
    gh = demo_sandbox.operator
    assert list(gh.list_locks("acme")) == [] and gh.read_plan("writer").latest_version == 1
    assert gh.check("acme", "demo-reader", "edit", "tasks", scopes=["project:7"])
    assert gh.read_scope("acme", "project:1").private


@pytest.mark.slow
def test_support_finds_a_person_and_who_took_their_access(demo_sandbox, terminal_on):
    terminal, printed = terminal_on(demo_sandbox), {}
    # A sandbox's token is its subject.
    tokens = {f"${name}": who for name, who in re.findall(r"(\w+)=\$\(gatehouse token (\S+)\)", text_of("support.md"))}

    def with_tokens(command, *words):
        printed[command] = terminal(command, *(tokens.get(word, word) for word in words))
        return printed[command]

    run_page("support.md", demo_sandbox, with_tokens)
    assert re.search('starts with "(.+?)"', text_of("support.md"))[1] in printed["why"].out


@pytest.mark.slow
def test_two_files_are_a_source(terminal_on):
    Path("export").mkdir()
    tables = [code for language, code in blocks("sources.md") if language == "csv"]
    for name, table in zip(["members", "grants"], tables, strict=True):
        Path(f"export/{name}.csv").write_text(table)
    with Sandbox() as sandbox:
        run_page("sources.md", sandbox, terminal_on(sandbox))


@pytest.fixture
def shop(terminal_on):
    """What the billing guide leaves behind, having started from its own file alone."""
    Path("gatehouse.yaml").write_text(dict(blocks("billing.md"))["yaml"])
    with Sandbox("gatehouse.yaml") as sandbox, sandbox.standing_in():
        yield SimpleNamespace(sandbox=sandbox, **run_page("billing.md", sandbox, terminal_on(sandbox)))


def test_seats_are_sold_from_a_plan_file_to_a_refused_invitation(capsys, shop, monkeypatch):
    assert "All 2 seats are taken" in capsys.readouterr().out

    shop.send_demo_event("hooli", "past_due", seats=3)
    assert [bool(shop.gh.check("hooli", "cleo", action, "notes")) for action in ("view", "edit")] == [True, False]
    shop.send_demo_event("hooli", "canceled", seats=3)
    seats = next(shop.gh.list_usage("hooli"))
    assert (shop.gh.read_tenant("hooli").plan, seats.used, seats.max) == ("free", 3, 1)

    asked = {}
    monkeypatch.setattr(stripe.checkout.Session, "create", lambda **sent: asked.update(sent) or SimpleNamespace(url=""))
    shop.checkout_url("hooli", 2)
    assert asked.keys() <= SessionCreateParams.__annotations__.keys()
    assert asked["line_items"][0]["price"] in shop.PLANS and asked["subscription_data"]["metadata"]["tenant"] == "hooli"


def test_the_webhook_refuses_a_forgery_and_drops_only_an_event_that_no_tenant_can_take(shop, caplog):
    def send(metadata, secret=shop.WEBHOOK_SECRET):
        body = json.dumps(event(0, "canceled", metadata=metadata).to_dict())
        return shop.webhook(body, stripe.WebhookSignature.generate_signature_header(body, secret))

    assert send({"tenant": "hooli"}, "forged") == 400
    api(shop.sandbox, "operator", "DELETE", "/v1/tenants/hooli")
    names = ("hooli", "never-made", "Hooli, Inc.", "a/b", "..")
    assert {send(metadata) for metadata in ({}, *({"tenant": name} for name in names))} == {200}
    assert caplog.text.count("The subscription sub_") == 6 and "member" not in caplog.text

    shop.webhook.__globals__["gh"] = shop.sandbox.client("not-a-backend")
    for tenant in ("initrode", "never-made"):
        with pytest.raises(NotFound):
            send({"tenant": tenant})


def test_the_parameters_of_the_deployment_satisfy_the_template():
    declared = application.template()["Parameters"]
    [line] = [line for line in commands_of("deploy.md", "sam") if "--parameter-overrides" in line]
    given = dict(pair.split("=", 1) for pair in line[line.index("--parameter-overrides") + 1 :])
    assert {name for name, about in declared.items() if "Default" not in about} <= given.keys() <= declared.keys()
    for name, value in given.items():
        about = declared[name]
        assert re.fullmatch(about.get("AllowedPattern", ".+"), value) and value in about.get("AllowedValues", [value])
        assert about["Type"] != "Number" or about["MinValue"] <= int(value) <= about["MaxValue"]


@pytest.mark.slow
@pytest.mark.ministack
def test_the_doctor_passes_a_healthy_stack(system, monkeypatch):
    ran = Clinic(system, monkeypatch)(*commands_of("doctor.md", "gatehouse doctor")[0]).ok
    assert ["passed", "MeFunction"] in [row[:2] for row in ran.rows]


def test_every_cause_alarm_and_metric_is_explained():
    resources = application.template()["Resources"]
    alarms = [name for name, resource in resources.items() if resource["Type"] == "AWS::CloudWatch::Alarm"]
    for page, names in {"doctor.md": LikelyCause, "operating.md": alarms, "reference/operating.md": Metric}.items():
        assert [name for name in names if f"`{name}`" not in text_of(page)] == []


@pytest.mark.parametrize("guide", GUIDES)
def test_every_command_has_the_options_shown(guide):
    for words in commands_of(f"{guide}.md", "gatehouse"):
        command = main
        while isinstance(command, click.Group):
            command = command.get_command(click.Context(command), words.pop(0))
        known = {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= known


@pytest.mark.slow
def test_a_tenant_is_deleted_and_undeleted_and_people_are_erased(demo_sandbox, terminal_on):
    run_page("deleting.md", demo_sandbox, terminal_on(demo_sandbox))
    trail = api(demo_sandbox, "operator", "GET", "/v1/audit?tenant=acme").text
    assert "Demo Reader" in trail and '"eva"' in trail and "Eva Ruiz" not in trail
