"""On the template as the emulator deploys it: healthy, and then really broken."""

import json
import threading
import time
from contextlib import ExitStack, contextmanager

import pytest
from click.testing import CliRunner

from gatehouse.api.clock import SystemClock
from gatehouse.tools.cli import connection
from gatehouse.tools.cli.main import main
from gatehouse.tools.doctor.findings import Part
from tests.support.stack import Stack
from tests.tools.cli.processes import Shell
from tests.tools.cli.terminal import Ran
from tests.tools.doctor.clinic import causes, findings

pytestmark = pytest.mark.slow

ORIGIN = "https://app.example.test"
SWEEPS = ("RunSweepFunction", "LockExpiryFunction", "GraceTransitionsFunction")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    parameters = ("--param", f"AllowedOrigins={ORIGIN}", "--param", "LeaseSeconds=5")
    with Stack(tmp_path_factory.mktemp("doctor"), "--empty", *parameters) as running:
        described = running.aws("cloudformation").describe_stack_resources(StackName="gatehouse")["StackResources"]
        running.named = {found["LogicalResourceId"]: found["PhysicalResourceId"] for found in described}
        yield running


@pytest.fixture(autouse=True)
def _nothing_is_left(site):
    yield
    for path in ("/v1/catalog", "/v1/plans", "/v1/operation-types", "/v1/tenants"):
        assert site.client("operator").get(path).ok["items"] == []


class Hurried(SystemClock):
    """For waiting on what will never happen."""

    skipped = 0

    def now(self):
        return super().now() + self.skipped

    def sleep(self, seconds):
        time.sleep(seconds / 10)
        self.skipped += int(seconds * 10_000)


def doctor(site, *arguments, token=""):
    env = {"GATEHOUSE_URL": site.url, "GATEHOUSE_TOKEN": token}
    return Ran(CliRunner().invoke(main, ["doctor", "--json", *arguments], env=env, catch_exceptions=False))


@contextmanager
def sweeping_often(site):
    """Or the wait could be a minute longer."""
    done, functions = threading.Event(), site.aws("lambda")

    def sweep():
        while not done.wait(3):
            for name in SWEEPS:
                functions.invoke(FunctionName=site.named[name], Payload=b"{}")

    thread = threading.Thread(target=sweep)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_every_part_of_a_healthy_stack_passes(site):
    with sweeping_often(site):
        ran = doctor(site, "--origin", ORIGIN, "--event-bus", "gatehouse", "--executor", "gatehouse-executor-example")
    assert ran.code == 0 and findings(ran, "passed").keys() == set(Part), ran
    assert site.aws("events").list_rules(EventBusName="gatehouse")["Rules"] == []
    assert not site.aws("sqs").list_queues(QueueNamePrefix="doctor-").get("QueueUrls")


@pytest.mark.parametrize(
    ("cause", "change"),
    [("issuer", {"Issuer": "{issuer}/"}), ("audience", {"Audience": ["another"]})],
)
def test_a_stack_that_expects_other_tokens_is_told_apart(site, cause, change):
    gateway, functions = site.aws("apigatewayv2"), site.aws("lambda")
    api, console = {"ApiId": site.named["Api"]}, {"FunctionName": site.named["ConsoleFunction"]}
    [authorizer] = gateway.get_authorizers(**api)["Items"]
    variables = functions.get_function_configuration(**console)["Environment"]["Variables"]

    def deploy(jwt):
        """What a change of JwtIssuer or JwtAudience does."""
        gateway.update_authorizer(**api, AuthorizerId=authorizer["AuthorizerId"], JwtConfiguration=jwt)
        shown = {"JWT_ISSUER": jwt["Issuer"], "JWT_AUDIENCE": jwt["Audience"][0]}
        functions.update_function_configuration(**console, Environment={"Variables": variables | shown})
        functions.get_waiter("function_updated").wait(**console, WaiterConfig={"Delay": 0.1, "MaxAttempts": 300})

    broken = json.loads(json.dumps(change).replace("{issuer}", site.ready["issuer"]))
    deploy(authorizer["JwtConfiguration"] | broken)
    try:
        ran = doctor(site, token=site.token("operator"))
    finally:
        deploy(authorizer["JwtConfiguration"])
    assert (ran.code, ran.json["cause"]) == (3, cause), ran
    assert site.token("operator").split(".")[1] not in ran.out + ran.err


def test_a_wrong_address_and_a_wrong_subject_are_named(site):
    astray = doctor(site, "--url", f"{site.url}/prod", token=site.token("operator"))
    assert (astray.code, astray.json["cause"]) == (4, "address")
    stranger = doctor(site, token=site.token("ana"))
    assert stranger.code == 3 and "`ana` is not in OperatorSubjects" in stranger.err


def test_each_fault_of_a_stack_that_is_broken_in_many_ways_is_named(site, monkeypatch):
    monkeypatch.setattr(connection, "SystemClock", Hurried)
    functions, scheduler = site.aws("lambda"), site.aws("scheduler")
    throttled = {"FunctionName": site.named["HeartbeatFunction"]}
    with ExitStack() as mended:
        functions.put_function_concurrency(**throttled, ReservedConcurrentExecutions=0)
        mended.callback(functions.delete_function_concurrency, **throttled)
        for trigger in functions.list_event_source_mappings()["EventSourceMappings"]:
            functions.update_event_source_mapping(UUID=trigger["UUID"], Enabled=False)
            mended.callback(functions.update_event_source_mapping, UUID=trigger["UUID"], Enabled=True)
        for listed in scheduler.list_schedules()["Schedules"]:
            found = scheduler.get_schedule(Name=listed["Name"])
            schedule = {name: found[name] for name in ("Name", "ScheduleExpression", "Target", "FlexibleTimeWindow")}
            scheduler.update_schedule(**schedule, State="DISABLED")
            mended.callback(scheduler.update_schedule, **schedule, State="ENABLED")
        ran = doctor(site, "--origin", ORIGIN, "--origin", "https://other.example.test", "--event-bus", "gatehouse")
    assert ran.code == 1 and causes(ran) == {
        "cors": "cors",
        "HeartbeatFunction": "concurrency",
        "RunWorkerFunction": "queue",
        "RolloutWorkerFunction": "queue",
        "EventForwarderFunction": "forwarder",
        **dict.fromkeys(SWEEPS, "schedule"),
    }
    assert "from https://other.example.test." in findings(ran)["cors"]["detail"]


def test_a_reader_who_hangs_up_leaves_nothing_behind(site):
    def hang_up(process):
        next(line for line in process.stdout if "RunSetupFunction" in line)
        process.stdout.close()

    assert Shell(site, {}).run("doctor", hang_up).code == 141
