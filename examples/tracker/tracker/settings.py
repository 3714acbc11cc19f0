"""For the demo only. Nothing here is fit for production."""

import os
import secrets
from pathlib import Path

SECRET_KEY = secrets.token_hex()
ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
ROOT_URLCONF = "tracker.urls"
INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes", "rest_framework.authtoken", "tracker"]
MIDDLEWARE = [
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
]
SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
TEMPLATES = [
    {"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": [Path(__file__).with_name("pages")]}
]
# The demo prints its mail.
EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"
TEAM_SCREENS = {
    "screens": ["members", "groups", "scopes", "roles", "permissions", "review", "audit", "keys"],
    "name": "Tracker",
    "logo": "/logo.svg",
    "color": "#5b3cc4",
    "sign_in_url": "/?next={next}",
    "invitation_url": os.environ.get("TRACKER_URL", "http://testserver") + "/{tenant}/team/#/join/{token}",
}
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ.get("TRACKER_DB", ":memory:")}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework.authentication.TokenAuthentication"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
}
