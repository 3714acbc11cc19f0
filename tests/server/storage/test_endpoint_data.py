from pathlib import Path

import botocore
import pytest

from gatehouse.server.storage import endpoint_data
from gatehouse.server.storage.dynamodb_client import connect


class Signed(Exception):
    pass


def destination():
    """Where a call would go, and what it is signed for. Nothing is sent."""

    def stop(request, **_):
        raise Signed(request.url, request.headers["Authorization"].split(b"/")[2:4])

    client = connect(None)
    client.meta.events.register("before-send", stop)
    with pytest.raises(Signed) as signed:
        client.describe_limits()
    return client.meta.partition, client.meta.endpoint_url, *signed.value.args


@pytest.mark.parametrize("region", ["eu-west-1", "cn-north-1", "us-gov-west-1"])
def test_the_short_list_of_endpoints_leads_where_the_whole_one_does(region, tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_DEFAULT_REGION", region)
    usual = destination()
    monkeypatch.setattr(endpoint_data, "FOLDER", tmp_path)
    endpoint_data.write(Path(botocore.__file__).with_name("data") / "endpoints.json", tmp_path)
    assert destination() == usual
    assert (tmp_path / "endpoints.json").stat().st_size < 50_000


def test_the_short_list_is_the_one_that_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(endpoint_data, "FOLDER", tmp_path)
    (tmp_path / "endpoints.json").write_text("{}")
    with pytest.raises(ValueError, match="partitions"):
        connect(None)
