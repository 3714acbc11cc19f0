"""template.yaml after SAM's transform, which is what CloudFormation would deploy."""

import json
import re
from fnmatch import fnmatchcase
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

from samtranslator.translator.transform import transform

from gatehouse.tools.local import application


def translated(template, **parameters):
    template["Globals"]["Function"]["CodeUri"] = "s3://artifacts/functions.zip"
    for name, resource in template["Resources"].items():
        if "ContentUri" in resource.get("Properties", {}):
            resource["Properties"]["ContentUri"] = f"s3://artifacts/{name}.zip"
    return transform(template, parameters, SimpleNamespace(load=dict))


@cache
def resources():
    return translated(application.template())["Resources"]


def of_type(kind):
    return {name: resource["Properties"] for name, resource in resources().items() if resource["Type"] == kind}


@cache
def functions():
    """Each function's logical id, by the name of its module."""
    return {found["Handler"].split(".")[1]: name for name, found in of_type("AWS::Lambda::Function").items()}


def routes():
    """The route key, its function's logical id, and whether it needs a token."""
    return {
        (
            f"{method.upper()} {path}",
            re.search(r"\$\{(\w+)\.Arn\}", json.dumps(operation))[1],
            any("Jwt" in scheme for scheme in operation["security"]),
        )
        for path, methods in resources()["Api"]["Properties"]["Body"]["paths"].items()
        for method, operation in methods.items()
    }


class Grant(NamedTuple):
    """One action on one resource; for a write to the table, on one pattern of partition keys."""

    action: str
    resource: str
    key: str = "*"

    def covers(self, need):
        return (
            self.action == need.action and fnmatchcase(need.resource, self.resource) and fnmatchcase(need.key, self.key)
        )


@cache
def grants(function):
    if function in ("consumer", "decider"):
        documents = [resources()[f"{function.title()}Policy"]["Properties"]]
    else:
        role = resources()[functions()[function]]["Properties"]["Role"]["Fn::GetAtt"][0]
        documents = resources()[role]["Properties"].get("Policies", [])
    return {
        Grant(action, _name(resource), key)
        for document in documents
        for statement in document["PolicyDocument"]["Statement"]
        if "Fn::If" not in statement
        for action in _listed(statement["Action"])
        for resource in _listed(statement["Resource"])
        for key in statement.get("Condition", {}).get("ForAllValues:StringLike", {}).get("dynamodb:LeadingKeys", ["*"])
    }


def needs(call):
    """What IAM would be asked about a call. A transaction needs the rights of its inner actions."""
    params = call.params
    if call.operation.startswith("Transact"):
        inner = (next(iter(item.items())) for item in params["TransactItems"])
        return {Grant(f"dynamodb:{kind}Item", "Table", _partition(request)) for kind, request in inner}
    if call.operation == "BatchGetItem":
        [batch] = params["RequestItems"].values()
        return {Grant("dynamodb:BatchGetItem", "Table", key["pk"]["S"]) for key in batch["Keys"]}
    if call.service == "dynamodb":
        index = f"/index/{params['IndexName']}" if "IndexName" in params else ""
        return {Grant(f"dynamodb:{call.operation}", f"Table{index}", _partition(params))}
    if call.service == "sqs":
        queue = params.get("QueueName") or params["QueueUrl"].rpartition("/")[2]
        own = {"runs": "RunQueue", "rollouts": "RolloutQueue"}.get(queue.rpartition("-")[2], f"sqs:{queue}")
        return {Grant(f"sqs:{call.operation.removesuffix('Batch')}", own)}
    if call.service == "events":
        return {Grant("events:PutEvents", "Bus")}
    if call.service == "s3":
        return {Grant(f"s3:{call.operation}", f"Backups/{params['Key']}")}
    return {Grant(f"lambda:{call.operation}Function", f"lambda:function:{params['FunctionName']}")}


def missing(calls):
    return {
        (call.function, need)
        for call in calls
        for need in needs(call)
        if not any(grant.covers(need) for grant in grants(call.function))
    }


def _partition(request):
    if "KeyConditionExpression" in request:
        return request["ExpressionAttributeValues"][":pk"]["S"]
    return (request.get("Item") or request.get("Key") or {}).get("pk", {}).get("S", "")


def _listed(value):
    return value if isinstance(value, list) else [value]


def _name(resource):
    if resource == "*":
        return resource
    if "Fn::If" in resource:
        return _name(resource["Fn::If"][-1])
    if "Fn::GetAtt" in resource:
        return resource["Fn::GetAtt"][0]
    if isinstance(resource["Fn::Sub"], list):
        return "Bus"
    text = resource["Fn::Sub"].replace("${ExecutorPrefix}", "gatehouse-executor-").replace("${AdoptedTableSuffix}", "")
    text = text.removeprefix("arn:${AWS::Partition}:").replace("${AWS::Region}:${AWS::AccountId}:", "")
    return re.sub(r"\$\{(\w+)\.Arn\}", r"\1", text)
