"""The audit entries of one change. They are written last, when its effects can be worked out."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from gatehouse.api.enums import Entity
from gatehouse.server.audit.actors import Actor
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions.effects import Effect, Effects, as_fields
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.storage.writes import Write

# None for an entry that is not about access.
Effected = Callable[[Effects], Iterable[Effect]] | None


class PendingEntry(NamedTuple):
    actor: Actor
    entity: Entity
    entity_id: str
    verb: str
    before: object
    after: object
    effect: Effected
    # It records what ran out, and is left out of a transaction that has no room for it.
    is_lapse: bool = False

    def write(self, view: TenantView, effects: Effects) -> Write:
        trail = Trail(view.runtime, view.head.id, self.actor, view.now, view.head.rev + 1)
        fields = as_fields(list(self.effect(effects))) if self.effect else {}
        return trail.entry(self.entity, self.entity_id, self.verb, self.before, self.after, effect=fields)
