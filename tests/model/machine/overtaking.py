"""Something slow sets out, access is taken away, and the slow thing arrives. Chance alone seldom lines the three up."""

from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.stateful import rule

from tests.model import steps as s
from tests.model.machine.access import AccessRules
from tests.model.machine.api_keys import KeyRules
from tests.model.machine.billing import BillingRules
from tests.model.machine.directories import DirectoryRules
from tests.model.machine.external import ExternalRules
from tests.model.machine.forms import MEMBER_EDITS, ROLE_EDITS, TENANT_EDITS, FormRules
from tests.model.machine.invitations import ADDRESS
from tests.model.machine.plans import PlanRules
from tests.model.machine.resends import ResendRules
from tests.model.machine.rosters import RosterRules
from tests.model.machine.scopes import ScopeRules
from tests.model.machine.taking import LeaseTakingRules
from tests.model.reference.places import OPEN, SECRET, TEAM
from tests.model.steps import T

_OF_MEMBER = [s.REMOVE, s.DEACTIVATE, s.STRIP, s.LEND, s.LEAVE]
_OF_ROLE = [s.NARROW, s.DEMOTE, s.DISINHERIT, s.ROLL_BACK]
_OF_TENANT = [s.SUSPEND, s.HOLD, s.FAIL, ("bill", T, "SUSPENDED"), s.WEEK]
_OF_INVITATION = [*_OF_MEMBER, s.DEMOTE_BEN, s.WITHDRAW, s.ACCEPT, s.EXPIRE, s.WEEK]
_MEANWHILE = [*_OF_MEMBER, *_OF_ROLE, *_OF_TENANT, s.OFF, s.ON, s.SECOND, s.EXPIRE, s.SWEEP, s.RELAY]
_REMAKINGS = [s.REMAKE_CAI, s.REMAKE_BEN, s.REMAKE_EDITOR, [*s.FREE_EDITOR, *s.REMAKE_EDITOR]]
_OF_PLACE = [
    *(s.UNASSIGN, s.UNASSIGN_GROUP, s.PART, s.DELETE_SCOPE, s.DELETE_GROUP, s.REMAKE_SCOPE, s.REMAKE_GROUP, s.ONLY_OWN),
    *([s.UNASSIGN, *more] for more in ([s.PART], [s.UNASSIGN_GROUP], s.REMAKE_GROUP)),
    *([*s.REMAKE_SCOPE, again] for again in (s.ASSIGN, s.ASSIGN_GROUP)),
    [(*s.ASSIGN, 60_000), (*s.ASSIGN_GROUP, 60_000), s.EXPIRE],
    s.REMAKE_CAI,
]


class Race(NamedTuple):
    """A start and an ending are each a list of steps. A taking is a step, or a list of them."""

    starts: list
    takings: list
    endings: list

    def draw(self, chance):
        start, taking, ending = map(chance.choice, self)
        meanwhile = chance.sample(_MEANWHILE, chance.randrange(3))
        return [*start, *(taking if isinstance(taking, list) else [taking]), *meanwhile, *ending]


def _forms(takings, *openings):
    """A form may have been sent once already."""
    return Race([[opening, *[s.SEND] * sent] for sent in (0, 1) for opening in openings], takings, [[s.SEND]])


def _resent(takings, *writes):
    return Race([[fate, write, s.ARRIVE] for fate in (s.LOSE, s.FORGET) for write in writes], takings, [[s.RESEND]])


_BOUND = [{"for_user": "cai"}, {"email": ADDRESS, "require_email": True}, {"email": ADDRESS, "replace": True}]
_ACCEPTANCES = [[s.ACCEPT], [("accept", "eli")], [s.RELAY, ("accept", "cai", 0, ADDRESS)], [("accept", "cai", 1)]]
_AGAIN = [[("bill_again", 0, change)] for change in ({}, {"reason": "Again"}, {"status": "ACTIVE"})]
_IN_SCOPES = (
    Race([[*s.PLACE_CAI, s.INVITE_GUEST], [s.LAY_OUT, s.INVITE_GUEST]], _OF_PLACE, _ACCEPTANCES[:2]),
    Race(
        [[*s.PLACE_CAI, (*s.CLAIM_IN, owner), s.RUN_UNDER_LEASE] for owner in (False, True)],
        _OF_PLACE,
        [[s.BEAT, s.DELIVER], [s.CLAIM], [s.CLAIM_IN, s.BEAT], [("claim", T, "a", "dee")]],
    ),
    Race(
        [[*s.PLACE_CAI, (*s.RUN_IN, owner)] for owner in (False, True)],
        _OF_PLACE,
        [[s.DELIVER], [s.CANCEL, ("retry", "cai"), s.DELIVER]],
    ),
    Race(
        [
            [s.LAY_OUT, mark, ("claim_in", T, "a", (OPEN,)), ("start_run_in", T, (OPEN,))]
            for mark in (s.EVERYWHERE, s.NOT_EVERYWHERE)
        ],
        [s.CLOSE, s.MOVE, [s.CLOSE, s.NOT_EVERYWHERE]],
        [[s.BEAT, s.DELIVER], [s.CLAIM], [("verify_in", (SECRET,))]],
    ),
    Race(
        [[s.LAY_OUT, s.DEMOTE, s.STRIP, ("assign", T, "backend", TEAM, s.CAI, "admin")]],
        [s.CLOSE, s.MOVE, s.SECOND, ("unassign", T, "backend", TEAM, s.CAI)],
        [
            [(rule, T, "cai", *rest)]
            for rule, _, _, *rest in (s.REOPEN, s.MOVE, s.MAKE_SCOPE, s.ASSIGN, s.DELETE_SCOPE, s.JOIN)
        ],
    ),
    Race([[*s.PLACE_CAI, ("open_member", T, "cai", edit)] for edit in MEMBER_EDITS], _OF_PLACE, [[s.SEND]]),
    Race(
        [[("start_rollout", "pro", 0, "merge")]],
        [[s.MARK, ("apply", T, "pro", 0, "merge"), (*s.MARK, False)]],
        [[s.ROLL]],
    ),
    Race(
        [
            [*s.PLACE_CAI, fate, write, s.ARRIVE]
            for fate in (s.LOSE, s.FORGET)
            for write in (s.ASSIGN, s.JOIN, s.REOPEN, s.DELETE_SCOPE, s.DELETE_GROUP, s.UNASSIGN, s.PART)
        ],
        [*_OF_PLACE, s.CLOSE, s.PLACE_CAI],
        [[s.RESEND]],
    ),
)


