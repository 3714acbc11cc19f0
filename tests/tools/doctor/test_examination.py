"""A whole examination: what it reaches, what it leaves, and what it says of the workers and the sweeps."""

import shlex
import signal

import httpx
import pytest

from gatehouse import __version__
from gatehouse.server.checks import me
from gatehouse.tools.cli import doctor
from gatehouse.tools.doctor import api_probes, connection_probes
from gatehouse.tools.doctor.findings import Part
from gatehouse.tools.local.transport import URL
from tests.support import gateway, template
from tests.support.aws import error, operation
from tests.support.running import provider
from tests.tools.doctor.clinic import SWEEPS, causes, findings

# moto cannot deliver an event to a queue without a further library, and is slower.
pytestmark = pytest.mark.ministack

EXAMPLE = "gatehouse-executor-example"
LISTS = ("/v1/catalog", "/v1/plans", "/v1/operation-types", "/v1/tenants")


def listed(system):
    return [system.operator.get(path).ok["items"] for path in LISTS]


def denied(_call):
    return error("AccessDeniedException")


def test_it_reaches_every_function_of_the_template_on_an_empty_stack(clinic, system, tap, monkeypatch):
    named, invoked, by_part = template.functions(), set(), {}
    invoke, show = system.invoke, doctor._show

    def note_invocation(function, *arguments, **options):
        invoked.add(named[function])
        return invoke(function, *arguments, **options)

    def note_finding(on_the_side, finding):
        by_part[finding.part] = {named[function_of(request)] for request in clinic.terminal.requests}
        clinic.terminal.requests.clear()
        show(on_the_side, finding)

    def function_of(request):
        return gateway.route(request.method, request.url.raw_path.decode(), None)[0]

    monkeypatch.setattr(system, "invoke", note_invocation)
    monkeypatch.setattr(doctor, "_show", note_finding)
    bus = clinic.with_bus()
    with provider(tap, lambda job: system.invoke("example_executor", job, handler=run_example)):
        ran = clinic("--json", "--backend-token", "backend", "--event-bus", bus, "--executor", EXAMPLE).ok

    passed = findings(ran, "passed").keys()
    assert passed == set(Part) - {Part.CORS}
    assert set(named.values()) - passed == {"ExampleExecutorFunction"} and "ExampleExecutorFunction" in invoked
    for probe in (*connection_probes.PROBES, *api_probes.PROBES):
        if probe.part.endswith("Function"):
            assert probe.part in by_part[probe.part]
    assert listed(system) == [[], [], [], []]
    assert clinic.events.list_rules(EventBusName=bus)["Rules"] == []
    assert not system.aws.sqs.list_queues(QueueNamePrefix="doctor-").get("QueueUrls")


def run_example(job, context, _runtime):
    return gateway.HANDLERS["example_executor"](job, context)


def test_it_changes_nothing_of_a_stack_in_use_and_leaves_only_what_it_says(clinic, world, system):
    before = system.items()
    ran = clinic("--json", "--backend-token", "backend").ok
    system.invoke("grace_transitions")
    after, name = system.items(), ran.json["id"]
    assert [key for key in before if before[key] != after.get(key)] == [("CATALOG", "HEAD")]
    kinds = {(pk.partition("#")[0], sk.partition("#")[0]) for pk, sk in after.keys() - before.keys()}
    assert {kind for kind, _ in kinds} == {
        *("AUDIT", "PLANS", "PLAN", "TOTALS", "TENANT", "LOCK", "RUN", "NOTICE", "ROLLOUT", "USAGE")
    }
    assert {sort for kind, sort in kinds if kind == "TENANT"} == {"HEAD"}
    backups = system.aws.s3.list_objects_v2(Bucket=system.settings.backup_bucket)["Contents"]
    assert [backup["Key"].split("/")[1] for backup in backups] == [name, name]
    assert f"tenants/{name}/" in ran.json["stays"][-1] and ran.json["left"] == []
    assert name not in clinic.terminal("config", "pull").ok.out
    assert "Waiting for " in ran.err and "LockExpiryFunction (at most" in ran.err


