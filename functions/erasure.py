"""Erasing a person. It has a function of its own, because it scans the table and rewrites audit entries."""

from gatehouse.api import routes
from gatehouse.api.people import Erasure, ErasureInput
from gatehouse.server.audit.actors import Actor
from gatehouse.server.erasure import erasing
from gatehouse.server.web.call import Call, Reply
from gatehouse.server.web.handler import Api, Callers

handler = Api()


@handler.route(routes.ERASE_PERSON, Callers.PROVISIONERS, also={200: Erasure, 202: Erasure})
def erase_person(call: Call, actor: Actor, body: ErasureInput) -> Reply[Erasure]:
    """Erase the name, email, address and browser of someone who is a member nowhere. After a 202, send it again."""
    erasure = erasing.erase(call.runtime, actor, body, call.language)
    return Reply(erasure, 200 if erasure.done else 202)
