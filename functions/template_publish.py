"""Publishing a plan's draft."""

from gatehouse.audit.actors import Actor
from gatehouse.plans import drafts
from gatehouse.plans.drafts import Published, PublishInput
from gatehouse.runtime import Runtime
from gatehouse.schema.etags import Precondition
from gatehouse.schema.fields import Id
from gatehouse.web.api import Api, Callers

handler = Api()


@handler.route("POST /v1/plans/{plan}/publish-template", Callers.OPERATORS, 201)
def publish(runtime: Runtime, actor: Actor, plan: Id, body: PublishInput, expects: Precondition) -> Published:
    """Turn the draft into the next version, which new tenants get. No existing tenant changes."""
    return drafts.publish(runtime, actor, plan, body, expects)
