"""With a safeguard taken out, the checker must object, and for the right reason."""

from collections import Counter

import pytest

from gatehouse.api.jobs import WorkFailed
from gatehouse.server.audit.entries import Trail
from gatehouse.server.decisions import admission, scope_reader, tenant_change, tenant_view
from gatehouse.server.decisions.assignees import Assignee
from gatehouse.server.decisions.scopes import ScopeTree
from gatehouse.server.decisions.snapshot import TenantSnapshot
from gatehouse.server.decisions.subscription import Subscription
from gatehouse.server.etags import Precondition
from gatehouse.server.events import forwarding
from gatehouse.server.in_process.shared_reads import SharedByThreads
from gatehouse.server.invitations import inviting
from gatehouse.server.limits import usage
from gatehouse.server.members import members
from gatehouse.server.plans import drafts
from gatehouse.server.plans import rules as plan_rules
from gatehouse.server.reconciling import losses
from gatehouse.server.runs import builtins, executors, external, gate_inputs, lifecycle, progress_reports, worker
from gatehouse.server.scopes import scopes
from gatehouse.server.settings import AUDIT_SLACK_MILLISECONDS
from gatehouse.server.storage.table import Table
from gatehouse.server.tenants import deletion, plan_templates
from gatehouse.server.tenants import lifecycle as tenant_lifecycle
from gatehouse.server.web.call import Call
from tests.faults import mutations as m
from tests.faults.checker import violations
from tests.faults.checker.promises import Promise
from tests.faults.mixes import FIRINGS
from tests.faults.mutations import mutated, without_bump, without_condition, without_request_token, without_writes_of
from tests.faults.operators import IMPORTS
from tests.faults.projects import TREE_CHANGES
from tests.faults.simulation import simulate
from tests.model.mutations import ANY_INVITEE, ANY_MEMBER, ANY_ROLE, COUNTING_AFRESH, NO_DELETED_ROLES, Patch, giving
from tests.model.scope_mutations import ANY_BIRTH, ANY_LEASE, ANY_SCOPE, NO_LOG, NOTHING_OUTLIVED
from tests.model.soak import SOAK

pytestmark = pytest.mark.slow

