"""The stack's policies before iam-simulate, which has AWS's own list of actions, resources and condition keys."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from gatehouse.tools.local import application
from tests.support import template
from tests.support.rendering import ACCOUNT, Rendering, arn
from tests.support.tools import missing

ALLOWED, NOT_GRANTED, FORBIDDEN = "Allowed", "ImplicitlyDenied", "ExplicitlyDenied"
REQUIRED = {"JwtIssuer": "https://issuer.example", "JwtAudience": "api", "OperatorSubjects": "operator"}
KEY = arn("kms", "key/1234abcd-12ab-34cd-56ef-1234567890ab")
OPTIONS = {"EventBusName": "shared", "ExampleExecutor": "true", "KmsKeyArn": KEY}
# A key's default policy leaves the decision to its account's roles.
_KEY_POLICY = {
    "Statement": {"Effect": "Allow", "Principal": {"AWS": arn("iam", "root")}, "Action": "kms:*", "Resource": "*"}
}
_HERE = Path(__file__).parent


class Request(NamedTuple):
    who: str
    action: str
    resource: str
    context: tuple = ()


def listed(value):
    return value if isinstance(value, list) else [value]


class Simulator:
    """A function's role goes by the name of its module. AWS's managed policies, as for logs, are left out."""

    def __init__(self, **parameters):
        if not (shutil.which("node") and (_HERE.parents[1] / "node_modules/@cloud-copilot/iam-simulate").exists()):
            missing("The IAM simulator needs Node: run `npm ci`.")
        translated = application.template() | {"Resources": template.resources()}
        self.stack = stack = Rendering(translated, **REQUIRED | parameters)
        modules = {name: module for module, name in template.functions().items()}
        functions = {found["Role"]: modules[name] for name, found in stack.of_type("AWS::Lambda::Function").items()}
        roles = {stack.attribute(role): role for role in stack.of_type("AWS::IAM::Role")}
        self.names = roles | functions
        self.identities = {self.names[arn]: self._documents(role) for arn, role in roles.items()}
        for who in ("consumer", "decider"):
            self.identities[who] = [stack.properties(f"{who.title()}Policy")["PolicyDocument"]]
        self.resource_policies = {KEY: _KEY_POLICY} | {
            f"arn:aws:s3:::{policy['Bucket']}": policy["PolicyDocument"]
            for policy in stack.of_type("AWS::S3::BucketPolicy").values()
        }

    def statements(self, who):
        return [statement for document in self.identities[who] for statement in listed(document["Statement"])]

    def ask(self, requests, **identities):
        """Each request's verdict, or what is wrong with it or its policies. `identities` adds to the stack's own."""
        requests = list(requests)
        question = {
            "accountId": ACCOUNT,
            "identities": self.identities | identities,
            "resourcePolicies": self.resource_policies,
            "requests": requests,
        }
        command = ["node", _HERE / "simulate.js"]
        answer = subprocess.run(command, input=json.dumps(question), stdout=subprocess.PIPE, text=True, check=True)
        return dict(zip(requests, json.loads(answer.stdout), strict=True))

    def _documents(self, role):
        stack, own = self.stack, self.stack.properties(role)
        attached = [
            policy
            for kind in ("ManagedPolicy", "Policy", "RolePolicy")
            for name, policy in stack.of_type(f"AWS::IAM::{kind}").items()
            if stack.ref(role) in [*policy.get("Roles", []), policy.get("RoleName")]
            or stack.ref(name) in own.get("ManagedPolicyArns", [])
        ]
        return [policy["PolicyDocument"] for policy in own.get("Policies", []) + attached]
