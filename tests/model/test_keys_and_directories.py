"""Promise 8 for API keys and SCIM. The reference model has neither, so the watch alone judges."""

from dataclasses import replace

import pytest

from gatehouse.server.decisions import tenant_change
from gatehouse.server.decisions.api_key import ApiKey
from gatehouse.server.decisions.model import Member
from gatehouse.server.decisions.tenant_view import TenantView
from gatehouse.server.reconciling import rules as reconciling
from gatehouse.server.runs import worker
from gatehouse.server.scim import rules as scim_rules
from tests.faults.mutations import mutated, trusting_dispatch, without_bump
from tests.model import steps as s
from tests.model.machines import KeysAndDirectories, play, race
from tests.model.mutations import Mutation, Patch, giving
from tests.model.soak import SOAK, report
from tests.model.watch.judge import BrokenPromise, Flaw


def _ageless(api_key, view, name):
    key = api_key(view, name)
    return key and replace(key, born=view.head.rev)


def _as_if_unlinked(kind):
    """A sync or a restore that does not see the links of today's members, or groups."""

    def instead(spare, *terms):
        current = terms[0]
        bare = {name: replace(one, link=None) for name, one in getattr(current, kind).items()}
        return spare(current._replace(**{kind: bare}), *terms[1:])

    return Patch(reconciling, "spare", instead)


def _always_obeying(with_activity, member, active):
    after = with_activity(member, active)
    # A request that leaves the link as it was is not written, which would cover for this.
    return replace(after, active=True, link=replace(after.link, changed_at=0)) if active else after


class _NobodyLeft(Patch):
    def replacement(self):
        return False


MUTATIONS = {
    "a revocation outdates what is cached": Mutation(without_bump("key_version"), Flaw.USED, [s.SERVICE_KEY, s.REVOKE]),
    "a key expires": Mutation(giving(ApiKey, "has_expired", False), Flaw.USED, [s.SERVICE_KEY, s.WEEK]),
    "a key is not that of a member who was added again": Mutation(
        Patch(TenantView, "api_key", _ageless), Flaw.ANOTHER, [s.PERSONAL_KEY, *s.REMAKE_CAI]
    ),
    "a queued run is gated on its key": Mutation(
        Patch(worker, "inquire", trusting_dispatch),
        Flaw.USED,
        [s.PERSONAL_KEY, s.RUN_FOR_KEY, s.REVOKE, s.DELIVER_FOR_KEY],
    ),
    "a repeated `active: true` undoes no admin's deactivation": Mutation(
        Patch(scim_rules, "with_activity", _always_obeying), Flaw.UNASKED, [s.PROVISION, s.BAR, s.SAY_ACTIVE]
    ),
    "an admin's deactivation of a leaver is remembered": Mutation(
        Patch(tenant_change, "kept_link", lambda _kept, stored, _wanted: stored),
        Flaw.UNASKED,
        [s.PROVISION, s.DEPROVISION, s.BAR, s.SAY_ACTIVE],
    ),
    "only the directory activates a leaver": Mutation(
        _NobodyLeft(Member, "deprovisioned", None),
        Flaw.KEPT,
        [s.PROVISION, s.DEPROVISION, s.INVITE, s.ACCEPT, s.SYNC, s.WORK],
    ),
    "a restore adds nobody to the directory's group": Mutation(
        _as_if_unlinked("groups"), Flaw.KEPT, [*s.DIRECT_CAI, s.BACK_UP, s.EXPEL, s.RESTORE, s.WORK]
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("safeguard", MUTATIONS)
def test_a_history_keeps_the_promise_with_its_safeguard_and_breaks_it_without(direct, safeguard):
    mutation, flaw, history = MUTATIONS[safeguard]
    play(KeysAndDirectories, direct, history)
    with mutated(direct, mutation), pytest.raises(BrokenPromise) as objection:
        play(KeysAndDirectories, direct, history)
    assert flaw in objection.value.flaws


@pytest.mark.slow
@pytest.mark.timeout(3600 if SOAK else 300)
def test_the_promise_holds_when_one_step_overtakes_another(direct):
    tally = race(KeysAndDirectories, direct, range(40 if SOAK else 2))
    report("Races of keys and directories", tally)
    owed = (
        "key: allowed",
        "key: denied",
        "a key's run: not executed",
        "deprovisioned",
        "added to a group by the directory",
    )
    assert [name for name in owed if not tally[name]] == []
