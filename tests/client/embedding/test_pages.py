"""The page, its files, and the host's options."""

import html
import json
import re
from types import SimpleNamespace

import pytest
from fastapi import FastAPI

from gatehouse.client.embedding import colors
from gatehouse.client.fastapi import Guard
from gatehouse.server.console import files
from tests.support.sdk import Line


@pytest.fixture
def line():
    """None of these tests may reach a stack."""
    return Line(SimpleNamespace(invoke=None, clock=None))


@pytest.mark.parametrize("kind", ["fastapi blocking", "wsgi blocking"])
def test_the_page_and_its_files_need_no_session_and_cannot_be_framed(embed):
    name = '"><script>$files'
    ask = embed(name=name, logo="https://cdn.example.test/a.png?b=1", color="#ff0")
    page = ask(None, "GET", "/team/")

    policy = set(page.headers["Content-Security-Policy"].split("; "))
    assert {"default-src 'none'", "script-src 'self'", "style-src 'self'", "connect-src 'self'"} < policy
    assert {"frame-ancestors 'none'", "img-src 'self' https://cdn.example.test", "trusted-types 'none'"} < policy
    assert page.headers["X-Frame-Options"] == "DENY" and page.text.count("<script") == 1
    settings = json.loads(html.unescape(re.search(r'name="gatehouse-embedding" content="([^"]*)"', page.text)[1]))
    assert (settings["name"], settings["stack_url"]) == (name, None)
    for address in re.findall(r'"(console/[^"]+)"', page.text):
        assert "immutable" in ask(None, "GET", f"/team/{address}").headers["Cache-Control"]
    for address in ("older/main.js", f"{files.edition()}/%2e%2e/files.py", "lock.js"):
        assert ask(None, "GET", f"/team/console/{address}").status_code == 404
    assert [ask(user, "GET", "/team/session").json().get("user") for user in ("ana", None)] == ["ana", None]


def test_the_prefix_alone_leads_to_the_page(embed):
    assert embed("/{tenant}/team")(None, "GET", "/acme/team").next_request.url.path == "/acme/team/"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"screens": ["tenants"]}, "one or more of members"),
        ({"screens": "members"}, "must be a list"),
        ({"screens": []}, "one or more"),
        ({"colour": "#fff"}, "no option `colour`"),
        ({"color": "red; x"}, "#rrggbb"),
        ({"dark_color": "#fff"}, "needs `color`"),
        ({"logo": "https://a.test; script-src *"}, "`logo` must be a path"),
        ({"back_url": "javascript:alert(1)"}, "`back_url` must be a path"),
        ({"sign_in_url": "//a.test"}, "`sign_in_url` must be a path"),
        ({"name": 1}, "must be a str"),
        ({"email": "ana@example.test"}, "must be a function"),
        ({"invitation_url": "/join"}, "must hold `{token}`"),
        ({"send_invitation": print, "invitation_url": "/#{token}"}, "needs a whole `invitation_url`"),
        ({"admin": None, "name": "Notes"}, "needs `admin`"),
    ],
)
def test_a_mistake_in_the_options_is_named_at_the_start(line, options, cause):
    with pytest.raises((TypeError, ValueError), match=re.escape(cause)):
        Guard(line.blocking(), user=print).install(FastAPI(), **{"admin": "/team"} | options)


def test_a_colour_is_changed_only_if_text_could_not_be_read_with_it():
    assert (colors.on_light("#5B3CC4"), colors.on_dark("#ff0")) == ("#5b3cc4", "#ffff00")
    assert (colors.on_light("#fff"), colors.on_dark("#000")) == ("#666666", "#969696")
