"""Deploying template.yaml on the emulator."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import boto3
from botocore.exceptions import ClientError, WaiterError

from gatehouse.tools.local import application
from gatehouse.tools.local.errors import CannotStart

STACK = "gatehouse"
_ARTIFACTS = "gatehouse-artifacts"


@dataclass(frozen=True, slots=True)
class Deployment:
    api_id: str
    outputs: Mapping[str, str]


def deploy(endpoint: str, parameters: Mapping[str, str]) -> Deployment:
    template = application.template()
    if unknown := sorted(set(parameters) - set(template["Parameters"])):
        raise CannotStart(f"The template has no parameter {unknown[0]}. It has: {', '.join(template['Parameters'])}.")
    s3, stacks = (boto3.client(service, endpoint_url=endpoint) for service in ("s3", "cloudformation"))
    s3.create_bucket(Bucket=_ARTIFACTS)

    def upload(name: str, body: bytes) -> str:
        s3.put_object(Bucket=_ARTIFACTS, Key=name, Body=body)
        return f"s3://{_ARTIFACTS}/{name}"

    _fit_the_emulator(template, parameters)
    application.package(template, upload)
    upload("template.json", json.dumps(template).encode())
    _create(stacks, f"{endpoint}/{_ARTIFACTS}/template.json", parameters)
    described = stacks.describe_stack_resources(StackName=STACK)["StackResources"]
    physical = {resource["LogicalResourceId"]: resource["PhysicalResourceId"] for resource in described}
    translated = stacks.get_template(StackName=STACK, TemplateStage="Processed")["TemplateBody"]
    body = translated["Resources"]["Api"]["Properties"]["Body"]
    _create_routes(boto3.client("apigatewayv2", endpoint_url=endpoint), body, physical, parameters)
    outputs = stacks.describe_stacks(StackName=STACK)["Stacks"][0]["Outputs"]
    return Deployment(physical["Api"], {output["OutputKey"]: output["OutputValue"] for output in outputs})


def _fit_the_emulator(template: application.Template, parameters: Mapping[str, str]) -> None:
    """MiniStack refuses alarms with metric math, and hands a number parameter on as text."""
    resources = template["Resources"]
    for name in [name for name, found in resources.items() if "Metrics" in found.get("Properties", {})]:
        del resources[name]
    workers = str(parameters.get("WorkerConcurrency", template["Parameters"]["WorkerConcurrency"]["Default"]))
    if not workers.isdecimal():
        raise CannotStart("WorkerConcurrency must be a whole number.")
    resources["RunWorkerTrigger"]["Properties"]["ScalingConfig"]["MaximumConcurrency"] = int(workers)


def _create(stacks: Any, template_url: str, parameters: Mapping[str, str]) -> None:
    try:
        stacks.create_stack(
            StackName=STACK,
            TemplateURL=template_url,
            Parameters=[{"ParameterKey": name, "ParameterValue": value} for name, value in parameters.items()],
            Capabilities=["CAPABILITY_IAM", "CAPABILITY_AUTO_EXPAND"],
        )
        stacks.get_waiter("stack_create_complete").wait(
            StackName=STACK, WaiterConfig={"Delay": 0.1, "MaxAttempts": 600}
        )
    except ClientError as error:
        raise CannotStart(f"The template was refused: {error.response['Error']['Message']}") from None
    except WaiterError:
        events = stacks.describe_stack_events(StackName=STACK)["StackEvents"]
        failed = [event for event in events if event["ResourceStatus"] == "CREATE_FAILED"]
        reasons = "; ".join(f"{event['LogicalResourceId']}: {event.get('ResourceStatusReason')}" for event in failed)
        raise CannotStart(f"The template did not deploy. {reasons}") from None


def _create_routes(gateway: Any, body: Any, physical: Mapping[str, str], parameters: Mapping[str, str]) -> None:
    """MiniStack makes no routes from an API's OpenAPI body, so they are made here from SAM's translation."""
    api = physical["Api"]
    if origins := parameters.get("AllowedOrigins"):
        _, when_set, _ = body["x-amazon-apigateway-cors"]["Fn::If"]
        cors = {name[0].upper() + name[1:]: value for name, value in when_set.items()}
        gateway.update_api(ApiId=api, CorsConfiguration=cors | {"AllowOrigins": _listed(origins)})
    authorizer = gateway.create_authorizer(
        ApiId=api,
        Name="Jwt",
        AuthorizerType="JWT",
        IdentitySource=["$request.header.Authorization"],
        JwtConfiguration={"Issuer": parameters["JwtIssuer"], "Audience": _listed(parameters["JwtAudience"])},
    )["AuthorizerId"]
    integrations: dict[str, str] = {}
    for path, methods in body["paths"].items():
        for method, operation in methods.items():
            function = re.findall(r"\$\{(\w+)\.Arn\}", json.dumps(operation["x-amazon-apigateway-integration"]))[0]
            if function not in integrations:
                integrations[function] = gateway.create_integration(
                    ApiId=api,
                    IntegrationType="AWS_PROXY",
                    IntegrationUri=physical[function],
                    PayloadFormatVersion="2.0",
                )["IntegrationId"]
            guarded = any("Jwt" in scheme for scheme in operation.get("security", ()))
            gateway.create_route(
                ApiId=api,
                RouteKey=f"{method.upper()} {path}",
                Target=f"integrations/{integrations[function]}",
                **({"AuthorizationType": "JWT", "AuthorizerId": authorizer} if guarded else {}),
            )


def _listed(parameter: str) -> list[str]:
    return re.split(", ?", parameter)
