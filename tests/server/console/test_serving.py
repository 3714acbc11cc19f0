"""The console's function, without a browser."""

import html
import json
import re

import pytest

from gatehouse.server.console import files
from gatehouse.server.console.bundle import joined


@pytest.fixture
def anyone(system, monkeypatch):
    monkeypatch.setenv("JWT_ISSUER", "https://issuer.example.test/pool")
    monkeypatch.setenv("JWT_AUDIENCE", "api, other")
    monkeypatch.setenv("CONSOLE_CLIENT_ID", 'a"><b')
    monkeypatch.setenv("CONSOLE_AUTH_ORIGIN", "https://login.example.test")
    return system.client(None)


def test_the_page_may_reach_only_itself_and_the_issuer(anyone):
    policy = anyone.get("/console").headers["Content-Security-Policy"].split("; ")

    assert "default-src 'none'" in policy
    assert "script-src 'self'" in policy
    assert "connect-src 'self' https://issuer.example.test https://login.example.test" in policy


def test_the_page_carries_the_sign_in_settings_escaped(anyone):
    [settings] = re.findall(r'name="gatehouse-sign-in" content="([^"]*)"', anyone.get("/console").text)

    assert json.loads(html.unescape(settings)) == {
        "issuer": "https://issuer.example.test/pool",
        "client_id": 'a"><b',
        "audience": "api",
        "scope": "openid",
    }


def test_every_file_that_the_page_names_is_served_and_cached_for_good(anyone):
    named = re.findall(r'(?:href|src)="([^"]+)"', anyone.get("/console").text)

    assert named
    for address in named:
        assert "immutable" in anyone.get(f"/{address}").headers["Cache-Control"], address


def test_the_widget_has_a_lasting_address_that_any_origin_revalidates(anyone):
    reply = anyone.get("/console/lock.js")

    assert reply.headers["Content-Type"].startswith("text/javascript")
    assert reply.headers["Access-Control-Allow-Origin"] == "*"
    assert re.findall(r"^(?:import|export)\b.*", reply.text, re.MULTILINE) == [
        "export { GatehouseLock, LockClient, Refusal };"
    ]
    assert anyone.get("/console/lock.js", headers={"If-None-Match": reply.headers["ETag"]}).status == 304


def test_a_module_that_two_others_import_is_joined_once_and_ahead_of_both():
    sources = {
        "a.js": b'import { b } from "./in/b.js";\nimport {\n  c,\n} from "./c.js";\nexport { b, c };',
        "in/b.js": b'import { c } from "../c.js";\nexport const b = c;',
        "c.js": b"export const c = 1;",
    }

    assert joined("a.js", sources) == b"const c = 1;\nconst b = c;\nexport { b, c };"


@pytest.mark.parametrize("path", ["{}/../files.py", "{}/%2e%2e/page.html", "{}/ui", "older/main.js", "main.js"])
def test_nothing_else_is_served(anyone, path):
    assert anyone.get(f"/console/{path.format(files.edition())}").status == 404
