"""The safeguards of promise 8 below the tenant. See `tests.model.mutations`."""

from dataclasses import replace

from gatehouse.client.endpoints import RequestBuilder
from gatehouse.server.decisions import references
from gatehouse.server.decisions.assignees import Assignee
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.scope_reader import ScopeReader
from gatehouse.server.decisions.scopes import AT_ROOT, ScopeTree
from gatehouse.server.decisions.tenant_change import TenantChange
from gatehouse.server.invitations import rules as invitation_rules
from gatehouse.server.locks import leases
from gatehouse.server.members import groups
from gatehouse.server.plans import apply
from gatehouse.server.reconciling import losses
from gatehouse.server.reconciling import rules as reconciling
from gatehouse.server.runs import gate
from tests.model import steps as s
from tests.model.mutations import Mutation, Patch, giving, without_key
from tests.model.reference.places import SECRET
from tests.model.steps import T
from tests.model.watch.judge import Flaw


def _forgetting(*notes):
    """A sync or a restore that has not heard of these losses."""
    return Patch(
        reconciling,
        "spare",
        lambda spare, *terms: spare(*terms[:2], replace(terms[2], **dict.fromkeys(notes, frozenset()))),
    )


def _passing_the_log_by(_caught_up, _reader, tree, version):
    return ScopeTree(version, tree.nodes, tree.is_whole)


def _keeping_the_dead(set_assignee, change, key, stored, after, *listings):
    return set_assignee(
        change, key, stored, replace(after, scopes=stored.scopes | after.scopes) if stored else after, *listings
    )


def _keeping_loans(_joined_in, given, held):
    return replace(given, roles=(*held.roles, *given.roles)) if held else given


ANY_BIRTH = giving(Assignee, "means", True)
ANY_SCOPE = Patch(ScopeTree, "place", lambda place, tree, placing: place(tree, replace(placing, as_of=0)))
NOTHING_OUTLIVED = Patch(
    references, "outlived", lambda outlived, view, assignee, _: outlived(view, assignee, view.head.rev)
)
NO_LOSS_BELOW = giving(Assignee, "exceeds_below", False)
NO_LOG = Patch(ScopeReader, "_caught_up", _passing_the_log_by)
AT_THE_ROOT = Patch(gate, "GateFacts", lambda facts, *terms, **named: facts(*terms, **named | {"place": AT_ROOT}))
ANY_LEASE = giving(leases, "_require_edit", None)
_ALONE, _BY_GROUP = [s.LAY_OUT, s.ASSIGN], [s.LAY_OUT, s.ASSIGN_GROUP, s.JOIN]
_AGAIN, _LOAN = [*s.REMAKE_SCOPE, s.ASSIGN], (*s.ASSIGN, 60_000)

