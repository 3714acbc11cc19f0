"""The only code that reaches into botocore."""

import ssl
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

import botocore
from botocore import httpsession

from gatehouse.server.storage.item import parse_reply

TESTED_VERSION = "1.43."


def follow_gevent() -> None:
    """botocore keeps the TLS class that it imported. Once gevent has replaced that, using it recurses for ever."""
    if "gevent.monkey" in sys.modules and hasattr(httpsession, "SSLContext") and ssl.SSLContext.__module__ != "ssl":
        httpsession.SSLContext = ssl.SSLContext


@contextmanager
def shortcuts(session: Any) -> Iterator[None]:
    """For the DynamoDB client that is made inside. They change no result, so other versions go without them."""
    if not botocore.__version__.startswith(TESTED_VERSION):
        yield
        return
    session.register("before-parse.dynamodb", _parse_plainly)
    loader = session.get_component("data_loader")
    # botocore would search the folders of all its services, twice, to see whether there is one of this name.
    loader.list_available_services = lambda _kind: ["dynamodb"]
    try:
        yield
    finally:
        del loader.list_available_services


def _parse_plainly(response_dict: dict[str, Any], customized_response_dict: dict[str, Any], **_: object) -> None:
    """botocore would try every type for each attribute."""
    if response_dict["status_code"] == HTTPStatus.OK and response_dict["body"].startswith(b"{"):
        customized_response_dict.update(parse_reply(response_dict["body"]))
        response_dict["body"] = b"{}"