def test_what_was_not_tried_is_not_passed_and_says_how_to_try_it(clinic):
    began = clinic.now()
    ran = clinic("--no-wait").ok
    untried = {row[2]: " ".join(row[3:]) for row in ran.rows if row[:2] == ["not", "tried"]}
    hints = {
        "cors": "--origin",
        "backend": "GATEHOUSE_BACKEND_TOKEN",
        "RunExternalFunction": "needs backend",
        "executor": "--executor",
        "EventForwarderFunction": "--event-bus",
        **{template.functions()[sweep]: "--no-wait" for sweep in SWEEPS},
    }
    assert untried.keys() == hints.keys() and all(hints[part] in untried[part] for part in hints)
    assert ran.out.endswith(f"{len(Part) - len(hints)} passed, 0 failed, {len(hints)} not tried.\n")
    assert clinic.now() - began < 10_000


@pytest.mark.parametrize(
    ("of_stack", "said"),
    [
        (__version__, f"The command and the stack are both version {__version__}."),
        ("99.0.0", f"Warning: The command is version {__version__}, and the stack is 99.0.0."),
        (None, f"Warning: The command is version {__version__}, and the stack is older than 0.4.0."),
    ],
)
def test_it_shows_its_own_version_and_the_stacks(clinic, monkeypatch, of_stack, said):
    monkeypatch.setattr(me, "__version__", of_stack)
    ran = clinic("--json", "--clean", "doctor-0123456789abcdef").ok
    assert said in ran.err and (ran.json["command_version"], ran.json["stack_version"]) == (__version__, of_stack)


def test_triggers_and_schedules_that_are_off_are_each_named_in_one_wait(clinic, system):
    clinic.off = {*SWEEPS, "run_worker", "rollout_worker", "event_forwarder"}
    began = clinic.now()
    ran = clinic("--json", "--event-bus", clinic.with_bus())
    assert ran.code == 1 and causes(ran) == {
        "RunWorkerFunction": "queue",
        "RolloutWorkerFunction": "queue",
        "EventForwarderFunction": "forwarder",
        **{template.functions()[sweep]: "schedule" for sweep in SWEEPS},
    }
    assert clinic.now() - began < 400_000
    [cancelled] = system.operator.get(f"/v1/audit?tenant={ran.json['id']}&action=run.cancelled").ok["items"]
    assert cancelled["after"]["type"] == f"{ran.json['id']}.backup"


def test_a_denied_call_is_put_down_to_its_own_function(clinic, system, tap, logs):
    def is_denied(call):
        return {
            "heartbeat": True,
            "members": call.operation == "Query",
            "force_release": call.mentions("AUDIT#"),
            "run_worker": call.service == "s3",
            "rollout_worker": call.operation == "TransactWriteItems" and call.mentions("TENANT#"),
        }.get(call.function)

    system.configure(lease_seconds=3_600)
    with tap.before(denied, is_denied), tap.before(lambda _: error("ThrottlingException"), slowed(system, "imports")):
        ran = clinic("--json", "--backend-token", "service", "--executor", "unprefixed", "--event-bus", "absent")
    functions = ("Heartbeat", "Members", "ForceRelease", "RunWorker")
    assert ran.code == 1 and causes(ran) == {f"{name}Function": "iam" for name in functions} | {
        "RolloutWorkerFunction": "queue",
        "ImportsFunction": "storage",
        "backend": "subject",
        "executor": "executor",
        "EventForwarderFunction": "aws_access",
    }
    detail = findings(ran)["HeartbeatFunction"]["detail"]
    [line] = [line for line in logs() if line.get("request_id", "?") in detail and line["message"] in detail]
    assert "AccessDenied" in line["cause"]
    assert "LeaseSeconds" in findings(ran, "not_tried")["LockExpiryFunction"]["detail"]
    assert listed(system) == [[], [], [], []] and ran.json["left"] == []


