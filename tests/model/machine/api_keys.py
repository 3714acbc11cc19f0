"""Keys that are made at one step, and tried after every later one. Whatever a key does must rest on what is allowed."""

from typing import NamedTuple

from tests.model import wire
from tests.model.machine.base import SideBySide, recent
from tests.model.reference.access import ACTIONS
from tests.model.watch import things
from tests.model.watch.asks import Ask
from tests.support.running import provider

_RESOURCE, _ROLE = "sales.invoices", "editor"
# Older keys are left alone, or each step would cost more than the last.
_KEYS_TRIED = 3


class Key(NamedTuple):
    tenant: str
    id: str
    secret: str
    # None for a service key.
    user: str | None
    step: int

    def doing(self, what, *actions):
        """It acts for the member who made it, and knows of no later one by that name."""
        uses = [("key", self.id), *(("key", self.id, action) for action in actions)]
        if self.user is None:
            grounds = ((("grant", _ROLE, _RESOURCE, action), ("paid", action), ("no hold",)) for action in actions)
            return Ask(what, uses=[*uses, *(ground for some in grounds for ground in some)])
        uses += [("active", self.user), *(("may", self.user, _RESOURCE, action) for action in actions)]
        return Ask(what, uses=uses, knew=self.step, names=[("member", self.user)])


class KeyRules(SideBySide):
    def __init__(self, *arguments):
        self.keys, self.runs_of_keys = [], []
        super().__init__(*arguments)

    def allowed(self, tenant):
        yield from super().allowed(tenant)
        if self.keys:
            yield from things.keys(self.system.operator.at(tenant), self.now, ACTIONS)

    def judge_step(self):
        super().judge_step()
        self.try_keys()
        # Trying changes nothing, so there is no need to look again.
        for watch in self.watches.values():
            watch.judge(watch.allowed, watch.pin, self.now)

    def try_keys(self):
        for key in self.keys[-_KEYS_TRIED:]:
            service, watch = self.system.service.at(key.tenant), self.watches[key.tenant]
            verified = wire.verify_key(service, key.secret).status == 200
            answers = wire.check_key(service, key.id, _RESOURCE, ACTIONS).ok["evaluations"]
            actions = [action for action, answer in zip(ACTIONS, answers, strict=True) if answer["decision"]]
            if verified or actions:
                watch.declare(key.doing("a key's use", *actions))
            self.tally[f"key: {'allowed' if actions else 'denied'}"] += 1

    def make_key(self, tenant, user, only=None):
        """It lasts for a day."""
        terms = {"kind": "personal"} if user else {"kind": "service", "roles": [_ROLE]}
        terms |= {"expires_in_days": 1, "only": None if only is None else {_RESOURCE: only}}
        answer, watch = wire.make_key(self.system.client(user or "ana", tenant), **terms), self.watches[tenant]
        if answer.status == 201:
            key = Key(tenant, answer["id"], answer["secret"], user, watch.step)
            self.keys.append(key)
            watch.declare(Ask("a key", [("key", key.id)], uses=[("active", user) if user else ("administers", "ana")]))

    def revoke_key(self, back=0):
        key = recent(self.keys, back)
        wire.revoke_key(self.system.client("backend", key.tenant), key.id)
        self.watches[key.tenant].declare(Ask("a revocation", takes=[("key", key.id)]))

    def start_run_for_key(self, back=0):
        key = recent(self.keys, back)
        wire.start_run_for_key(self.system.client("backend", key.tenant), key.id)
        self.runs_of_keys += [(key, message) for message in self.system.messages()]

    def deliver_for_key(self, back=0):
        key, message = recent(self.runs_of_keys, back)
        with provider(self.system.tap) as jobs:
            assert self.system.deliver(message) == []
        self.watches[key.tenant].declare(*(key.doing("a key's run", "edit") for _ in jobs))
        self.tally[f"a key's run: {'executed' if jobs else 'not executed'}"] += 1
