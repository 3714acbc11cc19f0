import json
import re
import tomllib
from fnmatch import fnmatchcase

import pytest
from openapi_spec_validator import validate
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from gatehouse.server.web.handler import Callers
from gatehouse.tools.local import application
from gatehouse.tools.openapi import document
from tests.support import template
from tests.support.gateway import APIS, HANDLERS

ROOT = application.ROOT


def test_the_template_and_the_handlers_have_the_same_routes_functions_and_public_routes():
    declared = {
        (key, template.functions()[function], route.who is not Callers.ANYONE)
        for function, api in APIS.items()
        for key, route in api.routes.items()
    }
    assert template.routes() == declared | {(key, "ScimFunction", False) for key in HANDLERS["scim"].routes}
    assert set(template.functions()) == set(HANDLERS)


def test_a_release_reaches_a_function_in_one_step_since_all_its_code_is_in_layers():
    package = ROOT / application.template()["Globals"]["Function"]["CodeUri"]
    assert [path.name for path in package.iterdir()] == ["README"]
    layers = set(template.of_type("AWS::Lambda::LayerVersion"))
    for name, function in template.of_type("AWS::Lambda::Function").items():
        unneeded = {layer for layer in layers if layer.startswith("Scim") and name != "ScimFunction"}
        assert {layer["Ref"] for layer in function["Layers"]} == layers - unneeded
        assert function["Handler"].startswith("functions.")


def test_the_openapi_document_is_valid_current_and_lists_the_templates_routes():
    published = json.loads((ROOT / "docs/openapi.json").read_text())
    assert published == document(APIS), "run `make openapi`"
    validate(published)
    listed = {f"{method.upper()} {path}" for path, methods in published["paths"].items() for method in methods}
    routes = {key.replace("+}", "}") for key, function, _ in template.routes() if function != "ScimFunction"}
    assert listed == routes | {key.replace("{user}", "-") for key in routes}


def test_the_data_outlives_the_stack():
    resources = template.resources()
    assert resources["Table"]["DeletionPolicy"] == resources["Backups"]["DeletionPolicy"] == "Retain"
    assert resources["Table"]["Properties"]["PointInTimeRecoverySpecification"]["PointInTimeRecoveryEnabled"]


def test_the_queues_follow_lambdas_advice():
    resources = template.resources()
    for seconds, worker in application.template()["Mappings"]["Worker"].items():
        assert worker["Visibility"] >= 6 * worker["Timeout"] > 12 * int(seconds)
        assert worker["Backlog"] > worker["Visibility"] + worker["Timeout"] + 900
    rollouts = resources["RolloutQueue"]["Properties"]["VisibilityTimeout"]
    assert rollouts >= 6 * resources["RolloutWorkerFunction"]["Properties"]["Timeout"]
    for trigger in (resources[name]["Properties"] for name in ("RunWorkerTrigger", "RolloutWorkerTrigger")):
        queue = resources[trigger["EventSourceArn"]["Fn::GetAtt"][0]]["Properties"]
        assert trigger["FunctionResponseTypes"] == ["ReportBatchItemFailures"]
        assert queue["RedrivePolicy"]["maxReceiveCount"] >= 5


def test_each_sweep_has_a_schedule():
    targets = {
        found["Target"]["Arn"]["Fn::GetAtt"][0] for found in template.of_type("AWS::Scheduler::Schedule").values()
    }
    assert targets == {"LockExpiryFunction", "GraceTransitionsFunction", "RunSweepFunction"}
    watched = {
        query["MetricStat"]["Metric"]["Dimensions"][0]["Value"]["Ref"]
        for alarm in template.of_type("AWS::CloudWatch::Alarm").values()
        for query in alarm.get("Metrics", ())
        if "MetricStat" in query and alarm["TreatMissingData"] == "breaching"
    }
    assert watched == targets


def test_two_stacks_share_no_name_and_no_metric():
    own_names = {
        "Name",
        "AlarmName",
        "BucketName",
        "FunctionName",
        "LogGroupName",
        "QueueName",
        "RoleName",
        "TableName",
    }
    for name, resource in template.resources().items():
        found = resource.get("Properties", {})
        if name != "ExampleExecutorFunction":
            assert [key for key in own_names if isinstance(found.get(key), str)] == [], name
        if found.get("Namespace") == "Gatehouse":
            assert {"Name": "stack", "Value": {"Ref": "AWS::StackName"}} in found["Dimensions"], name


def test_the_gateway_may_invoke_a_function_for_each_of_its_routes():
    permitted = {}
    for found in template.of_type("AWS::Lambda::Permission").values():
        arn = found["SourceArn"]["Fn::Sub"]
        pattern = (arn if isinstance(arn, str) else arn[0]).split("/", 2)[2]
        permitted.setdefault(found["FunctionName"]["Ref"], []).append(pattern)
    for key, function, _ in template.routes():
        asked = re.sub(r"\{.*?\}", "x", key.replace(" ", ""))
        assert any(fnmatchcase(asked, pattern) for pattern in permitted[function]), key


@pytest.mark.parametrize("name", ["JwtAudience", "AllowedOrigins"])
def test_a_list_may_have_a_space_after_its_commas_and_no_stray_one(name):
    pattern = application.template()["Parameters"][name]["AllowedPattern"]
    typed = ["a", "a,b", "a, b", "a,", "a,  b", "a ,b", " a", "a "]
    assert [text for text in typed if re.fullmatch(pattern, text)] == typed[:4]
    assert json.dumps({"Fn::Split": [", ", {"Ref": name}]}) in json.dumps(application.template()["Resources"]["Api"])


def test_sam_keeps_every_cors_setting():
    _, settings, _ = template.resources()["Api"]["Properties"]["Body"]["x-amazon-apigateway-cors"]["Fn::If"]
    assert {"allowOrigins", "allowMethods", "allowHeaders", "exposeHeaders"} <= set(settings)


def pins(name):
    lines = (line for line in (ROOT / name).read_text().splitlines() if not line.startswith("#"))
    return {canonicalize_name(project): version for project, version in (line.split("==") for line in lines)}


def requirements(*extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    groups = project["optional-dependencies"]
    lines = project["dependencies"] + [line for extra in extras or groups for line in groups[extra]]
    return [(canonicalize_name(found.name), found.specifier) for found in map(Requirement, lines)]


def test_the_layer_has_the_versions_that_are_tested_and_the_package_allows_them():
    tested = pins("constraints.txt")
    assert (pins("shared/requirements.txt") | pins("shared/requirements-scim.txt")).items() <= tested.items()
    assert [name for name, allowed in requirements() if tested[name] not in allowed] == []


def test_what_an_application_installs_is_a_range_whose_lower_bound_is_tested():
    lowest = pins("constraints-lowest.txt")
    for name, allowed in requirements("fastapi", "django", "sqlalchemy", "mysql", "postgres"):
        assert [Version(bound.version) for bound in allowed if bound.operator == ">="] == [Version(lowest[name])], name
