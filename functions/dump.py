"""Reading all of the stack's data, for `gatehouse dump`."""

from gatehouse.api import routes
from gatehouse.api.dumps import DumpPage, DumpRequest
from gatehouse.server.audit.actors import Actor
from gatehouse.server.dumps import reading
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.READ_DUMP, Callers.OPERATORS)
def read_dump(runtime: Runtime, actor: Actor, body: DumpRequest) -> DumpPage:
    """Read the next page of one part of a dump. It is audited, and support staff may not."""
    return reading.read_page(runtime, actor, body)