SAVES, MEMBERS = Counter(save=2, look=1, check=1), Counter(change_member=1, check=1)
LEASES = Counter(claim=3, use_lease=2, override=3)
RUNS = Counter(start_run=2, deliver=5)
COUNTS, WORK = Counter(consume=3, consume_again=1), Counter(queue_export=1, work=8)
EVENTS = Counter(change_member=1, forward=1)
DRAFTS, DELETION = Counter(draft=1, publish=2), Counter(delete_tenant=1, check=2, reuse_id=2)
SYNCS = Counter(sync=2, change_member=3, deliver=2)
RACING_SWEEPS = Counter(schedule=1, fire=5, reach_the_minute=2)
MUTATIONS = {
    "the head's condition": (without_condition("HEAD", "Put"), SAVES, Promise.SERIAL_CHANGES),
    "the perm_version bump": (without_bump("perm_version"), SAVES, Promise.TRUE_ANSWER),
    "the member version bump": (without_bump("member_version"), MEMBERS, Promise.TRUE_ANSWER),
    "the audit entry": (without_writes_of("member.up"), MEMBERS, Promise.AUDITED),
    "the request token": (without_request_token, Counter(change_member=1, save=1), Promise.SERIAL_CHANGES),
    "a lease's condition": (without_condition("LOCK", "Update"), Counter(claim=1), Promise.ONE_HOLDER),
    "an override's condition": (without_condition("LOCK", "Put"), LEASES, Promise.FENCE_GROWS),
    "a run's condition": (without_condition("RUN", "Put"), RUNS, Promise.AT_MOST_ONCE),
    "If-Match": (
        giving(Precondition, "require", None),
        Counter(change_member=1, edit_what_was_seen=3),
        Promise.SERIAL_CHANGES,
    ),
    "the worker's gate": (
        Patch(worker, "inquire", m.trusting_dispatch),
        RUNS + Counter(change_member=3, save=2),
        Promise.GATED,
    ),
    "waiting for the next read": (
        Patch(SharedByThreads, "_close", m.joining_a_read_in_flight),
        Counter(decide=3, subscribe=1, hold=2),
        Promise.TRUE_ANSWER,
    ),
    "an invitation's end": (
        Patch(inviting, "close", m.auditing_only),
        Counter(invite=1, accept=3),
        Promise.SERIAL_CHANGES,
    ),
    "the backend's name in an entry": (Patch(Trail, "__init__", m.without_via), MEMBERS, Promise.ATTRIBUTED),
    "the count of seats": (
        giving(tenant_change, "require_seats", None),
        Counter(change_member=1),
        Promise.WITHIN_LIMIT,
    ),
    "a counter's condition": (m.without_limit_condition, COUNTS, Promise.WITHIN_LIMIT),
    "a key's receipt": (Patch(usage, "open_quota", m.forgetting_the_key), COUNTS, Promise.COUNTED_ONCE),
    "the refund of a requeued run": (
        Patch(lifecycle, "requeue", lambda requeue, *terms: requeue(*terms[:2], [])),
        Counter(queue_statement=1, deliver=3),
        Promise.COUNTED_ONCE,
    ),
    "the audit of an expiry": (giving(members, "record_expiries", False), Counter(lend_role=2, wait=1), Promise.EXPIRY),
    "requeueing": (
        Patch(executors, "NotStarted", lambda _, cause: WorkFailed("executor_unreachable", cause)),
        RUNS,
        Promise.REQUEUED,
    ),
    "a run's one worker": (Patch(external, "start", m.starting_for_anyone), WORK, Promise.AT_MOST_ONCE),
    "the gate at each report": (
        Patch(progress_reports, "inquire", m.trusting_the_start),
        WORK + Counter(cancel=2),
        Promise.STOPS,
    ),
    "the timeout of silence": (
        Patch(progress_reports, "record_lapse", lambda _, _runtime, run: run),
        WORK + Counter(fall_silent=1),
        Promise.SILENCE,
    ),
    "sending a failed entry again": (Patch(forwarding, "_put", m.giving_up), EVENTS, Promise.DELIVERED),
    "an event's own id": (Patch(forwarding, "_detail", m.with_a_new_id), EVENTS, Promise.DEDUPLICATED),
    "an entry's revision": (Patch(Trail, "__init__", lambda init, *terms: init(*terms[:5])), EVENTS, Promise.ORDERED),
    "the plan's condition": (m.without_plan_conditions, DRAFTS, Promise.PUBLISHED_ONCE),
    "a version's withheld actions": (
        Patch(drafts, "compile_draft", m.forgetting_withheld),
        DRAFTS,
        Promise.PUBLISHED_WHOLE,
    ),
    "the entry of a publication": (without_writes_of("plan.published"), DRAFTS, Promise.AUDITED),
    "a tenant's pin": (
        Patch(tenant_view, "pinned_version", m.following_the_latest),
        DRAFTS + Counter(check=2),
        Promise.TRUE_ANSWER,
    ),
    "a merge's overrides": (
        Patch(plan_rules, "moved", m.merging_by_reset),
        SAVES + Counter(move=1),
        Promise.TRUE_ANSWER,
    ),
    "the catalog's condition": (without_condition("HEAD", "Put"), Counter(change_catalog=1), Promise.SERIAL_CHANGES),
    "the mark of deletion": (Patch(admission, "head_even_if_deleted", m.reading_deleted_heads), DELETION, Promise.GONE),
    "emptying a deleted tenant": (giving(deletion, "walk", ()), DELETION, Promise.EMPTIED),
    "the tests of a new tenant's id": (
        [giving(tenant_lifecycle, "has_existed", False), without_condition("HEAD", "Put")],
        DELETION,
        Promise.ID_KEPT,
    ),
    "a firing's condition": (without_condition("SCHEDULE#", "Put"), RACING_SWEEPS, Promise.FIRED_ONCE),
    "the end of a deleted schedule's run": (giving(gate_inputs, "_still_scheduled", True), FIRINGS, Promise.GATED),
    "the overrides of a switch": (giving(plan_templates, "fewest_overrides", {}), IMPORTS, Promise.TRUE_ANSWER),
    "the mark of an unfinished import": (
        giving(plan_templates, "import_is_unfinished", False),
        Counter(import_piece=2, turn_import=1),
        Promise.SERIAL_CHANGES,
    ),
    "a backup's every member": (
        Patch(TenantSnapshot, "items_in", m.forgetting_a_member),
        Counter(back_up=1, deliver=2),
        Promise.AS_ASKED,
    ),
    "a sync's regard for newer losses": (giving(builtins, "_losses", losses.Losses()), SYNCS, Promise.STAYS_AWAY),
    "a restore's regard for newer losses": (
        giving(builtins, "_losses", losses.Losses()),
        Counter(restore=2, save=2, deliver=3),
        Promise.STAYS_AWAY,
    ),
    "the gate of a sync": (
        Patch(worker, "inquire", m.trusting_dispatch),
        SYNCS + Counter(hold=2, subscribe=1),
        Promise.GATED,
    ),
    "an invitation's expiry": (
        Patch(inviting, "open_in", m.keeping_invitations_open),
        Counter(accept_late=1, reach_the_minute=2),
        Promise.SERIAL_CHANGES,
    ),
    "working out a lapse when it is read": (
        Patch(Subscription, "status_at", m.waiting_for_the_sweep),
        Counter(subscribe=2, wait=1, check=2),
        Promise.TRUE_ANSWER,
    ),
    "a 503 for a failed read": (
        Patch(Table, "get", m.taking_a_fault_for_absence),
        Counter(change_member=1, check=3),
        Promise.TRUE_ANSWER,
    ),
    "a request's receipt": (giving(Call, "act_once", None), Counter(remake_member=1), Promise.SERIAL_CHANGES),
    "the test of an invitee": (ANY_INVITEE, Counter(invite=1, accept=3), Promise.SERIAL_CHANGES),
    "the birth of an invitation's role": (ANY_ROLE, Counter(invite=2, remake_role=2, accept=2), Promise.SERIAL_CHANGES),
    "the birth of a run's initiator": (ANY_MEMBER, Counter(start_run=3, remake_member=2, deliver=2), Promise.GATED),
    "a sync's regard for deleted roles": (
        NO_DELETED_ROLES,
        Counter(sync=2, remake_role=3, deliver=2),
        Promise.STAYS_AWAY,
    ),
    "the version of a deleted role": (COUNTING_AFRESH, Counter(remake_role=1, look=2), Promise.TRUE_ANSWER),
    "the entry of a retired lock": (without_writes_of("lock.retired"), Counter(follow_the_host=1), Promise.AUDITED),
    "the log of scopes": (NO_LOG, TREE_CHANGES + Counter(check_in=6), Promise.TRUE_ANSWER),
    "the log of scopes, in process": (NO_LOG, TREE_CHANGES + Counter(decide_in=6), Promise.TRUE_ANSWER),
    "the log of scopes, for a filter": (NO_LOG, TREE_CHANGES + Counter(list_filter=6), Promise.LISTED),
    "the log's last entry": (
        Patch(ScopeTree, "after", m.missing_the_last_change),
        TREE_CHANGES + Counter(list_filter=6),
        Promise.LISTED,
    ),
    "a second look at the head after reading every scope": (
        Patch(scope_reader.ScopeReader, "whole", m.trusting_the_first_head),
        TREE_CHANGES + Counter(filter_afresh=6),
        Promise.LISTED,
    ),
    "the group version bump": (without_bump("group_version"), Counter(assign=1, check_in=1), Promise.TRUE_ANSWER),
    "a filter's stop at a private scope": (
        Patch(ScopeTree, "reached_from", lambda _, tree, names: {*names, *(tree.scopes if names else ())}),
        Counter(list_filter=3, change_scope=1),
        Promise.LISTED,
    ),
    "the birth of an assignment's scope": (ANY_BIRTH, Counter(remake_scope=1, check_in=2), Promise.TRUE_ANSWER),
    "the birth of a member's group": (ANY_BIRTH, Counter(remake_group=1, check_in=2), Promise.TRUE_ANSWER),
    "the birth of a run's scope": (ANY_SCOPE, Counter(start_run_in=3, remake_scope=2, deliver=2), Promise.GATED),
    "the birth of an invitation's scope": (
        NOTHING_OUTLIVED,
        Counter(invite_a_guest=2, remake_scope=2, accept=2),
        Promise.SERIAL_CHANGES,
    ),
    "a restore's regard for deleted scopes": (
        NOTHING_OUTLIVED,
        Counter(restore=2, remake_scope=2, deliver=2),
        Promise.STAYS_AWAY,
    ),
    "a heartbeat's look at the lease's scopes": (
        ANY_LEASE,
        Counter(claim_in=2, use_placed_lease=4, remake_scope=1),
        Promise.TRUE_ANSWER,
    ),
    "the test of a scope's admin": (giving(scopes, "_require_admin", None), Counter(assign=1), Promise.SERIAL_CHANGES),
    "the end of an assignment": (
        Patch(Assignee, "at", lambda _at, assignee, _now: assignee),
        Counter(assign=3, wait=2, check_in=3),
        Promise.TRUE_ANSWER,
    ),
}
# Any change to the product's calls reshuffles what a seed does, so no test leans on one seed.
SEEDS, OPERATIONS = range(30), 40


