"""What a host may choose about the screens. A mistake is refused when the application starts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    from gatehouse.api.invitations import Accepted

# What follows the screens' own address in a link that they can accept.
JOINING = "#/join/{token}"

# The origin goes into the Content-Security-Policy, so it holds nothing that could end a directive.
_URL = re.compile(r"(https?://(\[[0-9a-fA-F:]+\]|[A-Za-z0-9.-]+)(:[0-9]+)?(?=[/?#]|$)|/(?!/))[^\s\\]*")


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
    name: str
    logo: str
    color: str
    dark_color: str
    back_url: str
    sign_in_url: str
    invitation_url: str
    # Each is given the framework's request first, and may be async.
    send_invitation: Callable[[Any, InvitationMail], object]
    after_joining: Callable[[Any, "Accepted"], object]
    # Functions of the request, or FastAPI dependencies: the user's verified email address, and their IP address.
    email: Callable[..., object]
    address: Callable[..., object]


def check(options: AdminOptions) -> None:
    known = AdminOptions.__annotations__
    for name, value in options.items():
        if name not in known:
            raise TypeError(f"The screens have no option `{name}`. They have {', '.join(known)}.")
        if name in ("send_invitation", "after_joining", "email", "address"):
            if not callable(value):
                raise TypeError(f"`{name}` must be a function, not {type(value).__name__}.")
        elif name != "screens" and not isinstance(value, str):
            raise TypeError(f"`{name}` must be a str, not {type(value).__name__}.")
        elif (name == "logo" or name.endswith("_url")) and not _URL.fullmatch(str(value)):
            raise ValueError(f"`{name}` must be a path that starts with one slash, or an http(s) URL: {value!r}.")
    link = options.get("invitation_url")
    if link is not None and "{token}" not in link:
        raise ValueError("`invitation_url` must hold `{token}`.")
    # A request's Host header could name any site, and the mail would lead there.
    if "send_invitation" in options and not (link or "").startswith("http"):
        raise ValueError(
            f"`send_invitation` needs a whole `invitation_url`, such as https://example.com/team/{JOINING}."
        )


def accepts_invitations(options: AdminOptions) -> bool:
    """A host with a page of its own may have conditions there, which the screens must not let anyone go around."""
    return options.get("invitation_url", JOINING).endswith(JOINING)
