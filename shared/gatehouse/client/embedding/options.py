"""What a host may choose about the screens. A mistake is refused when the application starts."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypedDict, cast
from urllib.parse import urlsplit

from gatehouse.client.embedding import colors

if TYPE_CHECKING:
    from gatehouse.api.invitations import Accepted

# What follows the screens' own address in a link that they can accept.
JOINING = "#/join/{token}"

# The origin goes into the Content-Security-Policy, so it holds nothing that could end a directive.
_URL = re.compile(r"(https?://(\[[0-9a-fA-F:]+\]|[A-Za-z0-9.-]+)(:[0-9]+)?(?=[/?#]|$)|/(?!/))[^\s\\]*")
_PLACEHOLDERS = {
    "logo": (),
    "back_url": ("{tenant}",),
    "billing_url": ("{tenant}",),
    "sign_in_url": ("{next}",),
    "invitation_url": ("{tenant}", "{token}"),
}
# Ours, and those of the usual routers.
_ANY_PLACEHOLDER = re.compile(r"\{\w*\}|<[\w:]*>|(?<=/):\w+|[{}<>]")

_HOOKS = {"send_invitation": ("request", "mail"), "after_joining": ("request", "accepted")}
# Django calls these with the request. In FastAPI they are dependencies.
ABOUT_THE_USER = ("email", "user_name", "address")


@dataclass(frozen=True, slots=True)
class InvitationMail:
    """What `send_invitation` is given. A customer typed the names, so escape them."""

    email: str
    link: str = field(repr=False)
    name: str | None
    tenant: str
    tenant_name: str
    invited_by: str
    inviter_name: str | None
    # Their labels.
    roles: list[str]
    expires_at: datetime
    # Of the inviter's page: `en` or `es`.
    language: str


class AdminOptions(TypedDict, total=False):
    screens: Sequence[str]
    edit_scopes: bool
    name: str
    logo: str
    color: str
    dark_color: str
    back_url: str
    billing_url: str
    sign_in_url: str
    invitation_url: str
    checks_email: bool
    # Each is given the framework's request first, and may be async.
    send_invitation: Callable[[Any, InvitationMail], object]
    after_joining: Callable[[Any, "Accepted"], object]
    # The user's verified email address, their name, and their IP address.
    email: Callable[..., object]
    user_name: Callable[..., object]
    address: Callable[..., object]


class Chosen:
    """`lazy` is the framework's type of a text that can be read only later, and may differ between requests."""

    def __init__(self, options: AdminOptions, lazy: type | tuple[()] = ()) -> None:
        self._options = options
        self._lazy = {name for name, value in options.items() if isinstance(value, lazy) and _is_text(name)}
        for name, value in options.items():
            if name not in self._lazy:
                _check(name, value)
        if "invitation_url" not in self._lazy:
            _check_invitations(options)
        if "dark_color" in options and "color" not in options:
            raise ValueError("`dark_color` needs `color`.")

    def now(self) -> AdminOptions:
        # Django's `reverse` escapes the braces of a placeholder.
        read = {
            name: re.sub(r"%7B(\w+)%7D", r"{\1}", str(value))
            for name, value in self._options.items()
            if name in self._lazy
        }
        for name, text in read.items():
            _check(name, text)
        options = cast("AdminOptions", {**self._options, **read})
        _check_invitations(options)
        return options


def accepts_invitations(options: AdminOptions) -> bool:
    """A host with a page of its own may have conditions there, which the screens must not let anyone go around."""
    return options.get("invitation_url", JOINING).endswith(JOINING)


def checks_email(options: AdminOptions) -> bool:
    """Otherwise nobody could accept an invitation that is for one address."""
    return options.get("checks_email", "email" in options and accepts_invitations(options))


def check_link(options: AdminOptions, is_the_page: Callable[[str], bool]) -> None:
    """A link that leads to the screens in any other form would open nothing. `is_the_page` is given a path."""
    link = options.get("invitation_url", JOINING)
    start = re.sub(r"[/#]*(join/|\?\w+=)?\{token\}/?$", "", link)
    # If the screens are at the root, every page of the host's is below them.
    if not accepts_invitations(options) and (path := urlsplit(start).path) and is_the_page(f"{path}/"):
        raise ValueError(f"`invitation_url` leads to the screens, so it must be {start}/{JOINING}, with the `#`.")


def check_arguments(name: str, function: Any, *arguments: str) -> None:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise TypeError(f"`{name}` is called as {name}({', '.join(arguments)}), and must take just that.") from None
    except ValueError:
        # Some built-in functions have no signature.
        return


def _is_text(name: str) -> bool:
    return AdminOptions.__annotations__.get(name) is str


def _check(name: str, value: object) -> None:
    known = AdminOptions.__annotations__
    if name not in known:
        raise TypeError(f"The screens have no option `{name}`. They have {', '.join(known)}.")
    if known[name] in (str, bool) and not isinstance(value, known[name]):
        raise TypeError(f"`{name}` must be a {known[name].__name__}, not {type(value).__name__}.")
    if name in (*_HOOKS, *ABOUT_THE_USER) and not callable(value):
        raise TypeError(f"`{name}` must be a function, not {type(value).__name__}.")
    if name in _HOOKS:
        check_arguments(name, value, *_HOOKS[name])
    if name in _PLACEHOLDERS:
        _check_url(name, str(value))
    if name in ("color", "dark_color"):
        colors.parsed(str(value))


def _check_url(name: str, url: str) -> None:
    if not _URL.fullmatch(url):
        raise ValueError(f"`{name}` must be a path that starts with one slash, or an http(s) URL: {url!r}.")
    for found in _ANY_PLACEHOLDER.findall(url):
        if found not in _PLACEHOLDERS[name]:
            allowed = " and ".join(_PLACEHOLDERS[name]) or "none"
            raise ValueError(f"`{name}` has the unknown placeholder {found}. It may have {allowed}.")


def _check_invitations(options: AdminOptions) -> None:
    link = options.get("invitation_url")
    if link is not None and "{token}" not in link:
        raise ValueError("`invitation_url` must hold `{token}`.")
    # A request's Host header could name any site, and the mail would lead there.
    if "send_invitation" in options and not (link or "").startswith("http"):
        raise ValueError(
            f"`send_invitation` needs a whole `invitation_url`, such as https://example.com/team/{JOINING}."
        )
    if checks_email(options) and accepts_invitations(options) and "email" not in options:
        raise ValueError("`checks_email` needs `email`, or an `invitation_url` that leads to a page of your own.")
