"""One small application, written on each framework. Its user is the header X-User."""

import asyncio
import inspect
from dataclasses import asdict
from types import ModuleType, SimpleNamespace
from typing import Annotated

import django
import httpx
from django.conf import settings
from django.core.handlers.asgi import ASGIHandler
from django.core.handlers.wsgi import WSGIHandler
from django.http import JsonResponse
from django.urls import clear_url_caches, include, path
from fastapi import APIRouter, FastAPI, Header

from gatehouse.client import django as on_django
from gatehouse.client import fastapi as on_fastapi

RESOURCE = "sales.invoices"

_urls = ModuleType("urls")


class Host:
    def __init__(self, app):
        self.app = app

    def __call__(self, user, method, url, headers=None, **options):
        url, headers = f"http://app.example.test{url}", ({"X-User": user} if user else {}) | (headers or {})
        if isinstance(self.app, WSGIHandler):
            return httpx.Client(transport=httpx.WSGITransport(self.app)).request(
                method, url, headers=headers, **options
            )
        client = httpx.AsyncClient(transport=httpx.ASGITransport(self.app))
        return asyncio.run(client.request(method, url, headers=headers, **options))


async def _done(result):
    return await result if inspect.isawaitable(result) else result


def fastapi_host(gh, work):
    """`work(gh)` is what the view at /work does."""

    def user(x_user: Annotated[str | None, Header()] = None):
        return x_user

    def tenant(x_tenant: Annotated[str | None, Header()] = None):
        return x_tenant

    app, router = FastAPI(), APIRouter(prefix="/{tenant}")
    guard = on_fastapi.Guard(gh, user=user)
    guard.install(app, locks="/gatehouse")

    @app.get("/by-header")
    async def by_header(
        permit: Annotated[object, on_fastapi.Guard(gh, user=user, tenant=tenant).require("view", "sales")],
    ):
        return permit

    @app.get("/work")
    async def working():
        await _done(work(gh))

    @router.get("/create")
    def create(permit: Annotated[on_fastapi.Permit, guard.require("create", RESOURCE)]):
        return permit

    @router.get("/save/{record}")
    def save(record: int, lease: Annotated[on_fastapi.Lease, guard.lease(RESOURCE)]):
        return lease

    @router.get("/delete/{number}", dependencies=[guard.lease(RESOURCE, record="number", action="delete")])
    async def delete(number):
        return {}

    app.include_router(router)
    return Host(app)


def sign_in(get_response):
    def middleware(request):
        user = request.headers.get("X-User")
        request.user = SimpleNamespace(pk=user, is_authenticated=user is not None, is_active=user is not None)
        return get_response(request)

    return middleware


def django_site(patterns, is_async=False):
    if not settings.configured:
        middleware = [
            "django.middleware.csrf.CsrfViewMiddleware",
            f"{__name__}.sign_in",
            "gatehouse.client.django.ProblemMiddleware",
        ]
        # Without TIME_ZONE=None, Django would set the zone of the whole test process.
        settings.configure(
            ROOT_URLCONF=_urls,
            INSTALLED_APPS=["tests.client.rows"],
            MIDDLEWARE=middleware,
            ALLOWED_HOSTS=["*"],
            REST_FRAMEWORK={"UNAUTHENTICATED_USER": None},
            LOGGING_CONFIG=None,
            TIME_ZONE=None,
        )
        django.setup()
    _urls.urlpatterns = patterns
    clear_url_caches()
    return Host(ASGIHandler() if is_async else WSGIHandler())


def django_host(gh, work, is_async):
    def show(request, **_):
        return JsonResponse(asdict(request.gatehouse))

    async def show_async(request, **_):
        return show(request)

    async def work_async(_request):
        await _done(work(gh))

    guard, view = on_django.Guard(gh), show_async if is_async else show
    by_header = on_django.Guard(gh, tenant=lambda request: request.headers.get("X-Tenant"))
    patterns = [
        path("gatehouse/", include(guard.lock_urls())),
        path("by-header", by_header.require("view", "sales")(view)),
        path("work", work_async if is_async else lambda _: work(gh)),
        path("<tenant>/create", guard.require("create", RESOURCE)(view)),
        path("<tenant>/save/<int:record>", guard.lease(RESOURCE)(view)),
        path("<tenant>/delete/<number>", guard.lease(RESOURCE, record="number", action="delete")(view)),
    ]
    return django_site(patterns, is_async)
