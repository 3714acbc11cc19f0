"""Applying a version to tenants."""

from gatehouse.audit.actors import Actor
from gatehouse.plans import apply, records, rollouts
from gatehouse.plans.apply import Applied, ApplyInput, Move
from gatehouse.plans.rollouts import RolloutStarted
from gatehouse.runtime import Runtime
from gatehouse.schema.fields import Id
from gatehouse.web.api import Api, Callers
from gatehouse.web.call import Reply

handler = Api()


@handler.route("POST /v1/plans/{plan}/apply-template", Callers.OPERATORS, also={200: Applied, 202: RolloutStarted})
def apply_version(runtime: Runtime, actor: Actor, plan: Id, body: ApplyInput) -> Reply[Applied | RolloutStarted]:
    """Move the named tenants to a version, or start a rollout to all. An older version is the rollback."""
    move = Move(actor, records.read_version(runtime, plan, body.version), body.strategy, body.dry_run)
    if body.tenants == "all":
        return Reply(rollouts.start(runtime, move), 202)
    return Reply(apply.apply_to_named(runtime, move, body.tenants))
