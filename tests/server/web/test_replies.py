import json

import pytest

from gatehouse.api.errors import Text
from gatehouse.server.checks import me
from gatehouse.server.storage.item import FORMAT
from tests.support import gateway
from tests.support.aws import error, operation


def test_a_problem_is_an_rfc_9457_document_whose_request_id_is_in_the_log(world, logs):
    refused = world.reader.claim()
    assert refused.headers["Content-Type"] == "application/problem+json"
    assert (refused["type"], refused["title"], refused["status"]) == ("about:blank", "Forbidden", 403)
    [line] = logs()
    assert line["request_id"] == refused["request_id"] == refused.headers["X-Request-ID"]
    assert (line["route"], line["tenant"], line["status"], line["code"]) == (
        "POST /v1/tenants/{tenant}/locks/claim",
        "acme",
        403,
        "role_lacks_permission",
    )


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("es", "es"),
        ("ES-pe,en;q=0.8", "es"),
        ("en;q=0.2, es;q=0.9", "es"),
        ("fr, es;q=0.1", "es"),
        ("en, es", "en"),
        ("es;q=0", "en"),
        ("es;q=nan,*", "en"),
        ("", "en"),
    ],
)
def test_the_detail_follows_accept_language(system, header, language):
    refused = system.operator.put("/v1/catalog/sales", {}, headers={"Accept-Language": header})
    assert refused.headers["Content-Language"] == language
    assert refused["detail"] == getattr(Text("label: is required.", "label: es obligatorio."), language)


def test_a_request_prints_its_metrics_in_embedded_format(world, system, capsys):
    system.configure(stack="staging")
    world.decide("reader", "sales", "view")
    capsys.readouterr()
    world.decide("reader", "sales", "edit")
    [metrics] = [json.loads(line) for line in capsys.readouterr().out.splitlines() if "_aws" in line]
    assert (metrics["_aws"]["CloudWatchMetrics"][0]["Namespace"], metrics["DecisionsDenied"]) == ("Gatehouse", [1])
    [dimensions] = metrics["_aws"]["CloudWatchMetrics"][0]["Dimensions"]
    assert {name: metrics[name] for name in dimensions} == {"service": "gatehouse", "stack": "staging"}


@pytest.mark.parametrize("code", ["ValidationError", "ConditionalCheckFailed"])
def test_a_cancelled_transaction_is_logged_with_its_reasons_and_without_their_items(world, tap, logs, code):
    reasons = [{"Code": "None"}, {"Code": code, "Message": "Why", "Item": {"doc": {"S": "private"}}}]
    cancelled = error("TransactionCanceledException", CancellationReasons=reasons)
    with tap.before(lambda _: cancelled, operation("TransactWriteItems")):
        assert world.admin.delete("members/reader").status == 503
    assert f"action 1 {code} Why" in str(logs()) and "private" not in str(logs())


def test_a_bug_is_a_500_that_is_logged_and_tells_the_caller_nothing(world, monkeypatch, logs):
    monkeypatch.setattr(me, "describe", lambda _visit: {}["inner detail"])
    failed = world.reader.get("me")
    assert failed.problem == (500, "internal_error") and "inner detail" not in failed.text
    assert "inner detail" in logs()[0]["exception"]


def test_only_the_subject_of_a_token_is_trusted(world, system):
    function, event = gateway.route("GET", "/v1/tenants/acme/members", "reader")
    event["requestContext"]["authorizer"]["jwt"]["claims"] |= {"roles": "[admin]", "admin": "true", "operator": "true"}
    assert system.invoke(function, event)["statusCode"] == 403
    assert system.client("").get("me").problem == (401, "unauthenticated")


def test_an_item_from_a_newer_release_fails_closed(world, system):
    head = system.items()["TENANT#acme", "HEAD"]
    system.aws.dynamodb.put_item(TableName=system.settings.table, Item=head | {"format": {"N": str(FORMAT + 1)}})
    assert world.service.evaluate("editor", "sales", "view").problem == (503, "unavailable")
