"""The page and its files. They come with the SDK, so they call exactly the routes that its relay knows."""

from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import quote

from gatehouse.api.errors import Missing
from gatehouse.client import guards
from gatehouse.client.embedding import colors
from gatehouse.client.embedding.options import AdminOptions
from gatehouse.client.errors import raised_here
from gatehouse.client.guards import HostReply
from gatehouse.server.console import files, page

_GUARDED = {"X-Content-Type-Options": "nosniff", "Cross-Origin-Resource-Policy": "same-origin"}


class Pages:
    """They hold no data, and need no session. So a link in a mail opens them even if the cookie is SameSite=Strict."""

    def __init__(self, client: guards.Client, screens: Sequence[str], options: AdminOptions) -> None:
        self._client, self._screens, self._options = client, list(screens), options
        light, dark = options.get("color"), options.get("dark_color")
        if dark and not light:
            raise ValueError("`dark_color` needs `color`.")
        self._colors = {"light": colors.on_light(light), "dark": colors.on_dark(dark or light)} if light else None

    def page(self) -> HostReply:
        options = self._options
        back = options.get("back_url", "/")
        settings = page.Embedding(
            name=options.get("name"),
            logo=options.get("logo"),
            colors=self._colors,
            screens=self._screens,
            back_url=back,
            sign_in_url=options.get("sign_in_url", "/" if "{tenant}" in back else back),
            invitation_url=options.get("invitation_url"),
            sends_mail="send_invitation" in options,
            # A directory calls the stack itself.
            stack_url=f"{self._client._wire.url}/" if "keys" in self._screens else None,
        )
        body, headers = page.embedded(settings)
        return HostReply(body, HTTPStatus.OK, headers | _GUARDED | {"Cache-Control": "no-cache"})

    def file(self, path: str) -> HostReply:
        try:
            body, headers = files.of_edition(path)
        except Missing as missing:
            return guards.problem(raised_here(missing))
        return HostReply(body, HTTPStatus.OK, headers | _GUARDED)


def with_slash(path: str) -> HostReply:
    """The page's addresses are relative. So is this one, which then holds behind any proxy."""
    return HostReply(b"", HTTPStatus.TEMPORARY_REDIRECT, {"Location": f"./{quote(path.rpartition('/')[2])}/"})