class OvertakingRules(
    AccessRules,
    BillingRules,
    FormRules,
    PlanRules,
    ScopeRules,
    ExternalRules,
    LeaseTakingRules,
    ResendRules,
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
        Race(
            [[s.STRIP, (*s.INVITE, terms, span)] for terms in _BOUND for span in (None, 60_000)],
            [(*s.INVITE, _BOUND[-1]), s.SECOND, ("time_passes", 60)],
            _ACCEPTANCES,
        ),
        Race([[*s.FREE_EDITOR, invite] for invite in (s.INVITE, s.BEN_INVITES)], _REMAKINGS, [[s.ACCEPT]]),
        Race(
            [[s.INVOICE], [s.EXPORT]],
            _REMAKINGS,
            [[s.DELIVER, s.START], *([s.DELIVER, ("retry", user), s.DELIVER] for user in ("cai", "dee", "ben"))],
        ),
        _forms(_REMAKINGS, ("open_permissions", T, "editor", "reports", []), ("open_member", T, "cai", "roles")),
        _resent(
            [*_OF_MEMBER, s.ADD],
            s.ADD,
            s.LEND,
            s.REMOVE,
            s.LEAVE,
            s.INVITE,
            ("save_member", T, "ben", "cai", ["admin"]),
        ),
        _resent(
            _OF_ROLE, s.PROMOTE, s.OFF, ("apply", T, "pro", 0, "reset"), ("save_permissions", T, "ben", "editor", {})
        ),
        _resent(
            [*_OF_TENANT, s.DOWNGRADE, ("delete_addon", T, "room")],
            s.RENEW,
            s.PAY,
            s.LIFT,
            s.ROOM,
            ("change_plan", T, "pro"),
        ),
        *_IN_SCOPES,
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
        self.meet_replies_with("arrives")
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
        Race(
            [[*s.FREE_EDITOR, s.SYNC], [s.BACK_UP, *s.FREE_EDITOR, s.RESTORE]],
            _REMAKINGS,
            [[s.WORK], [s.RETRY, s.WORK], [s.LEND, s.WORK]],
        ),
        Race(
            [[*s.PLACE_CAI, s.SYNC_GUEST], [s.LAY_OUT, s.SYNC_GUEST], [*s.PLACE_CAI, s.BACK_UP, s.RESTORE]],
            _OF_PLACE,
            [[s.WORK], [s.RETRY, s.WORK]],
        ),
        Race([[*s.PLACE_CAI, s.BACK_UP]], _OF_PLACE, [[s.RESTORE, s.WORK]]),
    )


_KEYS = [[(*key, only), s.RUN_FOR_KEY] for key in (s.PERSONAL_KEY, s.SERVICE_KEY) for only in (None, None, ["view"])]
_OF_DIRECTORY = [s.DEPROVISION, s.DELETE_USER, s.BAR, [s.BAR, s.DEPROVISION], [s.DEPROVISION, s.BAR]]


class KeyOvertakingRules(KeyRules, DirectoryRules, RosterOvertakingRules):
    """Its own steps are no rules of Hypothesis: only races and spelled-out histories take them."""

    races = (
        Race(_KEYS, [s.REVOKE], [[s.DELIVER_FOR_KEY]]),
        Race(
            _KEYS,
            [*_OF_MEMBER, s.REMAKE_CAI, s.WEEK, [s.PROVISION, s.DEPROVISION]],
            [[s.DELIVER_FOR_KEY], [s.ADD, s.DELIVER_FOR_KEY], [s.PROVISION, s.SAY_ACTIVE, s.DELIVER_FOR_KEY]],
        ),
        Race(
            [[s.PROVISION], [s.REMOVE, s.PROVISION, s.PERSONAL_KEY]],
            _OF_DIRECTORY,
            [[s.SAY_ACTIVE, s.SAY_ACTIVE], [s.ADD, s.SAY_ACTIVE], [s.PROVISION], [s.UNLINK, s.PROVISION, s.ADD]],
        ),
        Race([[s.PROVISION, s.INVITE]], _OF_DIRECTORY, [[s.ACCEPT], [s.INVITE, s.ACCEPT], [s.UNLINK, s.ACCEPT]]),
        Race(
            [[*s.DIRECT_CAI, s.BACK_UP, queued] for queued in (s.SYNC_GUEST, s.RESTORE)],
            [*_OF_DIRECTORY, s.EXPEL, s.EXPEL],
            [[s.WORK], [s.RESTORE, s.WORK], [s.SYNC_GUEST, s.WORK, s.SAY_ACTIVE]],
        ),
    )

    def give_everything(self):
        """A directory cannot link an admin."""
        self.unlink()
        super().give_everything()
        self.save_role(T, "operator", "editor", "editor", False)
