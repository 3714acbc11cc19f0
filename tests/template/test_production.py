"""The settings that a production team looks for, as CloudFormation would fill them in."""

import json
import re

import pytest

from gatehouse.server import settings
from gatehouse.server.telemetry import Metric
from gatehouse.tools.local import application
from tests.support import template
from tests.support.rendering import Rendering, arn
from tests.template.simulator import REQUIRED

KEY, BOUNDARY = arn("kms", "key/1234"), arn("iam", "policy/boundary")


def stack(**parameters):
    return Rendering(application.template() | {"Resources": template.resources()}, **REQUIRED | parameters)


def test_the_defaults_keep_everything_and_protect_the_table():
    default = stack()
    assert default.properties("Table")["DeletionProtectionEnabled"]
    assert "SSESpecification" not in default.properties("Table")
    assert "LifecycleConfiguration" not in default.properties("Backups")
    for function in default.of_type("AWS::Lambda::Function").values():
        assert "TracingConfig" not in function
        assert [value for name, value in function["Environment"]["Variables"].items() if "RETEN" in name] == ["0", "0"]


def test_the_stage_logs_access_and_holds_routes_without_a_token_to_a_lower_rate():
    [stage] = stack().of_type("AWS::ApiGatewayV2::Stage").values()
    assert re.fullmatch(r"\$context.requestId [^\n]*", stage["AccessLogSettings"]["Format"])
    assert set(stage["RouteSettings"]) == {key for key, _, guarded in template.routes() if not guarded}
    usual = int(stage["DefaultRouteSettings"]["ThrottlingRateLimit"])
    assert all(0 < route["ThrottlingRateLimit"] < usual for route in stage["RouteSettings"].values())


@pytest.mark.parametrize("chosen", ["STANDARD", "INFREQUENT_ACCESS"])
def test_the_access_log_goes_to_a_group_of_the_chosen_class(chosen):
    made = stack(AccessLogClass=chosen)
    groups = made.of_type("AWS::Logs::LogGroup")
    [name] = groups.keys() - {"Logs"}
    [stage] = made.of_type("AWS::ApiGatewayV2::Stage").values()
    assert groups[name].get("LogGroupClass", "STANDARD") == chosen
    assert stage["AccessLogSettings"]["DestinationArn"] == made.attribute(name)
    assert made.resolve(application.template()["Outputs"]["AccessLogGroup"]["Value"]) == made.ref(name)


def test_a_stack_that_adopts_a_table_names_its_own_nowhere():
    own = stack().ref("Table")
    adopting = stack(AdoptedTableSuffix="-2", AdoptedStreamLabel="2026-01-31T09:30:00.000")
    made = [adopting.of_type(kind) for kind in {found["Type"] for found in template.resources().values()}]
    text = json.dumps([made, adopting.resolve(application.template()["Outputs"]["TableName"])])
    assert text.count(own) == text.count(f"{own}-2") > 100, "write ${AdoptedTableSuffix} after ${Table} and its ARN"


def test_a_boundary_is_on_every_role():
    roles = stack(PermissionsBoundaryArn=BOUNDARY, ExampleExecutor="true").of_type("AWS::IAM::Role")
    assert {role.get("PermissionsBoundary") for role in roles.values()} == {BOUNDARY}
    assert not any("PermissionsBoundary" in role for role in stack().of_type("AWS::IAM::Role").values())


def test_a_key_encrypts_the_table_and_the_backups_and_goes_to_exactly_those_who_read_the_table():
    keyed = stack(KmsKeyArn=KEY)
    assert KEY in json.dumps(keyed.properties("Backups")["BucketEncryption"])
    assert keyed.properties("Table")["SSESpecification"]["KMSMasterKeyId"] == KEY
    readers = {keyed.ref(name) for name, role in keyed.of_type("AWS::IAM::Role").items() if "dynamodb:" in str(role)}
    assert set(keyed.properties("TableKeyPolicy")["Roles"]) == readers
    assert all(KEY in json.dumps(policy) for policy in keyed.of_type("AWS::IAM::ManagedPolicy").values())


@pytest.mark.slow
def test_tracing_is_for_every_function_and_comes_with_the_right_to_send_traces():
    traced = template.translated(application.template(), Tracing="Active")
    rendered = Rendering(traced, **REQUIRED, Tracing="Active")
    for name, function in rendered.of_type("AWS::Lambda::Function").items():
        assert function["TracingConfig"] == {"Mode": "Active"}
        assert "xray" in str(rendered.properties(f"{name}Role")["ManagedPolicyArns"]).lower()


def test_backups_expire_with_their_versions():
    expiry, _ = stack(BackupRetentionDays=90).properties("Backups")["LifecycleConfiguration"]["Rules"]
    assert (expiry["ExpirationInDays"], expiry["NoncurrentVersionExpiration"]) == ("90", {"NoncurrentDays": 1})


NUMBERS = {
    "LeaseSeconds": range(1, 86_401),
    "GraceDays": range(366),
    "LogOneIn": range(1, 10_000),
    **{
        f"{kind}RetentionDays": [0, *range(settings.SHORTEST_RETENTION_DAYS, 10_000)]
        for kind in ("Run", "Audit", "Backup")
    },
}


@pytest.mark.parametrize("name", NUMBERS)
def test_a_number_is_whole_and_within_what_the_code_relies_on(name):
    pattern = re.compile(application.template()["Parameters"][name]["AllowedPattern"])
    assert [n for n in (*range(-1, 90_000), 0.5, 30.5, "") if pattern.fullmatch(str(n))] == list(NUMBERS[name])


def test_no_function_is_given_a_number_that_may_have_a_fraction():
    found = application.template()
    given = [value.get("Ref") for value in found["Globals"]["Function"]["Environment"]["Variables"].values()]
    assert [name for name in given if found["Parameters"].get(name, {}).get("Type") == "Number"] == []


def test_the_dashboard_is_json_and_shows_every_metric_of_this_stack():
    widgets = json.loads(stack().properties("Dashboard")["DashboardBody"])["widgets"]
    shown, above = set(), []
    for row in (row for widget in widgets for row in widget["properties"]["metrics"]):
        above = [above[place] if part == "." else part for place, part in enumerate(row)]
        if above[0] == "Gatehouse":
            assert above[2:] == ["service", "gatehouse", "stack", "gatehouse"]
            shown.add(above[1])
    assert shown == set(Metric)


def test_the_translated_template_is_within_cloudformations_limits():
    assert len(template.resources()) <= 500
    assert len(json.dumps(template.resources())) < 1_000_000