def histories(emulator, mix, skew=0):
    return (simulate(emulator, seed, OPERATIONS, mix, ["acme"], skew=skew)[0] for seed in SEEDS)


def objects(name, promise, judged):
    caught = (promise in {found.promise for found in violations(history)} for history in judged)
    if SOAK:
        caught = list(caught)
        print(f"\n{name}: caught in {sum(caught)} of {len(caught)} histories")
    return any(caught)


@pytest.mark.parametrize("name", MUTATIONS)
def test_the_checker_objects_without(direct, name):
    mutation, mix, promise = MUTATIONS[name]
    with mutated(direct, mutation):
        assert objects(f"Without {name}", promise, histories(direct, mix))


def test_it_objects_if_losses_are_ordered_by_clocks_that_differ(direct):
    with mutated(direct, Patch(losses.Moment, "precedes", m.going_by_the_clock)):
        assert objects("Without revisions", Promise.STAYS_AWAY, histories(direct, SYNCS, skew=3000))


def test_a_sync_misses_a_loss_once_clocks_differ_by_more_than_the_slack(direct):
    assert objects("Past the slack", Promise.STAYS_AWAY, histories(direct, SYNCS, skew=2 * AUDIT_SLACK_MILLISECONDS))


def test_a_lease_ends_early_by_as_much_as_the_clocks_differ(direct):
    def on_the_slowest_clock(history):
        assert violations(history) == []
        for operation in history.operations:
            operation.latest -= history.skew
        return history

    claims = histories(direct, Counter(claim=4, wait=1), skew=3000)
    assert objects("By the slowest clock", Promise.ONE_HOLDER, map(on_the_slowest_clock, claims))
