"""Requests generated from the OpenAPI document, valid and not, get no 5xx and no reply off its schema."""

import os
import re
from http import HTTPStatus
from urllib.parse import quote

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from gatehouse.tools.openapi import document
from tests.support.gateway import APIS
from tests.support.requests import ROUTES, furnish

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
EXAMPLES = 200 if os.environ.get("GATEHOUSE_SOAK") else 12
# Deletions come last, and the tenant's last of all, so that the other routes meet real data.
ORDER = sorted(
    (name for name, route in ROUTES.items() if "/console" not in route.contract.key),
    key=lambda name: (ROUTES[name].contract.key.startswith("DELETE"), name == "delete_tenant"),
)


def wsgi(system, subject):
    def app(environ, start_response):
        url = f"{quote(environ['PATH_INFO'].encode('latin-1'))}?{environ['QUERY_STRING']}"
        headers = {name[5:].replace("_", "-"): value for name, value in environ.items() if name.startswith("HTTP_")}
        try:
            answer = system.send(environ["REQUEST_METHOD"], url, subject, environ["wsgi.input"].read(), headers)
        except LookupError:
            start_response("404 Not Found", [("Content-Type", "text/x-no-route")])
            return []
        start_response(f"{answer.status} {HTTPStatus(answer.status).phrase}", list(answer.headers.items()))
        return [answer.text.encode()]

    return app


@pytest.mark.ministack
@pytest.mark.timeout(3600)
@pytest.mark.slow
def test_no_request_gets_a_server_error_or_a_reply_off_the_schema(world, system):
    # One caller who is an admin and an operator reaches every handler.
    system.configure(operators=frozenset({"operator", "admin"}))
    request, app = furnish(world), wsgi(system, "admin")
    schema = schemathesis.openapi.from_dict(document(APIS))
    schema.app = app
    statuses = set()

    def check(case):
        # This caller is no backend, so the header would keep the request from its handler.
        (case.headers or {}).pop("Gatehouse-User", None)
        response = case.call()
        if response.headers.get("content-type") != ["text/x-no-route"]:
            statuses.add(response.status_code)
            case.validate_response(response, checks=CHECKS)

    for name in ORDER:
        method, url, body = request(name)
        path = ROUTES[name].contract.key.split()[1]
        real = re.match(re.sub(r"\{(\w+)\}", r"(?P<\1>[^/?]+)", path), url).groupdict()
        operation = schema[path][method]
        query = dict(pair.split("=") for pair in url.partition("?")[2].split("&") if pair)
        check(operation.Case(path_parameters=real, query=query, **({"body": body} if body is not None else {})))
        modes = list(GenerationMode) if body or "query" in ROUTES[name].parameters else [GenerationMode.POSITIVE]
        cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes])

        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(cases, st.integers(0, 3))
        def fuzz(case, made_up):
            if made_up != 3:
                case.path_parameters = real  # noqa: B023 (it runs within this turn of the loop)
            check(case)

        fuzz()
    assert {200, 201, 202, 204, 400, 404, 409} <= statuses
