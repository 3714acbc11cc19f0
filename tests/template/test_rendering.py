"""The resolver that the tests of policies rest on."""

import json

import pytest

from gatehouse.tools.local import application
from tests.support import template
from tests.support.rendering import Rendering

NO_VALUE = {"Ref": "AWS::NoValue"}
SMALL = {
    "Parameters": {"Key": {"Type": "String", "Default": ""}, "Size": {"Type": "Number", "Default": 1}},
    "Mappings": {"Sizes": {"1": {"Seconds": 40}}},
    "Conditions": {
        "Plain": {"Fn::Equals": [{"Ref": "Key"}, ""]},
        "Keyed": {"Fn::And": [{"Fn::Not": [{"Condition": "Plain"}]}, {"Fn::Equals": [{"Ref": "Size"}, 1]}]},
    },
    "Resources": {"Queue": {"Type": "AWS::SQS::Queue", "Condition": "Keyed", "Properties": {"QueueName": "q"}}},
}
QUEUE = {"Fn::If": ["Keyed", {"Fn::GetAtt": ["Queue", "Arn"]}, NO_VALUE]}


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("", {"a": QUEUE, "b": [QUEUE, 1]}, {"b": [1]}),
        ("k", [QUEUE], ["arn:aws:sqs:us-east-1:123456789012:q"]),
        ("k", {"Fn::Sub": ["${Queue.QueueName} ${Key} ${Own} ${!Kept}", {"Own": {"Ref": "Size"}}]}, "q k 1 ${Kept}"),
        ("a, b", {"Fn::Join": ["+", {"Fn::Split": [", ", {"Ref": "Key"}]}]}, "a+b"),
        ("", {"Fn::Select": ["1", [0, {"Fn::FindInMap": ["Sizes", {"Ref": "Size"}, "Seconds"]}]]}, 40),
    ],
)
def test_intrinsics_follow_the_parameters(key, value, expected):
    assert Rendering(SMALL, Key=key).resolve(value) == expected


@pytest.mark.parametrize("value", [{"Ref": "Queue"}, {"Fn::Sub": "${Typo}"}, {"Fn::ImportValue": "x"}])
def test_what_cannot_be_resolved_is_an_error(value):
    with pytest.raises(LookupError):
        Rendering(SMALL).resolve(value)


def test_nothing_in_the_template_is_left_unresolved():
    translated = application.template() | {"Resources": template.resources()}
    stack = Rendering(translated, JwtIssuer="https://issuer.example", JwtAudience="api", OperatorSubjects="operator")
    text = json.dumps([stack.of_type(kind) for kind in {found["Type"] for found in template.resources().values()}])
    assert stack.attribute("Table") in text
    assert [mark for mark in ('"Ref"', '"Fn::') if mark in text] == []
