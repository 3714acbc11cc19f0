"""Each safeguard of promise 8, how to take it out, and a history of the machine's rules in which that shows."""

from collections.abc import Callable
from dataclasses import replace
from operator import eq
from typing import NamedTuple

from gatehouse.api.enums import ActorRole, Reason, Source
from gatehouse.api.members import MemberPatch
from gatehouse.client.endpoints import RequestBuilder
from gatehouse.client.wire import Wire
from gatehouse.server import etags
from gatehouse.server.audit import receipts
from gatehouse.server.billing import rules as billing
from gatehouse.server.decisions import admission, births, tenant_change
from gatehouse.server.decisions.head import Head
from gatehouse.server.decisions.model import Member, RoleHistory
from gatehouse.server.decisions.resolver import Ruling
from gatehouse.server.decisions.subscription import Standing
from gatehouse.server.invitations import accepting, inviting
from gatehouse.server.invitations import rules as invitation_rules
from gatehouse.server.locks import leases
from gatehouse.server.members import members
from gatehouse.server.plans import apply
from gatehouse.server.reconciling import losses
from gatehouse.server.reconciling import rules as reconciling
from gatehouse.server.roles import permissions, roles
from gatehouse.server.runs import builtins, dispatch, gate_inputs, progress_reports
from gatehouse.server.storage.table import Table
from gatehouse.server.tenants import plan_templates
from gatehouse.server.web import handler
from tests.model import steps as s
from tests.model.machine.invitations import ADDRESS
from tests.model.reference.billing import DAY
from tests.model.steps import T
from tests.model.watch.judge import Flaw


class Patch(NamedTuple):
    owner: object
    name: str
    # Called with the original, and then with its arguments.
    instead: Callable

    def replacement(self):
        original = getattr(self.owner, self.name)
        return lambda *arguments, **named: self.instead(original, *arguments, **named)

    def apply(self, monkeypatch):
        monkeypatch.setattr(self.owner, self.name, self.replacement())


class Mutation(NamedTuple):
    patch: Patch
    flaw: Flaw
    # Each step is a rule's name and its arguments.
    history: list[tuple]


def giving(owner, name, value):
    return Patch(owner, name, lambda *_: value)


def _flag_only(_turn, change):
    change.head = replace(change.head, use_plan_templates=not change.head.use_plan_templates)


def _same_versions(stage, change, *terms):
    stage(change, *terms)
    change.roles = {name: replace(role, version=change.view.roles[name].version) for name, role in change.roles.items()}


def _forgetting(note, when=lambda _last, _event: True):
    """Billing without one of its notes on the last event."""

    def after_event(original, head, event, *terms):
        forgets = head.heard and head.heard.event and when(head.heard.event, event)
        return original(replace(head, heard=replace(head.heard, **{note: None})) if forgets else head, event, *terms)

    return Patch(billing, "after_event", after_event)


def _narrowing_is_writing(admit, runtime, caller, tenant, who):
    use = admission.Use.WRITE if who.use is admission.Use.NARROW else who.use
    return admit(runtime, caller, tenant, replace(who, use=use))


def _lease_is_enough(verify, visit, *terms):
    visit.view.decide = lambda *_: Ruling(Reason.GRANTED, Source.DEFAULT)
    return verify(visit, *terms)


def _without_header(name):
    return Patch(etags.Precondition, "require", lambda require, sent, tag: require(replace(sent, **{name: None}), tag))


def _without_option(name):
    return Patch(builtins, "parsed", lambda parse, *terms: parse(*terms).model_copy(update={name: False}))


def _itself(caller):
    return replace(caller, via=None)


def _without_terms(owner, name, place, **terms):
    """The function is given its invitation, which is the argument in that place, without those terms."""

    def instead(original, *given):
        return original(*given[:place], given[place].model_copy(update=terms), *given[place + 1 :])

    return Patch(owner, name, instead)


def _by_a_backend(void_of, view, invitation, revision):
    return void_of(view, invitation.model_copy(update={"author_role": ActorRole.BACKEND}), revision)


def _as_if_lasting(gained_and_lost, plan, before, after):
    lasting = {user: replace(member, roles_until={}) for user, member in before.members.items()}
    return gained_and_lost(plan, before._replace(members=lasting), after)


