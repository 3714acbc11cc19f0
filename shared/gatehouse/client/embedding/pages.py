"""The page and its files. They come with the SDK, so they call exactly the routes that its relay knows."""

from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import quote

from gatehouse.api.errors import Missing
from gatehouse.client import guards
from gatehouse.client.embedding import colors
from gatehouse.client.embedding.options import Chosen, checks_email
from gatehouse.client.errors import raised_here
from gatehouse.client.guards import HostReply
from gatehouse.server.console import files, page

_GUARDED = {"X-Content-Type-Options": "nosniff", "Cross-Origin-Resource-Policy": "same-origin"}


class Pages:
    """They hold no data, and need no session. So a link in a mail opens them even if the cookie is SameSite=Strict."""

    def __init__(self, client: guards.Client, screens: Sequence[str], chosen: Chosen) -> None:
        self._client, self._screens, self._chosen = client, list(screens), chosen

    def page(self) -> HostReply:
        options = self._chosen.now()
        light, dark = options.get("color"), options.get("dark_color")
        back = options.get("back_url", "/")
        settings = page.Embedding(
            name=options.get("name"),
            logo=options.get("logo"),
            colors={"light": colors.on_light(light), "dark": colors.on_dark(dark or light)} if light else None,
            screens=self._screens,
            edit_scopes=options.get("edit_scopes", False),
            back_url=back,
            billing_url=options.get("billing_url"),
            sign_in_url=options.get("sign_in_url", "/" if "{tenant}" in back else back),
            invitation_url=options.get("invitation_url"),
            checks_email=checks_email(options),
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
