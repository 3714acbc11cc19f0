"""Something slow sets out, access is taken away, and the slow thing arrives. Chance alone seldom lines the three up."""

from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.stateful import rule

from tests.model import steps as s
from tests.model.machine.access import AccessRules
from tests.model.machine.billing import BillingRules
from tests.model.machine.external import ExternalRules
from tests.model.machine.forms import MEMBER_EDITS, ROLE_EDITS, TENANT_EDITS, FormRules
from tests.model.machine.invitations import InvitationRules
from tests.model.machine.limits import LimitRules
from tests.model.machine.plans import PlanRules
from tests.model.machine.rosters import RosterRules
from tests.model.machine.taking import LeaseTakingRules
from tests.model.steps import T

_OF_MEMBER = [s.REMOVE, s.DEACTIVATE, s.STRIP, s.LEND]
_OF_ROLE = [s.NARROW, s.DEMOTE, s.DISINHERIT, s.ROLL_BACK]
_OF_TENANT = [s.SUSPEND, s.HOLD, s.FAIL, ("bill", T, "SUSPENDED"), s.WEEK]
_OF_INVITATION = [*_OF_MEMBER, s.DEMOTE_BEN, s.WITHDRAW, s.ACCEPT, s.EXPIRE, s.WEEK]
_MEANWHILE = [*_OF_MEMBER, *_OF_ROLE, *_OF_TENANT, s.OFF, s.ON, s.SECOND, s.EXPIRE, s.SWEEP, s.RELAY]


class Race(NamedTuple):
    """A start and an ending are each a list of steps."""

    starts: list
    takings: list
    endings: list

    def draw(self, chance):
        meanwhile = chance.sample(_MEANWHILE, chance.randrange(3))
        return [*chance.choice(self.starts), chance.choice(self.takings), *meanwhile, *chance.choice(self.endings)]


def _forms(takings, *openings):
    """A form may have been sent once already."""
    return Race([[opening, *[s.SEND] * sent] for sent in (0, 1) for opening in openings], takings, [[s.SEND]])


_AGAIN = [[("bill_again", 0, change)] for change in ({}, {"reason": "Again"}, {"status": "ACTIVE"})]


class OvertakingRules(
    AccessRules, BillingRules, FormRules, PlanRules, InvitationRules, LimitRules, ExternalRules, LeaseTakingRules
):
    races = (
        _forms(_OF_MEMBER, *(("open_member", T, "cai", edit) for edit in MEMBER_EDITS)),
        _forms(_OF_ROLE, *(("open_role", T, "editor", edit) for edit in ROLE_EDITS)),
        _forms(_OF_ROLE, *(("open_permissions", T, "editor", name, ["view"]) for name in ("sales", "reports"))),
        _forms(_OF_TENANT, *(("open_tenant", T, edit) for edit in TENANT_EDITS)),
        Race([[s.PAY], [s.FAIL], [(*s.PAY, 60_000)]], _OF_TENANT, [*_AGAIN, [s.FAIL], [s.PAY]]),
        Race([[]], _OF_TENANT, [[s.SECOND, s.FAIL], [s.WEEK, s.FAIL], [(*s.PAY, None, None, 1000)]]),
        Race([[("start_rollout", "pro", 0, strategy)] for strategy in ("merge", "reset")], _OF_ROLE, [[s.ROLL]]),
        Race([[s.CLAIM, s.RUN_UNDER_LEASE]], [*_OF_MEMBER, s.DISINHERIT], [[s.DELIVER]]),
        Race([[s.OFF]], _OF_ROLE, [[s.ON]]),
        Race([[s.STATEMENT, s.THROTTLE]], [*_OF_MEMBER, *_OF_TENANT], [[s.DELIVER], [s.THROTTLE]]),
        Race([[s.EXPORT], [s.EXPORT, s.START]], [*_OF_MEMBER, s.NARROW, s.DOWNGRADE, s.SILENCE], [[s.START, s.REPORT]]),
        Race([[s.INVITE], [s.BEN_INVITES], [s.LEND, s.INVITE]], _OF_INVITATION, [[s.ACCEPT], [("accept", "eli")]]),
    )

    # Hypothesis's own draws cluster, and in a short run leave whole kinds of race out.
    @rule(chance=st.randoms(use_true_random=True))
    def overtake(self, chance):
        race = chance.choice(self.races).draw(chance)
        try:
            self.play([("give_everything",), *race])
        except AssertionError as objection:
            objection.add_note(f"The race: {race}")
            raise

    def give_everything(self):
        """So that there is something to lose. In a new second, or the events of earlier races would tie."""
        self.time_passes(1)
        self.subscribe_by_hand(T, "operator", "ACTIVE")
        self.set_hold(T, "operator", None)
        self.change_plan(T, "pro")
        self.apply(T, "pro", 0, "reset")
        self.save_role(T, "operator", "editor", "editor", True)
        self.delete_member(T, "operator", "eli")
        self.save_member(T, "operator", "ben", ["admin"])
        self.save_member(T, "operator", "cai", ["editor"])
        self.both("consume", T, "service", limit="projects", amount=-9, key=None)


class RosterOvertakingRules(OvertakingRules, RosterRules):
    races = (
        *OvertakingRules.races,
        Race([[s.SYNC]], _OF_MEMBER, [[s.WORK], [s.RETRY, s.WORK]]),
        Race([[s.BACK_UP, s.RESTORE]], _OF_MEMBER + _OF_ROLE, [[s.WORK], [s.RETRY, s.WORK]]),
    )
