"""Applying a version to tenants."""

from gatehouse.api import routes
from gatehouse.api.fields import Id
from gatehouse.api.rollouts import Applied, ApplyInput, RolloutStarted
from gatehouse.server.audit.actors import Actor
from gatehouse.server.etags import Precondition
from gatehouse.server.plans import apply, rollouts, versions
from gatehouse.server.plans.apply import Move
from gatehouse.server.runtime import Runtime
from gatehouse.server.web.call import Reply
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.APPLY_VERSION, Callers.OPERATORS, also={200: Applied, 202: RolloutStarted})
def apply_version(
    runtime: Runtime, actor: Actor, plan: Id, body: ApplyInput, expects: Precondition
) -> Reply[Applied | RolloutStarted]:
    """Move the named tenants to a version, or start a rollout to all. An older version is the rollback."""
    versions.require(runtime, plan, expects)
    move = Move(
        actor,
        versions.read_version(runtime, plan, body.version),
        body.strategy,
        body.dry_run,
        known_at=body.reviewed_at,
    )
    if body.tenants == "all":
        return Reply(rollouts.start(runtime, move), 202)
    return Reply(apply.apply_to_named(runtime, move, body.tenants))