def _leaving_is_writing(admit, runtime, caller, tenant, who):
    leaves = who == admission.even_while_deleted(admission.audience(admission.Use.EXPLAIN, ActorRole.MEMBER))
    return admit(runtime, caller, tenant, replace(who, use=admission.Use.WRITE) if leaves else who)


def _without_receipts(commit, table, writes):
    return commit(table, [write._replace(receipt=None) for write in writes])


def without_key(request, *terms, **paging):
    return replace(request(*terms, **paging), headers={})


ANY_MEMBER = Patch(births, "is_same_member", lambda _, view, user, _since: view.subject(user) is not None)
ANY_ROLE = Patch(births, "is_same_role", lambda _, view, name, _since: name in view.roles)
COUNTING_AFRESH = giving(RoleHistory, "first_version", 0)
ANY_INVITEE = giving(accepting, "_require_invitee", None)
NO_DELETED_ROLES = Patch(
    reconciling, "spare", lambda spare, *terms: spare(*terms[:2], replace(terms[2], deleted_roles=set()))
)
NO_IF_MATCH = _without_header("match")
BILLING = {
    "a failed payment reopens nothing": Mutation(
        giving(billing, "_ceiling", None), Flaw.UNASKED, [s.FAIL, s.WEEK, s.FAIL]
    ),
    "a late event is ignored": Mutation(
        _forgetting("event", lambda last, event: event.as_of < last.as_of),
        Flaw.STALE,
        [("bill", T, "SUSPENDED"), ("bill", T, "ACTIVE", None, None, DAY)],
    ),
    "a tie has one winner": Mutation(
        _forgetting("event", lambda last, event: event.as_of == last.as_of),
        Flaw.STALE,
        [("bill", T, "SUSPENDED"), s.PAY],
    ),
    "a late tie earns no grace": Mutation(
        _forgetting("at"), Flaw.UNASKED, [s.FAIL, s.WEEK, ("bill_again", 0, {"reason": "Again"})]
    ),
    "a suspension counts though a failed payment overtook it": Mutation(
        Patch(billing, "after_late_event", lambda _, head, *__: head),
        Flaw.KEPT,
        [("suspend_behind_a_failed_payment", T)],
    ),
    "a change by hand outranks older events": Mutation(
        giving(billing, "_precedes", False), Flaw.STALE, [s.SUSPEND, ("bill", T, "ACTIVE", None, None, 1000)]
    ),
    "a repeat does not undo a change by hand": Mutation(
        _forgetting("event", eq), Flaw.STALE, [s.PAY, s.SUSPEND, ("bill_again", 0, {})]
    ),
    "a tie changes the ETag": Mutation(
        Patch(tenant_change, "successor", lambda successor, was, head: successor(replace(was, heard=head.heard), head)),
        Flaw.STALE,
        [("bill", T, "GRACE", 1000), ("open_tenant", T, "status"), ("bill", T, "ACTIVE", 1000), s.SECOND, s.SEND],
    ),
    "a hold suspends": Mutation(giving(Head, "standing_at", Standing.FULL), Flaw.KEPT, [s.HOLD]),
    "a hold outlasts a payment": Mutation(
        Patch(billing, "after_event", lambda after, head, *terms: after(replace(head, hold=None), *terms)),
        Flaw.UNASKED,
        [s.HOLD, s.PAY],
    ),
}
FORMS = {
    "If-Match on a member": Mutation(
        NO_IF_MATCH, Flaw.UNASKED, [("open_member", T, "cai", "name"), s.DEACTIVATE, s.SEND]
    ),
    "If-Match on a member, while a suspension hides the result": Mutation(
        NO_IF_MATCH, Flaw.UNASKED, [("open_member", T, "cai", "name"), s.SUSPEND, s.DEACTIVATE, s.SEND]
    ),
    "If-Match on a role": Mutation(
        NO_IF_MATCH, Flaw.UNASKED, [s.PROMOTE, ("open_role", T, "editor", "label"), s.DEMOTE, s.SEND]
    ),
    "If-Match on permissions": Mutation(
        NO_IF_MATCH,
        Flaw.STALE,
        [("open_permissions", T, "editor", "sales", ["view", "edit"]), s.DISINHERIT, s.SEND],
    ),
    "If-Match on the subscription": Mutation(
        NO_IF_MATCH, Flaw.UNASKED, [("open_tenant", T, "reason"), s.SUSPEND, s.SEND]
    ),
    "If-Match on the hold": Mutation(
        NO_IF_MATCH, Flaw.STALE, [s.HOLD, ("open_tenant", T, "hold"), s.SEND, s.HOLD, s.SEND]
    ),
    "If-None-Match": Mutation(
        _without_header("none_match"),
        Flaw.STALE,
        [s.ROOM, ("open_member", T, "eli", "name"), s.SEND, ("take_from_member", T, "eli", "strip"), s.SEND],
    ),
    "an ETag does not come round again": Mutation(
        Patch(members, "etag", lambda etag, _stamp, member: etag(0, member)),
        Flaw.STALE,
        [s.DEACTIVATE, ("open_member", T, "cai", "active"), s.SEND, s.DEACTIVATE, s.SEND],
    ),
    "a PATCH changes only what it sends": Mutation(
        Patch(MemberPatch, "given", lambda given, sent: {"active": True} | given(sent)),
        Flaw.UNASKED,
        [("open_member", T, "cai", "name alone"), s.DEACTIVATE, s.SEND],
    ),
    "a PATCH creates nothing": Mutation(
        Patch(members, "edited", lambda edited, user, was, sent: edited(user, was or Member(user, ()), sent)),
        Flaw.UNASKED,
        [("open_member", T, "cai", "name alone"), s.REMOVE, s.SEND],
    ),
}
TAKING = {
    "removing works while suspended": Mutation(
        Patch(handler, "admit", _narrowing_is_writing), Flaw.KEPT, [s.SUSPEND, s.REMOVE]
    ),
    "deactivating works in grace": Mutation(giving(members, "_only_narrows", False), Flaw.KEPT, [s.FAIL, s.DEACTIVATE]),
    "leaving works while suspended": Mutation(
        Patch(handler, "admit", _leaving_is_writing), Flaw.KEPT, [s.SUSPEND, s.LEAVE]
    ),
    "narrowing a role works on hold": Mutation(
        giving(roles, "_only_narrows", False), Flaw.KEPT, [s.PROMOTE, s.HOLD, s.DEMOTE]
    ),
    "narrowing permissions works while suspended": Mutation(
        giving(permissions, "widens", True), Flaw.KEPT, [s.SUSPEND, s.NARROW]
    ),
}
LEASES = {
    "verify authorizes the holder again": Mutation(
        Patch(leases, "verify", _lease_is_enough), Flaw.OLD_LEASE, [s.CLAIM, s.REMOVE]
    ),
    "the gate authorizes the holder again": Mutation(
        giving(gate_inputs, "_is_revoked", False),
        Flaw.USED,
        [s.CLAIM, s.RUN_UNDER_LEASE, s.REMOVE, s.DELIVER],
    ),
}
QUEUED = {
    "a sync leaves out who was removed since": Mutation(
        giving(losses, "_is_loss", False), Flaw.STALE, [s.SYNC, s.REMOVE, s.WORK]
    ),
    "a restore leaves out who lost a role since": Mutation(
        giving(losses, "_is_loss", False), Flaw.STALE, [s.BACK_UP, s.RESTORE, s.STRIP, s.WORK]
    ),
    "a restore widens no role that changed since": Mutation(
        giving(losses, "_roles_in", []), Flaw.STALE, [s.BACK_UP, s.RESTORE, s.NARROW, s.WORK]
    ),
    "a retry is as old as the first request": Mutation(
        Patch(dispatch, "start_run", lambda start, *terms: start(*terms[:3])),
        Flaw.STALE,
        [s.SYNC, s.REMOVE, s.RETRY, s.WORK],
    ),
    "an older sync does not undo a newer one": Mutation(
        Patch(losses, "since", lambda since, *terms: since(*terms[:3], lambda _run: True)),
        Flaw.STALE,
        [s.SYNC, (*s.SYNC, "cai"), s.WORK, ("work", 1)],
    ),
    "leave_out_removed": Mutation(
        _without_option("leave_out_removed"),
        Flaw.UNASKED,
        [s.BACK_UP, s.REMOVE, (*s.RESTORE, 0, "leave_out_removed"), s.WORK],
    ),
    "dry_run": Mutation(_without_option("dry_run"), Flaw.UNASKED, [s.REMOVE, (*s.SYNC, None, True), s.WORK]),
    "a restore reports a role that now lasts as a gain": Mutation(
        Patch(reconciling, "gained_and_lost", _as_if_lasting), Flaw.UNTOLD, [s.BACK_UP, s.LEND, s.RESTORE, s.WORK]
    ),
    "only its initiator or an admin retries a run": Mutation(
        giving(dispatch, "_require_own", None), Flaw.USED, [s.INVOICE, s.CANCEL, ("retry", "dee")]
    ),
    "each report passes the gate": Mutation(
        Patch(progress_reports, "report", lambda _report, _runtime, run, _progress: run),
        Flaw.USED,
        [(*s.EXPORT, True), s.REMOVE, s.REPORT],
    ),
    "a rollout undoes no newer move": Mutation(
        giving(apply, "_overtaken", False),
        Flaw.STALE,
        [("start_rollout", "pro", 0, "merge"), s.ROLL_BACK, s.ROLL],
    ),
    "a reset undoes no newer edit": Mutation(
        giving(apply, "_overtaken", False), Flaw.STALE, [("start_rollout", "pro", 0, "reset"), s.NARROW, s.ROLL]
    ),
}
_TO_AN_ADDRESS, _FOR_A_MINUTE = (*s.INVITE, {"email": ADDRESS, "require_email": True}), (*s.INVITE, {}, 60_000)
INVITATIONS = {
    "an invitation undoes no newer loss": Mutation(
        giving(Member, "exceeds", False), Flaw.STALE, [s.INVITE, s.REMOVE, s.ACCEPT]
    ),
    "an invitation undoes no newer expiry, whatever was saved since": Mutation(
        giving(Member, "lapsed_since", False),
        Flaw.STALE,
        [s.LEND, s.INVITE, s.EXPIRE, ("save_member", T, "ana", "cai", ["reader"]), s.ACCEPT],
    ),
    "an invitation's author is authorized again": Mutation(
        Patch(inviting, "void_of", _by_a_backend), Flaw.USED, [s.BEN_INVITES, s.DEMOTE_BEN, s.ACCEPT]
    ),
    "an invitation works once": Mutation(giving(inviting, "close", None), Flaw.KEPT, [s.INVITE, s.ACCEPT]),
    "for_user": Mutation(ANY_INVITEE, Flaw.UNASKED, [s.STRIP, (*s.INVITE, {"for_user": "eli"}), s.ACCEPT]),
    "require_email": Mutation(
        ANY_INVITEE, Flaw.UNASKED, [s.STRIP, _TO_AN_ADDRESS, s.RELAY, (*s.ACCEPT, 0, "eli@example.test")]
    ),
    "only a backend vouches for an address": Mutation(
        Patch(
            accepting,
            "_require_invitee",
            lambda require, offer, caller, email: require(offer, replace(caller, vouched=True), email),
        ),
        Flaw.UNASKED,
        [s.STRIP, _TO_AN_ADDRESS, (*s.ACCEPT, 0, ADDRESS)],
    ),
    "replace": Mutation(
        giving(inviting, "_open_for", []),
        Flaw.KEPT,
        [_TO_AN_ADDRESS, (*s.INVITE, {"email": ADDRESS.upper(), "replace": True})],
    ),
    "an invitation's roles_until": Mutation(
        _without_terms(invitation_rules, "joined", 0, roles_until={}), Flaw.UNASKED, [s.STRIP, _FOR_A_MINUTE, s.ACCEPT]
    ),
    "an invitation ends with its roles": Mutation(
        _without_terms(inviting, "void_of", 1, roles_until={}),
        Flaw.UNASKED,
        [s.REMOVE, _FOR_A_MINUTE, ("time_passes", 60), s.ACCEPT],
    ),
    "acting for a user gives no rights on the platform": Mutation(
        Patch(admission, "platform_role", lambda role, runtime, caller, *who: role(runtime, _itself(caller), *who)),
        Flaw.UNASKED,
        [("borrow_a_platform_name", T, "backend", "operator")],
    ),
}
TEMPLATES = {
    "turning templates on keeps access": Mutation(
        Patch(plan_templates, "turn_on", _flag_only), Flaw.UNASKED, [s.OFF, s.NARROW, s.ON]
    ),
    "turning templates off keeps access": Mutation(
        Patch(plan_templates, "turn_off", _flag_only),
        Flaw.UNASKED,
        [s.DISINHERIT, s.OFF, ("save_permissions", T, "ana", "editor", {"sales": ["view"]}), s.ON, s.NARROW, s.OFF],
    ),
    "turning templates raises each version": Mutation(
        Patch(plan_templates, "stage", _same_versions),
        Flaw.UNASKED,
        [
            s.OFF,
            ("save_permissions", T, "ana", "editor", {}),
            ("open_permissions", T, "editor", "sales", []),
            s.ON,
            s.SEND,
        ],
    ),
}
REMADE = {
    "an invitation gives no role that was made again": Mutation(
        ANY_ROLE, Flaw.ANOTHER, [*s.FREE_EDITOR, s.INVITE, *s.REMAKE_EDITOR, s.ACCEPT]
    ),
    "an invitation rests on no author who was added again": Mutation(
        ANY_MEMBER, Flaw.ANOTHER, [s.BEN_INVITES, *s.REMAKE_BEN, s.ACCEPT]
    ),
    "a queued run is not that of a member who was added again": Mutation(
        ANY_MEMBER, Flaw.ANOTHER, [s.INVOICE, *s.REMAKE_CAI, s.DELIVER]
    ),
    "nor is an external run that is under way": Mutation(
        ANY_MEMBER, Flaw.ANOTHER, [(*s.EXPORT, True), *s.REMAKE_CAI, s.REPORT]
    ),
    "a member who was added again retries no earlier run": Mutation(
        giving(admission.Visit, "joined_after", False),
        Flaw.USED,
        [s.INVOICE, s.CANCEL, *s.REMAKE_CAI, ("retry", "cai")],
    ),
    "a sync gives nothing to a member who was added again": Mutation(
        giving(losses, "_is_loss", False), Flaw.ANOTHER, [s.STRIP, s.SYNC, s.REMOVE, (*s.ADD[:-1], []), s.WORK]
    ),
    "a sync gives no role that was made again": Mutation(
        NO_DELETED_ROLES, Flaw.ANOTHER, [*s.FREE_EDITOR, s.SYNC, *s.REMAKE_EDITOR, s.WORK]
    ),
    "a restore gives no role that was made again": Mutation(
        NO_DELETED_ROLES, Flaw.ANOTHER, [s.BACK_UP, *s.FREE_EDITOR, s.RESTORE, *s.REMAKE_EDITOR, s.WORK]
    ),
    "a restore does not make such a role last": Mutation(
        NO_DELETED_ROLES,
        Flaw.ANOTHER,
        [
            s.BACK_UP,
            *s.FREE_EDITOR,
            s.RESTORE,
            *s.REMAKE_EDITOR,
            s.LEND,
            ("save_member", T, "operator", "dee", ["editor"]),
            s.WORK,
        ],
    ),
    "a bare expected_version matches no role that was made again": Mutation(
        COUNTING_AFRESH,
        Flaw.UNASKED,
        [
            *s.FREE_EDITOR,
            ("save_permissions", T, "ana", "editor", {}),
            ("open_permissions", T, "editor", "reports", []),
            *s.REMAKE_EDITOR,
            s.NARROW,
            s.SEND,
        ],
    ),
}
RESENDS = {
    "the SDK sends a key": Mutation(
        Patch(RequestBuilder, "request", without_key), Flaw.TWICE, [s.LOSE, s.ADD, s.ARRIVE, s.REMOVE, s.RESEND]
    ),
    "the SDK resends only what is safe": Mutation(
        giving(Wire, "_may_repeat", True), Flaw.TWICE, [s.LOSE, s.INVITE, s.ARRIVE, s.WITHDRAW, s.RESEND]
    ),
    "a change brings its receipt": Mutation(
        Patch(Table, "commit", _without_receipts), Flaw.TWICE, [s.FORGET, s.PROMOTE, s.ARRIVE, s.DEMOTE, s.RESEND]
    ),
    "a request that changed nothing has a receipt too": Mutation(
        giving(receipts, "keep_reply", None), Flaw.TWICE, [s.LOSE, s.LIFT, s.ARRIVE, s.HOLD, s.RESEND]
    ),
    "a resent removal spares a member who was added again": Mutation(
        Patch(RequestBuilder, "request", without_key), Flaw.TWICE, [s.LOSE, s.REMOVE, s.ARRIVE, s.ADD, s.RESEND]
    ),
}
MUTATIONS = BILLING | FORMS | TAKING | LEASES | QUEUED | INVITATIONS | TEMPLATES | REMADE | RESENDS