def slowed(system, function):
    """The fake clock takes no time over a back-off."""

    def when(call):
        system.clock.advance(2 * (call.function == function))
        return call.function == function

    return when


def test_a_sweep_that_may_not_send_is_told_from_one_that_does_not_fire(clinic, system, tap):
    system.configure(lease_seconds=1)
    with tap.before(denied, lambda call: call.function == "run_sweep" and operation("SendMessageBatch")(call)):
        assert causes(clinic("--json")) == {"RunSweepFunction": "iam"}


def test_what_cleaning_leaves_is_named_with_the_command_that_removes_it(clinic, system, tap):
    with tap.before(denied, lambda call: call.function == "tenants" and call.mentions("tenant.deleted")):
        ran = clinic("--json", "--no-wait")
    assert ran.code == 1 and causes(ran) == {"cleanup": "iam"}
    assert ran.json["left"] == ["tenant", "plan", "module"] and ran.json["clean_with"] in ran.err
    assert [len(items) for items in listed(system)] == [1, 1, 0, 1]
    for _ in range(2):
        clinic.terminal(*shlex.split(ran.json["clean_with"])[1:]).ok
        assert listed(system) == [[], [], [], []]


@pytest.mark.parametrize("name", ["acme", "doctor-", "doctor-0123456789abcdef/../acme"])
def test_clean_takes_no_id_but_one_of_its_own(clinic, name):
    assert clinic("--clean", name).code == 2 and clinic.terminal.requests == []


def at_tenants_creation(clinic, act):
    def intercept(request, forward):
        return (
            act(request, forward) if (request.method, request.url.path) == ("POST", "/v1/tenants") else forward(request)
        )

    clinic.terminal.intercept = intercept


def test_a_tenant_whose_reply_was_lost_is_removed_and_what_needs_it_is_not_tried(clinic, system):
    at_tenants_creation(
        clinic, lambda request, forward: (forward(request), httpx.Response(504, json={"message": ""}))[1]
    )
    ran = clinic("--json")
    assert causes(ran) == {"TenantsFunction": "invocation"}
    assert findings(ran, "not_tried")["CheckFunction"]["detail"] == "It needs TenantsFunction to pass first."
    assert listed(system) == [[], [], [], []]


@pytest.fixture
def heeding_interrupts():
    """A test run in a shell's background ignores them."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_lets_the_request_under_way_end_and_then_cleans_up(clinic, system, sent, heeding_interrupts):
    at_tenants_creation(clinic, lambda request, forward: (signal.raise_signal(sent), forward(request))[1])
    ran = clinic("--json")
    assert (ran.code, ran.json["error"], ran.json["left"]) == (130, "interrupted", [])
    assert list(findings(ran, "passed"))[-2:] == ["TenantsFunction", "cleanup"]
    assert listed(system) == [[], [], [], []]


def test_a_second_interrupt_leaves_at_once_and_says_what_is_left(clinic, heeding_interrupts):
    at_tenants_creation(clinic, lambda *_: [signal.raise_signal(signal.SIGINT) for _ in range(2)])
    ran = clinic()
    assert ran.code == 130 and "may be left: tenant, plan, module. To remove them: gatehouse doctor" in ran.err


def test_a_bug_of_its_own_still_cleans_up(clinic, system):
    at_tenants_creation(clinic, lambda request, forward: (forward(request), 1 / 0))
    with pytest.raises(ZeroDivisionError):
        clinic()
    assert listed(system) == [[], [], [], []]


def test_clean_says_when_it_found_nothing_and_what_it_did_not_look_for(clinic):
    ran = clinic("--json", "--clean", f"doctor-{'0' * 16}")
    assert "Found no tenant" in findings(ran)["cleanup"]["detail"] and "Without --event-bus" in ran.err


def test_the_consoles_address_is_not_taken_for_a_fault_of_the_stack(clinic):
    assert clinic("--json", url=f"{URL}/console").json["cause"] == "address"
