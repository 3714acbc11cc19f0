"""Something slow sets out, access is taken away, and the slow thing arrives. Chance alone seldom lines the three up."""

from hypothesis import strategies as st
from hypothesis.stateful import rule

from tests.model import steps as s
from tests.model.machine.access import AccessRules
from tests.model.machine.billing import BillingRules
from tests.model.machine.forms import MEMBER_EDITS, ROLE_EDITS, TENANT_EDITS, FormRules
from tests.model.machine.plans import PlanRules
from tests.model.machine.rosters import RosterRules
from tests.model.machine.runs import RunRules
from tests.model.machine.taking import LeaseTakingRules
from tests.model.steps import T

_OF_MEMBER = [s.REMOVE, s.DEACTIVATE, s.STRIP]
_OF_ROLE = [s.NARROW, s.DEMOTE, s.DISINHERIT, s.ROLL_BACK]
_OF_TENANT = [s.SUSPEND, s.HOLD, s.FAIL, ("bill", T, "SUSPENDED"), s.WEEK]
_MEANWHILE = [*_OF_MEMBER, *_OF_ROLE, *_OF_TENANT, s.OFF, s.ON, s.SECOND]


def races(starts, takings, endings):
    """Each start and each ending is a list of steps. Up to two more steps happen in between."""
    between = st.lists(st.sampled_from(_MEANWHILE), max_size=2)
    parts = st.tuples(st.sampled_from(starts), st.sampled_from(takings), between, st.sampled_from(endings))
    return parts.map(lambda part: [*part[0], part[1], *part[2], *part[3]])


def _forms(takings, *openings):
    """A form may have been sent once already."""
    return races([[opening, *[s.SEND] * sent] for sent in (0, 1) for opening in openings], takings, [[s.SEND]])


_AGAIN = [[("bill_again", 0, change)] for change in ({}, {"reason": "Again"}, {"status": "ACTIVE"})]
_RACES = st.one_of(
    _forms(_OF_MEMBER, *(("open_member", T, "cai", edit) for edit in MEMBER_EDITS)),
    _forms(_OF_ROLE, *(("open_role", T, "editor", edit) for edit in ROLE_EDITS)),
    _forms(_OF_ROLE, *(("open_permissions", T, "editor", name, ["view"]) for name in ("sales", "reports"))),
    _forms(_OF_TENANT, *(("open_tenant", T, edit) for edit in TENANT_EDITS)),
    races([[s.PAY], [s.FAIL], [(*s.PAY, 60_000)]], _OF_TENANT, [*_AGAIN, [s.FAIL], [s.PAY]]),
    races([[("start_rollout", "pro", 0, strategy)] for strategy in ("merge", "reset")], _OF_ROLE, [[s.ROLL]]),
    races([[s.CLAIM, s.RUN_UNDER_LEASE]], [*_OF_MEMBER, s.DISINHERIT], [[s.DELIVER]]),
)


class OvertakingRules(AccessRules, BillingRules, FormRules, PlanRules, RunRules, LeaseTakingRules):
    @rule(race=_RACES)
    def overtake(self, race):
        self.play([("give_everything",), *race])

    def give_everything(self):
        """So that there is something to lose."""
        self.subscribe_by_hand(T, "operator", "ACTIVE")
        self.set_hold(T, "operator", None)
        self.change_plan(T, "pro")
        self.apply(T, "pro", 0, "reset")
        self.save_role(T, "operator", "editor", "editor", True)
        self.save_member(T, "operator", "cai", ["editor"])


class RosterOvertakingRules(OvertakingRules, RosterRules):
    @rule(race=races([[s.SYNC], [s.BACK_UP, s.RESTORE]], _OF_MEMBER + _OF_ROLE, [[s.WORK], [s.RETRY, s.WORK]]))
    def overtake_a_job(self, race):
        self.overtake(race)
