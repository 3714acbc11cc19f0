"""The API, the team's screens, and a page to sign in. The demo has no passwords. Your own sign-in goes here."""

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import include, path
from django.utils.http import url_has_allowed_host_and_scheme

from tracker.api import guard


def home(request):
    if request.method != "POST":
        return render(request, "home.html", {"user": request.user, "people": User.objects.order_by("id")})
    login(request, get_object_or_404(User, username=request.POST.get("person")))
    then = request.GET.get("next", "/")
    return redirect(then if then.startswith("/") and url_has_allowed_host_and_scheme(then, None) else "/")


def mail(request, invitation):
    text = f"You are invited to {invitation.tenant_name}:\n{invitation.link}"
    send_mail("An invitation to Tracker", text, "tracker@example.com", [invitation.email])


def verified_email(request):
    return request.user.email


def user_name(request):
    return request.user.username


urlpatterns = [
    path("", home),
    path("logo.svg", lambda request: render(request, "logo.svg", content_type="image/svg+xml")),
    path("", include("tracker.api")),
]
screens = guard.admin_urls(**settings.TEAM_SCREENS, send_invitation=mail, email=verified_email, user_name=user_name)
urlpatterns += [path("<tenant>/team/", include(screens))]