MUTATIONS = {
    "an assignment is not to a scope that was made again": Mutation(
        ANY_BIRTH, Flaw.UNASKED, [*_ALONE, *s.REMAKE_SCOPE]
    ),
    "nobody is in a group that was made again": Mutation(ANY_BIRTH, Flaw.UNASKED, [*_BY_GROUP, *s.REMAKE_GROUP]),
    "a write of a member renews nothing that is dead": Mutation(
        Patch(TenantChange, "_set_assignee", _keeping_the_dead),
        Flaw.UNASKED,
        [*_BY_GROUP, s.ASSIGN, *s.REMAKE_SCOPE, s.PART],
    ),
    "an invitation gives nothing in a scope that was made again": Mutation(
        NOTHING_OUTLIVED, Flaw.ANOTHER, [s.LAY_OUT, s.INVITE_GUEST, *s.REMAKE_SCOPE, s.ACCEPT]
    ),
    "an invitation gives no group that was made again": Mutation(
        NOTHING_OUTLIVED, Flaw.ANOTHER, [s.LAY_OUT, s.INVITE_GUEST, *s.REMAKE_GROUP, s.ACCEPT]
    ),
    "an invitation undoes no newer loss of an assignment": Mutation(
        NO_LOSS_BELOW, Flaw.STALE, [*_ALONE, s.INVITE_GUEST, s.UNASSIGN, s.ACCEPT]
    ),
    "nor of a group": Mutation(NO_LOSS_BELOW, Flaw.STALE, [*_BY_GROUP, s.INVITE_GUEST, s.PART, s.ACCEPT]),
    "nor an assignment's expiry": Mutation(
        giving(Member, "lapsed_since", False), Flaw.STALE, [s.LAY_OUT, _LOAN, s.INVITE_GUEST, s.EXPIRE, s.ACCEPT]
    ),
    "an invitation makes no loan in a scope last": Mutation(
        Patch(invitation_rules, "_joined_in", _keeping_loans),
        Flaw.UNASKED,
        [s.LAY_OUT, ("assign", T, "backend", SECRET, s.CAI, "admin", 60_000), s.INVITE_GUEST, s.ACCEPT],
    ),
    "a queued run is not for a scope that was made again": Mutation(
        ANY_SCOPE, Flaw.ANOTHER, [*_ALONE, s.RUN_IN, *_AGAIN, s.DELIVER]
    ),
    "nor is its retry": Mutation(ANY_SCOPE, Flaw.ANOTHER, [*_ALONE, s.RUN_IN, s.CANCEL, *_AGAIN, ("retry", "cai")]),
    "nor is a lease": Mutation(ANY_SCOPE, Flaw.ANOTHER, [*_ALONE, s.CLAIM_IN, *_AGAIN, s.BEAT]),
    "the gate judges a run in its scopes": Mutation(AT_THE_ROOT, Flaw.USED, [*_BY_GROUP, s.RUN_IN, s.PART, s.DELIVER]),
    "verify judges a lease in its scopes": Mutation(
        giving(leases, "preferring", None), Flaw.OLD_LEASE, [*_ALONE, s.CLAIM_IN, s.UNASSIGN]
    ),
    "so does a heartbeat": Mutation(ANY_LEASE, Flaw.USED, [*_ALONE, s.CLAIM_IN, s.UNASSIGN, s.BEAT]),
    "a sync undoes no newer loss of an assignment": Mutation(
        NO_LOSS_BELOW, Flaw.STALE, [*_ALONE, s.SYNC_GUEST, s.UNASSIGN, s.WORK]
    ),
    "a sync gives nothing in a scope that was made again": Mutation(
        NOTHING_OUTLIVED, Flaw.ANOTHER, [s.LAY_OUT, s.SYNC_GUEST, *s.REMAKE_SCOPE, s.WORK]
    ),
    "a sync gives no group that was made again": Mutation(
        _forgetting("deleted_groups"), Flaw.ANOTHER, [s.LAY_OUT, s.SYNC_GUEST, *s.REMAKE_GROUP, s.WORK]
    ),
    "a restore undoes no newer loss of a group's": Mutation(
        _forgetting("groups"), Flaw.STALE, [*_BY_GROUP, s.BACK_UP, s.RESTORE, s.UNASSIGN_GROUP, s.WORK]
    ),
    "a restore makes no role reach everywhere again": Mutation(
        giving(losses, "_roles_in", []), Flaw.STALE, [s.EVERYWHERE, s.BACK_UP, s.RESTORE, s.NOT_EVERYWHERE, s.WORK]
    ),
    "a backup gives nothing in a scope that was made again": Mutation(
        NOTHING_OUTLIVED, Flaw.UNASKED, [*_ALONE, s.BACK_UP, *s.REMAKE_SCOPE, s.RESTORE, s.WORK]
    ),
    "a rollout does not take a newer scoped mark off": Mutation(
        giving(apply, "_overtaken", False),
        Flaw.STALE,
        [("start_rollout", "pro", 0, "merge"), s.MARK, ("apply", T, "pro", 0, "merge"), s.ROLL],
    ),
    "a group loses an assignment while the tenant is suspended": Mutation(
        giving(groups, "_only_narrows", False), Flaw.KEPT, [*_BY_GROUP, s.SUSPEND, s.UNASSIGN_GROUP]
    ),
    "a resend does not open a scope again": Mutation(
        Patch(RequestBuilder, "request", without_key),
        Flaw.TWICE,
        [s.LAY_OUT, s.CLOSE, s.LOSE, s.REOPEN, s.ARRIVE, s.CLOSE, s.RESEND],
    ),
    "nor give an assignment again": Mutation(
        Patch(RequestBuilder, "request", without_key),
        Flaw.TWICE,
        [s.LAY_OUT, s.LOSE, s.ASSIGN, s.ARRIVE, s.UNASSIGN, s.RESEND],
    ),
}
