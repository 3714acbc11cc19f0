"""What goes on below the tenant meanwhile: scopes, groups and assignments change, and work and lists depend on them."""

from collections import Counter

from tests.faults.operators import Operators
from tests.model.opening import ROLES
from tests.model.reference.access import ACTIONS, PLACED
from tests.model.reference.locks import RESOURCE
from tests.model.reference.places import GROUPS, OPEN, ROOT, SCOPES, SECRET, TEAM, TREE, Place

# The record of this name is always in the private project.
PLACED_RECORD = "placed"

TREE_CHANGES = Counter(change_scope=4, remake_scope=2)
HOLDINGS = Counter(assign=6, unassign=1, change_group=2, remake_group=1, join=3, change_reach=1)
ASKING = Counter(check_in=5, decide_in=4, list_filter=5, check_afresh=0.5, filter_afresh=0.5)
PLACED_WORK = Counter(claim_in=2, use_placed_lease=3, start_run_in=2, invite_a_guest=1)
SCOPING = TREE_CHANGES + HOLDINGS + ASKING + PLACED_WORK


class Projects(Operators):
    def prepare(self):
        for tenant in self._tenants[:1] if self._mix.keys() & SCOPING.keys() else ():
            for scope in TREE:
                self._make_scope(tenant, scope, "backend")
            self._send("save_group", tenant, "backend", group=GROUPS[0], roles=[])
            self._send("add_to_group", tenant, "backend", group=GROUPS[0], user="cai")
            for holder in (("member", "cai"), ("group", GROUPS[0])):
                self._send("assign", tenant, "backend", scope=SECRET, holder=holder, roles=["editor"], until=None)
        super().prepare()

    def change_scope(self, tenant):
        scope, parent = self._pick(*SCOPES), self._pick(ROOT, TEAM, TEAM, OPEN)
        position = {"parent": parent, "private": self._pick(True, False), "label": self._text()}
        self._send("save_scope", tenant, self._scope_admin(), scope=scope, **position)

    def remake_scope(self, tenant):
        scope = self._pick(SECRET, SECRET, OPEN)
        self._send("delete_scope", tenant, self._scope_admin(), scope=scope)
        self._make_scope(tenant, scope, self._scope_admin())

    def assign(self, tenant):
        terms = {"roles": [self._pick("editor", "editor", *ROLES)], "until": self._pick(None, None, self._soon())}
        self._send("assign", tenant, self._scope_admin(), **self._assignment(), **terms)

    def unassign(self, tenant):
        self._send("unassign", tenant, self._scope_admin(), **self._assignment())

    def change_group(self, tenant):
        held = self._pick([], [], [self._pick(*ROLES)])
        self._send("save_group", tenant, self._manager(), group=self._group(), roles=held, label=self._text())

    def remake_group(self, tenant):
        self._send("delete_group", tenant, self._manager(), group=GROUPS[0])
        self._send("save_group", tenant, self._manager(), group=GROUPS[0], roles=[self._pick(*ROLES[:3])])

    def join(self, tenant):
        step = self._pick("add_to_group", "add_to_group", "remove_from_group")
        self._send(step, tenant, self._manager(), group=self._group(), user=self._guest())

    def change_reach(self, tenant):
        self._change("patch_role", tenant, role=self._pick("editor", "reader"), everywhere=self._pick(True, False))

    def check_in(self, tenant):
        self._send("check", tenant, "service", questions=self._some_questions())

    def decide_in(self, tenant):
        self._recorder.request("decide", tenant, "service", self._in_process.decide, questions=self._some_questions())

    def list_filter(self, tenant):
        asked = {"user": self._guest(), "resource": RESOURCE, "action": self._pick(*ACTIONS)}
        if self._pick(True, False):
            self._send("list_filter", tenant, "service", **asked)
        else:
            self._recorder.request("list_filter", tenant, "service", self._in_process.list_filter, **asked)

    def check_afresh(self, tenant):
        self._recorder.system.go_cold_here()
        self.check_in(tenant)

    def filter_afresh(self, tenant):
        self._recorder.system.go_cold_here()
        self.list_filter(tenant)

    def claim_in(self, tenant):
        where = Place((SECRET,), self._pick(True, False))
        self._lock("claim", tenant, self._guest(), record=PLACED_RECORD, said=where, client_id="left", take_over=False)

    def use_placed_lease(self, _tenant):
        for tenant, user, lease in [held for held in self._leases if held[2]["record"] == PLACED_RECORD][-1:]:
            self._lock(self._pick("heartbeat", "verify"), tenant, user, **lease)

    def start_run_in(self, tenant):
        where = Place(self._pick((SECRET,), (SECRET,), (OPEN,), SCOPES[1:]), self._pick(True, False))
        self._queue(tenant, self._guest(), type="invoice", said=where)

    def invite_a_guest(self, tenant):
        self.invite(tenant, roles=[], groups=self._pick([], [GROUPS[0]]), scopes={SECRET: [self._pick(*ROLES[:3])]})

    def _make_scope(self, tenant, scope, actor):
        self._send("save_scope", tenant, actor, scope=scope, parent=TREE[scope].parent, private=TREE[scope].private)

    def _some_questions(self):
        """About one scope, so that a process knows only a part of the tree, or about them all."""
        scopes = self._pick(None, *((scope,) for scope in SCOPES))
        return [question for question in PLACED if scopes in (None, question[3])]

    def _assignment(self):
        holder = self._pick(("member", self._guest()), ("group", self._group()))
        return {"scope": self._pick(SECRET, *SCOPES), "holder": holder}

    def _scope_admin(self):
        return self._pick("backend", "backend", "ana", "ben", "cai")

    def _group(self):
        return self._pick(GROUPS[0], GROUPS[0], *GROUPS)

    def _guest(self):
        return self._pick("cai", "cai", "cai", "eli")
