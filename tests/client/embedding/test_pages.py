"""The page, its files, and the host's options."""

import html
import json
import re
from types import SimpleNamespace

import pytest
from django.core.checks.urls import check_url_config
from django.urls import include, path, reverse_lazy
from django.utils import translation
from fastapi import FastAPI

from gatehouse.client import django as on_django
from gatehouse.client.embedding import colors
from gatehouse.client.fastapi import Guard
from gatehouse.server.console import files
from tests.client.hosts import Host, django_site
from tests.support.sdk import Line

NO_HASH = ("/join/{token}", "//join/{token}", "/#{token}", "#join/{token}", "/?token={token}")


def settings_of(page):
    return json.loads(html.unescape(re.search(r'name="gatehouse-embedding" content="([^"]*)"', page.text)[1]))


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
    settings = settings_of(page)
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
        ({"back_url": "/{org}/"}, "unknown placeholder {org}. It may have {tenant}."),
        ({"back_url": "/<tenant>/"}, "unknown placeholder <tenant>"),
        ({"billing_url": "/:tenant/pay"}, "unknown placeholder :tenant"),
        ({"sign_in_url": "/{tenant}/login"}, "It may have {next}."),
        ({"logo": "/{tenant}.png"}, "It may have none."),
        ({"after_joining": lambda accepted: None}, "after_joining(request, accepted)"),
        ({"send_invitation": lambda request, mail, more: None}, "send_invitation(request, mail)"),
        ({"email": lambda request: None}, "`request` needs a type"),
        ({"edit_scopes": "no"}, "must be a bool"),
        ({"checks_email": True}, "needs `email`"),
        *(({"invitation_url": f"https://a.test/team{end}"}, "https://a.test/team/#/join/{token}") for end in NO_HASH),
        ({"admin": "/{org}/team", "invitation_url": "/{tenant}/team/join/{token}"}, "with the `#`"),
        ({"admin": None, "name": "Notes"}, "needs `admin`"),
    ],
)
def test_a_mistake_in_the_options_is_named_at_the_start(line, options, cause):
    with pytest.raises((TypeError, ValueError), match=re.escape(cause)):
        Guard(line.blocking(), user=print).install(FastAPI(), **{"admin": "/team"} | options)


@pytest.mark.parametrize(
    ("options", "offered"),
    [
        ({}, False),
        ({"email": lambda: None}, True),
        ({"email": lambda: None, "checks_email": False}, False),
        ({"email": lambda: None, "invitation_url": "/join/{token}"}, False),
        ({"checks_email": True, "invitation_url": "/team-join/{token}"}, True),
    ],
)
def test_an_invitation_for_one_address_is_offered_only_where_it_can_be_accepted(line, options, offered):
    Guard(line.blocking(), user=print).install(app := FastAPI(), admin="/team", **options)
    assert settings_of(Host(app)(None, "GET", "/team/"))["checks_email"] is offered


def on_django_site(line, prefix="<tenant>", **options):
    screens = on_django.Guard(line.blocking()).admin_urls(**options)
    return django_site([path("<tenant>/home/", print, name="home"), path(f"{prefix}/team/", include(screens))])


def test_djangos_lazy_texts_are_read_for_each_request(line):
    home = reverse_lazy("home", args=["{tenant}"])
    site = on_django_site(line, name=translation.gettext_lazy("Yes"), back_url=home)
    assert check_url_config(None) == []
    for language, name in (("en", "Yes"), ("es", "Sí")):
        with translation.override(language):
            settings = settings_of(site(None, "GET", "/acme/team/"))
        assert (settings["name"], settings["back_url"]) == (name, "/{tenant}/home/")


@pytest.mark.parametrize("prefix", ["<tenant>", "<int:tenant>", "<uuid:tenant>"])
def test_djangos_checks_find_what_is_known_only_once_the_urls_are_loaded(line, prefix):
    for options, cause in (
        ({"invitation_url": "https://a.test/{tenant}/team/join/{token}"}, "with the `#`"),
        ({"back_url": reverse_lazy("home", args=["{org}"])}, "unknown placeholder {org}"),
    ):
        on_django_site(line, prefix, **options)
        assert [cause in error.msg for error in check_url_config(None)] == [True]


def test_django_refuses_a_function_that_it_could_not_call(line):
    async def awaited(_request):
        return None

    for function, cause in ((lambda: None, r"user_name\(request\)"), (awaited, "cannot be async")):
        with pytest.raises(TypeError, match=cause):
            on_django_site(line, user_name=function)


def test_a_colour_is_changed_only_if_text_could_not_be_read_with_it():
    assert (colors.on_light("#5B3CC4"), colors.on_dark("#ff0")) == ("#5b3cc4", "#ffff00")
    assert (colors.on_light("#fff"), colors.on_dark("#000")) == ("#666666", "#969696")
