"""The browser console and the lock widget. They are public: all data comes through the other routes."""

import os
from typing import Annotated

from gatehouse.api import routes
from gatehouse.api.fields import printable
from gatehouse.server.console import files, page
from gatehouse.server.web.call import Call, Reply
from gatehouse.server.web.handler import Api, Callers
from gatehouse.server.web.replies import revalidated

handler = Api()
FilePath = Annotated[str, printable(255)]


@handler.route(routes.READ_CONSOLE, Callers.ANYONE, also={304: None})
def read_console(call: Call) -> Reply[bytes]:
    """Serve the console's page."""
    sign_in = page.SignIn.from_environment(os.environ)
    return revalidated(call, page.render(sign_in), page.headers(sign_in))


@handler.route(routes.READ_CONSOLE_FILE, Callers.ANYONE, also={304: None})
def read_console_file(call: Call, path: FilePath) -> Reply[bytes]:
    """Serve one of the console's files. `lock.js` is the lock widget, which any origin may import."""
    return revalidated(call, *files.find(path))
