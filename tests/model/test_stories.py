"""Histories that chance seldom draws, spelled out and held against the model. The tally shows that each got there."""

import pytest

from tests.model import steps as s
from tests.model.machine.invitations import ADDRESS
from tests.model.machines import Everything, play
from tests.model.reference.places import OPEN, SECRET, TEAM
from tests.model.steps import T

ELI_ACCEPTS, TRAIL = ("accept", "eli"), ("read_the_trail", T)
LAST_MOMENT = "reach_an_expiry", 1
STORIES = {
    "an invitation waits for a seat and a payment, and works once": (
        [s.RELAY, s.BEN_INVITES, ELI_ACCEPTS, s.ROOM, s.FAIL, ELI_ACCEPTS, s.PAY, ELI_ACCEPTS, s.ACCEPT, TRAIL],
        {"accept: limit_reached": 1, "accept: tenant_read_only": 1, "accept: ok": 1, "accept: invitation_invalid": 1},
    ),
    "an invitation ends with a withdrawal, its role, or its time": (
        [
            *(s.INVITE, s.WITHDRAW, s.ACCEPT),
            *(("invite", T, "ana", ["reader"]), ("take_role", T, "reader"), s.ACCEPT),
            *(s.INVITE, s.WEEK, s.ACCEPT, s.WITHDRAW),
        ],
        {"accept: invitation_invalid": 3, "withdraw: not_found": 1},
    ),
    "an invitation is bound to a user or an address, is replaced, and lends its role": (
        [
            *(s.LEAVE, (*s.INVITE, {"for_user": "cai", "email": ADDRESS}), ELI_ACCEPTS),
            *((*s.INVITE, {"email": ADDRESS, "require_email": True, "replace": True}, 60_000), (*s.ACCEPT, 1)),
            *((*s.ACCEPT, 0, ADDRESS), s.RELAY, (*s.ACCEPT, 0, ADDRESS.upper()), ("time_passes", 60), TRAIL),
        ],
        {"leave: ok": 1, "accept: invitation_for_another": 2, "accept: invitation_invalid": 1, "accept: ok": 1},
    ),
    "a member or a role that is made again is another, and a resend acts once": (
        [
            *(s.INVOICE, s.INVITE, s.LOSE, s.REMOVE, s.ARRIVE, s.ADD, s.RESEND, s.DELIVER),
            *(("retry", "cai"), ("retry", "ben"), *s.FREE_EDITOR, *s.REMAKE_EDITOR, s.ROOM, ELI_ACCEPTS),
            *(s.FORGET, s.NARROW, s.PROMOTE, s.DEMOTE, s.ARRIVE, s.PROMOTE, s.RESEND, TRAIL),
        ],
        {"deliver: initiator_missing": 1, "retry: admin_required": 1, "retry: ok": 1, "accept: invitation_invalid": 1}
        | {"resend: 204": 1, "resend: 409": 1},
    ),
    "a role and an add-on end at their instant, and are audited once": (
        [
            *(s.DOWNGRADE, ("save_addon", T, "backend", "reporting", 60_000), ("take_from_member", T, "ben", "strip")),
            *(("lend_role", T, "ana", user, "admin", 60_000) for user in ("cai", "ana")),
            *(LAST_MOMENT, s.EXPIRE, s.SWEEP, s.SWEEP, s.SUSPEND, s.HOLD),
        ],
        {"patch_member: last_admin": 1, "expiries audited": 2},
    ),
    "a quota binds runs and requests alike, until its month ends": (
        [
            *(s.STATEMENT, s.THROTTLE, s.STATEMENT, ("consume", T, "exports", 5), ("consume_again",)),
            *(("consume_again", 0, 1), s.DELIVER, s.DELIVER, ("reach_the_end_of_a_period", "month", 1)),
            *(("consume", T, "exports", 2), s.SECOND, ("consume", T, "exports", 8), s.STATEMENT),
        ],
        {"deliver: executed": 1, "deliver: limit_reached": 1, "consume: limit_reached": 1, "consume: ok": 3},
    ),
    "an external run is taken, cancelled, left silent and never started": (
        [
            *(s.EXPORT, s.REPORT, s.START, ("start_work", 0, "second"), ("fall_silent", 1), s.REPORT, ("cancel",)),
            *(s.REPORT, s.START, (*s.EXPORT, True), s.SILENCE, ("finish",), s.EXPORT, s.SILENCE, s.START),
        ],
        {"report: run_not_ready": 1, "start_work: run_taken": 2, "start_work: run_blocked": 1},
    ),
}


@pytest.mark.ministack
@pytest.mark.parametrize("story", STORIES)
def test_the_handlers_and_the_model_agree_that(ministack, story):
    history, expected = STORIES[story]
    tally = play(Everything, ministack, history)
    assert {name: tally[name] for name in expected} == expected


def test_they_agree_that_a_scopes_admin_stops_at_a_private_one_and_that_work_ends_with_its_scope(direct):
    history = [
        *(s.LAY_OUT, s.STRIP, ("assign", T, "ana", TEAM, s.CAI, "admin"), ("assign", T, "cai", SECRET, s.CAI, "admin")),
        *(
            ("assign", T, "cai", OPEN, s.SUPPORT, "editor", 60_000),
            s.ASSIGN,
            s.ONLY_OWN,
            s.CLAIM_IN,
            (*s.CLAIM_IN, True),
        ),
        *((*s.RUN_IN, True), *s.REMAKE_SCOPE, s.ASSIGN, s.BEAT, s.DELIVER, s.EXPIRE, s.SWEEP, TRAIL),
    ]
    denied = "claim: role_lacks_permission", "heartbeat: role_lacks_permission", "deliver: missing_capability"
    expected, tally = ["assign: not_found", "claim: ok", "expiries audited", *denied], play(Everything, direct, history)
    assert [name for name in expected if tally[name] != 1] == []
