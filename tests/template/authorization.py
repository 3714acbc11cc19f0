"""What AWS asks IAM about a call, by AWS's documentation. It shares nothing with `template.needs`."""

import re
from collections import defaultdict

from tests.support.rendering import REGION, arn
from tests.template.simulator import KEY, Request

KEYS, TLS = "dynamodb:LeadingKeys", "aws:SecureTransport"
# Any other operation is taken for the action of its own name, which the simulator refuses if AWS lists none.
# These are from "Amazon SQS batch actions", Invoke's API reference and "Using IAM with DynamoDB transactions".
_ACTIONS = {"sqs:SendMessageBatch": "sqs:SendMessage", "lambda:Invoke": "lambda:InvokeFunction"}
_IN_TRANSACTION = {
    "ConditionCheck": "ConditionCheckItem",
    "Delete": "DeleteItem",
    "Get": "GetItem",
    "Put": "PutItem",
    "Update": "UpdateItem",
}
_POLLING = {
    "sqs": ("ReceiveMessage", "DeleteMessage", "GetQueueAttributes"),
    "dynamodb": ("DescribeStream", "GetRecords", "GetShardIterator"),
}
# What each service asks of a customer's key, with its caller's rights.
_KEY_USES = {"dynamodb": ("Decrypt",), "s3": ("Decrypt", "GenerateDataKey")}


def asking(who, action, resource, keys=(), **context):
    context = {TLS: "true"} | ({KEYS: tuple(sorted(set(keys)))} if keys else {}) | context
    return Request(who, action, resource, tuple(context.items()))


def of_calls(calls, settings, stack):
    """The distinct requests, with the stack's resources in place of those that the test made."""
    forwarder = stack.properties("EventForwarderFunction")["Environment"]["Variables"]
    deployed = {
        arn("dynamodb", f"table/{settings.table}"): stack.attribute("Table"),
        arn("s3", settings.backup_bucket): stack.attribute("Backups"),
        _queue(settings.run_queue_url): stack.attribute("RunQueue"),
        _queue(settings.rollout_queue_url): stack.attribute("RolloutQueue"),
        _bus(settings.event_bus): _bus(forwarder["EVENT_BUS"]),
    }
    made = re.compile(f"^({'|'.join(map(re.escape, deployed))})(?=/|$)")
    return {
        asked._replace(resource=made.sub(lambda found: deployed[found[0]], asked.resource))
        for call in calls
        for asked in (_of_table(call) if call.service == "dynamodb" else _of_other(call))
    }


def of_triggers(simulator):
    """What Lambda's pollers and the scheduler ask in a role's name."""
    stack, asked = simulator.stack, set()
    roles = {stack.ref(name): found["Role"] for name, found in stack.of_type("AWS::Lambda::Function").items()}
    for trigger in stack.of_type("AWS::Lambda::EventSourceMapping").values():
        who, source = simulator.names[roles[trigger["FunctionName"]]], trigger["EventSourceArn"]
        service = source.split(":")[2]
        asked |= {asking(who, f"{service}:{action}", source) for action in _POLLING[service]}
        asked |= {asking(who, "dynamodb:ListStreams", "*")} if service == "dynamodb" else set()
    for schedule in stack.of_type("AWS::Scheduler::Schedule").values():
        target = schedule["Target"]
        asked.add(asking(simulator.names[target["RoleArn"]], "lambda:InvokeFunction", target["Arn"]))
    return asked


def of_key(requests):
    uses = {(asked.who, asked.action.partition(":")[0]) for asked in requests}
    return {
        asking(who, f"kms:{action}", KEY, **{"kms:ViaService": f"{service}.{REGION}.amazonaws.com"})
        for who, service in uses
        for action in _KEY_USES.get(service, ())
    }


def _of_table(call):
    params, keys = call.params, defaultdict(list)
    if "TransactItems" in params:
        for item in params["TransactItems"]:
            for kind, inner in item.items():
                keys[_IN_TRANSACTION[kind], inner["TableName"]].append(_partition(inner))
    elif "RequestItems" in params:
        for table, batch in params["RequestItems"].items():
            keys[call.operation, table] = [key["pk"]["S"] for key in batch["Keys"]]
    else:
        index = f"/index/{params['IndexName']}" if "IndexName" in params else ""
        keys[call.operation, params["TableName"] + index] = [] if call.operation == "Scan" else [_partition(params)]
    for (action, table), partitions in keys.items():
        context = {f"dynamodb:{name}": params[name] for name in ("ReturnValues", "Select") if name in params}
        if "TransactItems" in params and action != "ConditionCheckItem":
            context["dynamodb:EnclosingOperation"] = call.operation
        yield asking(call.function, f"dynamodb:{action}", arn("dynamodb", f"table/{table}"), partitions, **context)


def _partition(params):
    if "KeyConditionExpression" in params:
        return params["ExpressionAttributeValues"][re.search(r"= (:\w+)", params["KeyConditionExpression"])[1]]["S"]
    return (params.get("Key") or params["Item"])["pk"]["S"]


def _of_other(call):
    params, action = call.params, f"{call.service}:{call.operation}"
    action = _ACTIONS.get(action, action)
    if call.service == "events":
        for entry in params["Entries"]:
            context = {"events:source": entry["Source"], "events:detail-type": entry["DetailType"]}
            yield asking(call.function, action, _bus(entry["EventBusName"]), **context)
    elif call.service == "sqs":
        yield asking(call.function, action, _queue(params.get("QueueName") or params["QueueUrl"]))
    elif call.service == "s3":
        yield asking(call.function, action, arn("s3", f"{params['Bucket']}/{params['Key']}"))
    else:
        yield asking(call.function, action, arn("lambda", f"function:{params['FunctionName']}"))


def _queue(name_or_url):
    return arn("sqs", name_or_url.rpartition("/")[2])


def _bus(name):
    return arn("events", f"event-bus/{name}")
