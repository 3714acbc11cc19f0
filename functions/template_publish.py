"""Publishing a plan's draft."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.plans import Published, PublishInput
from gatehouse.server.audit.actors import Actor
from gatehouse.server.etags import Precondition
from gatehouse.server.plans import drafts
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.PUBLISH, Callers.OPERATORS)
def publish(runtime: Runtime, actor: Actor, plan: Id, body: PublishInput, expects: Precondition) -> Published:
    """Turn the draft into the next version, which new tenants get. No existing tenant changes."""
    return drafts.publish(runtime, actor, plan, body, expects)
