"""From each earlier release's template to this one, judged by CloudFormation's own schemas of its resources."""

from functools import cache

import pytest
from cfnlint.schema import PROVIDER_SCHEMA_MANAGER

from gatehouse.tools.local import application
from tests.releases.conftest import RELEASES
from tests.support import template
from tests.support.rendering import REGION, Rendering, arn
from tests.template.simulator import REQUIRED

EVERYTHING_ON = {
    "KmsKeyArn": arn("kms", "key/1234"),
    "PermissionsBoundaryArn": arn("iam", "policy/boundary"),
    "Tracing": "Active",
    "BackupRetentionDays": 30,
}
# These hold nothing, and nobody outside the stack knows them by name.
DISPOSABLE = {"AWS::Lambda::LayerVersion", "AWS::Lambda::Permission", "AWS::Scheduler::Schedule"}


@pytest.fixture(scope="module", params=RELEASES)
def released(request, released_trees):
    return template.translated(application.template(released_trees[request.param]))


@cache
def upgraded(**parameters):
    return template.translated(application.template(), **parameters)


def replaced(old, new, **parameters):
    """The resources that an update would delete or make anew."""
    before, after = Rendering(old, **REQUIRED), Rendering(new, **REQUIRED, **parameters)
    found = set()
    for kind in {resource["Type"] for resource in old["Resources"].values()} - DISPOSABLE:
        schema = PROVIDER_SCHEMA_MANAGER.get_resource_schema(REGION, kind).schema
        paths = schema.get("createOnlyProperties", []) + schema.get("conditionalCreateOnlyProperties", [])
        fixed, kept = [path.split("/")[2] for path in paths], after.of_type(kind)
        for name, was in before.of_type(kind).items():
            if name not in kept or any(was.get(part) != kept[name].get(part) for part in fixed):
                found.add(name)
    return found


@pytest.mark.slow
@pytest.mark.parametrize("parameters", [{}, EVERYTHING_ON])
def test_an_upgrade_replaces_no_table_bucket_api_queue_or_function(released, parameters):
    new = upgraded(**parameters)
    assert replaced(released, new, **parameters) == set()
    # An update may add or drop only one index.
    was, now = (found["Resources"]["Table"]["Properties"]["GlobalSecondaryIndexes"] for found in (released, new))
    assert now[: len(was)] == was and len(now) <= len(was) + 1


@pytest.mark.slow
@pytest.mark.parametrize("released", [1], indirect=True)
def test_the_comparison_notices_a_new_name_and_a_missing_resource(released):
    changed = application.template()
    changed["Resources"]["Table"]["Properties"]["TableName"] = "named"
    changed["Resources"]["Api"]["Properties"]["StageName"] = "live"
    assert {"Table", "ApiApiGatewayDefaultStage"} <= replaced(released, template.translated(changed))


@pytest.mark.parametrize("release", RELEASES)
def test_released_parameters_and_outputs_stay_and_no_new_parameter_is_required(released_trees, release):
    released, current = application.template(released_trees[release]), application.template()
    assert released["Outputs"].keys() <= current["Outputs"].keys()
    was, now = (
        {name: str(about.get("Default")) for name, about in t["Parameters"].items()} for t in (released, current)
    )
    assert was.items() <= now.items()
    assert {name for name, about in current["Parameters"].items() if "Default" not in about} == set(REQUIRED)
