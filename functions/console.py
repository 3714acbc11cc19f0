"""The browser console and the lock widget. They are public: all data comes through the other routes."""

import os
from typing import Annotated

from gatehouse.console import files, page
from gatehouse.schema.fields import printable
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Call, Reply
from gatehouse.web.replies import revalidated

handler = Api()
FilePath = Annotated[str, printable(255)]


@handler.route("GET /console", Callers.ANYONE, also={304: None})
def read_console(call: Call) -> Reply[bytes]:
    """Serve the console's page."""
    sign_in = page.SignIn.from_environment(os.environ)
    return revalidated(call, page.render(sign_in), page.headers(sign_in))


@handler.route("GET /console/{path+}", Callers.ANYONE, also={304: None})
def read_console_file(call: Call, path: FilePath) -> Reply[bytes]:
    """Serve one of the console's files. `lock.js` is the lock widget, which any origin may import."""
    return revalidated(call, *files.find(path))
