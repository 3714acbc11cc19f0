"""A host of the screens on each framework. Its user is the header X-User, and its session's tenant X-Tenant."""

import pytest
from django.urls import include, path
from fastapi import FastAPI, Request

from gatehouse.client import django as on_django
from gatehouse.client import fastapi as on_fastapi
from tests.client.hosts import Host, django_site


def header(name):
    def read(request: Request):
        return request.headers.get(name)

    return read


@pytest.fixture
def kind():
    return "fastapi blocking"


@pytest.fixture
def embed(kind, line):
    framework, client = kind.split()

    def started(prefix="/team", *, pinned=True, token="backend", **options):
        gh, tenant = getattr(line, client)(token), {"tenant": header("X-Tenant")} if pinned else {}
        options = {"email": header("X-Email")} | options
        if framework == "fastapi":
            on_fastapi.Guard(gh, user=header("X-User"), **tenant).install(app := FastAPI(), admin=prefix, **options)
            host = Host(app)
        else:
            urls = on_django.Guard(gh, **tenant).admin_urls(**options)
            start = prefix[1:].replace("{", "<").replace("}", ">")
            host = django_site([path(f"{start}/", include(urls))], framework == "asgi")

        def ask(user, method, url, headers=None, **more):
            """`url` is below the tenant acme, unless it starts with a slash."""
            whole = url if url.startswith("/") else f"/team/v1/tenants/acme/{url}"
            sent = {"X-Tenant": "acme"} | (headers or {})
            return host(user, method, whole, {name: value for name, value in sent.items() if value is not None}, **more)

        return ask

    return started
