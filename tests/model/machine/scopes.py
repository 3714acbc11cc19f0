"""Scopes, groups and assignments, by the tenant's admins and by a scope's; and leases, runs and lists in them."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant, precondition, rule

from gatehouse.api.questions import AskedCheck
from gatehouse.server.in_process.decider import Decider
from tests.model import wire
from tests.model.machine.base import admins, recent, roles, tenants, users
from tests.model.machine.invitations import InvitationRules
from tests.model.machine.limits import LimitRules, spans
from tests.model.machine.locks import records
from tests.model.machine.runs import RunRules
from tests.model.reference.access import ACTIONS, PLACED
from tests.model.reference.locks import RESOURCE
from tests.model.reference.places import GROUPS, ROOT, SCOPES, TREE, Place
from tests.model.watch import things
from tests.model.watch.asks import Ask, as_assignee

scopes, groups = st.sampled_from(SCOPES), st.sampled_from([GROUPS[0], *GROUPS])
holders = st.tuples(st.just("member"), users) | st.tuples(st.just("group"), groups)
places = st.sampled_from([(scope,) for scope in SCOPES] + [SCOPES[1:]])
with_scopes = precondition(lambda self: self.divided)


class ScopeRules(RunRules, InvitationRules, LimitRules):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._decider = Decider(self.system.runtime("decider"))

    def allowed(self, tenant):
        yield from super().allowed(tenant)
        if tenant in self.divided:
            yield from things.scopes(self.system.operator.at(tenant))
            yield from things.groups(self.system.operator.at(tenant))

    def take(self, step, tenant, actor, ground, **arguments):
        """A backend can take anything away, whatever the tenant's status."""
        self.both(step, tenant, actor, Ask(step, takes=[ground]) if actor == "backend" else None, **arguments)

    def here(self, tenant, names, owner):
        return Place(names, owner, len(self.tenants[tenant].trail))

    @rule(tenant=tenants)
    def lay_out(self, tenant):
        for scope, (parent, private, _) in TREE.items():
            self.play([("save_scope", tenant, "operator", scope, parent, private)])
        self.save_group(tenant, "operator", GROUPS[0], [])

    @rule(tenant=tenants, actor=admins, scope=scopes, parent=st.just(ROOT) | scopes, private=st.booleans())
    def save_scope(self, tenant, actor, scope, parent, private):
        self.divided.add(tenant)
        ask = Ask("a scope", [("scope", scope), ("under", scope, parent), *[("open", scope)] * (not private)])
        self.both(
            "save_scope", tenant, actor, ask, scope=scope, parent=parent, private=private, vouched=self.through_backend
        )

    @with_scopes
    @rule(tenant=tenants, actor=admins, scope=scopes)
    def delete_scope(self, tenant, actor, scope):
        if self.both("delete_scope", tenant, actor, scope=scope).status == 204:
            placed = [("may", *question) for question in PLACED if question[3] == (scope,)]
            self.watches[tenant].declare(Ask("a scope's end", takes=[("scope", scope), *placed]))

    @with_scopes
    @rule(tenant=tenants, actor=admins, scope=scopes, holder=holders, role=roles, span=st.none() | spans)
    def assign(self, tenant, actor, scope, holder, role, span=None):
        until = None if span is None else self.ending_in(span)
        ask = Ask("an assignment", as_assignee(holder, scope, [role], lasting=not until))
        self.both("assign", tenant, actor, ask, scope=scope, holder=holder, roles=[role], until=until)

    @with_scopes
    @rule(tenant=tenants, actor=admins, scope=scopes, holder=holders)
    def unassign(self, tenant, actor, scope, holder):
        self.take("unassign", tenant, actor, ("assigned", *holder, scope), scope=scope, holder=holder)

    @rule(tenant=tenants, actor=admins, group=groups, held=st.lists(roles, max_size=1))
    def save_group(self, tenant, actor, group, held):
        self.divided.add(tenant)
        ask = Ask("a group", [("group", group), *as_assignee(("group", group), ROOT, held)])
        self.both("save_group", tenant, actor, ask, group=group, roles=held)

    @with_scopes
    @rule(tenant=tenants, actor=admins, group=groups)
    def delete_group(self, tenant, actor, group):
        self.take("delete_group", tenant, actor, ("group", group), group=group)

    @with_scopes
    @rule(tenant=tenants, actor=admins, group=groups, user=users)
    def add_to_group(self, tenant, actor, group, user):
        self.both("add_to_group", tenant, actor, Ask("joining", [("in", user, group)]), group=group, user=user)

    @with_scopes
    @rule(tenant=tenants, actor=admins, group=groups, user=users)
    def remove_from_group(self, tenant, actor, group, user):
        self.take("remove_from_group", tenant, actor, ("in", user, group), group=group, user=user)

    @rule(tenant=tenants, actor=admins, role=roles, on=st.booleans())
    def mark_everywhere(self, tenant, actor, role, on):
        self.both("patch_role", tenant, actor, Ask("a mark", [("everywhere", role)] * on), role=role, everywhere=on)

    @with_scopes
    @rule(tenant=tenants, actor=admins, joins=st.lists(groups, max_size=1), scope=scopes, role=roles)
    def invite_a_guest(self, tenant, actor, joins, scope, role):
        self.invite(tenant, actor, [], {"groups": joins, "scopes": {scope: [role]}})

    @with_scopes
    @rule(tenant=tenants, record=records, names=places, owner=st.booleans())
    def claim_in(self, tenant, record, names, owner=False):
        self.on_lock("claim", tenant, record, "cai", self.here(tenant, names, owner), client_id="left")

    @precondition(lambda self: self.leases)
    @rule(names=places, owner=st.booleans())
    def verify_in(self, names, owner=False):
        """The record may have moved since it was claimed."""
        tenant, record, _, _, fence = recent(self.leases, 0)
        self.on_lock("verify", tenant, record, "service", Place(names, owner), fence=fence, client_id=None)

    @with_scopes
    @rule(tenant=tenants, names=places, owner=st.booleans(), items=st.sampled_from([0, 0, 2]))
    def start_run_in(self, tenant, names, owner=False, items=0):
        run = self.new_run(tenant, "invoice", "cai", item_count=items, where=self.here(tenant, names, owner))
        self.dispatch(tenant, run, items=list(range(items)) or None)

    def judge_step(self):
        super().judge_step()
        self.lists_and_checks_in_process_agree_with_the_checks()

    @invariant()
    def lists_and_checks_in_process_agree_with_the_checks(self):
        """Promise 10, which needs no model. The decider keeps a tree of its own, and is asked only now and then."""
        for tenant in sorted(self.divided):
            allowed, service = self.watches[tenant].allowed, self.system.service.at(tenant)
            found = {action: wire.list_filter(service, "cai", RESOURCE, action).ok for action in ACTIONS}
            for question in (question for question in self.questions(tenant) if question[:2] == ("cai", RESOURCE)):
                user, _, action, *record = question
                selected = wire.selects(found[action], user, *record)
                assert selected == (("may", *question) in allowed), f"Promise 10: {found} and the check of {question}"
            self.tally["filters compared"] += len(found)
            if self.watches[tenant].step % 3 == 0:
                self._decide_in_process(tenant, allowed, found["view"])

    def _decide_in_process(self, tenant, allowed, viewable):
        with self.system.tap.running("decider"):
            rulings = self._decider.decide(tenant, [AskedCheck(u, act, on, *record) for u, on, act, *record in PLACED])
            assert self._decider.filter(tenant, AskedCheck("cai", "view", RESOURCE)) == viewable
        # In grace it leaves a write to the stack.
        assert not rulings or [ruling.allowed for ruling in rulings] == [("may", *q) in allowed for q in PLACED]
