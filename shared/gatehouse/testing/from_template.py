"""What the template says: the table's shape, the settings, and which function consumes which queue."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from gatehouse.server.settings import Settings
from gatehouse.tools.local import application

_template = cache(application.template)


@cache
def handlers() -> dict[str, Any]:
    # An application's tests may pose as Lambda, where a function makes its AWS client as it is imported.
    posing = os.environ.pop("AWS_LAMBDA_FUNCTION_NAME", None)
    try:
        return application.handlers()
    finally:
        if posing is not None:
            os.environ["AWS_LAMBDA_FUNCTION_NAME"] = posing


def table_shape() -> dict[str, object]:
    table = _template()["Resources"]["Table"]["Properties"]
    return {
        part: table[part] for part in ("AttributeDefinitions", "KeySchema", "GlobalSecondaryIndexes", "BillingMode")
    }


def settings(table: str, parameters: Mapping[str, object]) -> Settings:
    """Every other resource is known by its name in the template."""
    declared = _template()["Parameters"]
    for name, value in parameters.items():
        if name not in declared:
            raise ValueError(f"The stack has no parameter {name}. It has {', '.join(declared)}.")
        if (allowed := declared[name].get("AllowedValues")) and str(value) not in allowed:
            raise ValueError(f"{name} must be one of {', '.join(allowed)}.")
    values = {name: about.get("Default", "") for name, about in declared.items()}
    values |= {**application.CALLERS, **parameters}
    variables = _template()["Globals"]["Function"]["Environment"]["Variables"]
    named = {name: value["Ref"] for name, value in variables.items() if "Ref" in value}
    environment = {name: str(values.get(ref, ref)) for name, ref in named.items()}
    given = Settings.from_environment(environment | {"GATEHOUSE_TABLE": table})
    # With no threads of its own, a test goes the same way each time.
    return replace(given, sweep_lanes=1)


@cache
def consumers() -> dict[str, Any]:
    resources = _template()["Resources"]
    triggers = (one["Properties"] for one in resources.values() if one["Type"] == "AWS::Lambda::EventSourceMapping")
    found = {}
    for trigger in triggers:
        module = resources[trigger["FunctionName"]["Ref"]]["Properties"]["Handler"].split(".")[1]
        # The stream's source is a choice, whose last branch is the stack's own table.
        source = trigger["EventSourceArn"].get("Fn::If", [trigger["EventSourceArn"]])[-1]
        found[source["Fn::GetAtt"][0]] = handlers()[module]
    return found
