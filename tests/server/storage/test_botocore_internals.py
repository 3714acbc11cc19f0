import pytest
from botocore.loaders import Loader

from gatehouse.server.storage import botocore_internals
from gatehouse.server.storage.dynamodb_client import connect
from gatehouse.tools.local.application import ROOT


@pytest.mark.ministack
def test_the_tables_client_returns_what_a_stock_client_does(world, system):
    clients, table = (system.runtime("check").table.client, system.aws.dynamodb), system.settings.table
    key = {"pk": {"S": "B"}, "sk": {"S": "ñ"}}
    system.load([key | {"B": {"S": "text"}, "packed": {"B": b"\x00\xff"}, "retired": {"BOOL": True}}])
    for ask in (
        lambda client: client.scan(TableName=table),
        lambda client: client.get_item(TableName=table, Key=key),
        lambda client: client.get_item(TableName=table, Key=key | {"sk": {"S": "absent"}}),
        lambda client: client.batch_get_item(RequestItems={table: {"Keys": [key]}}),
    ):
        ours, stock = (ask(client) | {"ResponseMetadata": None} for client in clients)
        assert ours == stock


def test_the_shortcuts_are_for_the_version_in_the_layer():
    """A newer botocore goes without them until the tests of this file pass on it."""
    assert f"\nbotocore=={botocore_internals.TESTED_VERSION}" in (ROOT / "shared/requirements.txt").read_text()


def test_botocore_still_takes_both_shortcuts(stack, monkeypatch):
    parsed, listed = [], []
    monkeypatch.setattr(botocore_internals, "parse_reply", lambda body: parsed.append(body) or {"TableNames": ["ours"]})
    monkeypatch.setattr(Loader, "list_available_services", lambda _loader, kind: listed.append(kind) or ["dynamodb"])
    assert connect(stack.ready["aws_endpoint"]).list_tables()["TableNames"] == ["ours"]
    assert (len(parsed), listed) == (1, [])
    monkeypatch.setattr(botocore_internals, "TESTED_VERSION", "0.")
    assert stack.ready["table"] in connect(stack.ready["aws_endpoint"]).list_tables()["TableNames"]
    assert len(parsed) == 1 and listed
