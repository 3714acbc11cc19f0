"""A WSGI application whose client is made, and perhaps used, before gunicorn forks."""

import json
import os

from gatehouse.client import Gatehouse

gh = Gatehouse.from_env(retries=0, timeout=20)
if os.environ.get("WARM"):
    gh.check("acme", "demo-admin", "edit", "tasks")


def app(environ, start_response):
    _, tenant, user = environ["PATH_INFO"].split("/")
    reason = gh.check(tenant, user, "edit", "tasks").reason
    start_response("200 OK", [("Content-Type", "application/json")])
    return [json.dumps([reason, os.getpid()]).encode()]
