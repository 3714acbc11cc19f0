"""Steps by name, for spelling histories out. Each is a rule of the machine and its arguments."""

T = "acme"
SECOND, WEEK = ("time_passes", 1), ("time_passes", 7 * 86_400)
PAY, FAIL = ("bill", T, "ACTIVE"), ("bill", T, "GRACE")
SUSPEND, RENEW = (("subscribe_by_hand", T, "operator", status) for status in ("SUSPENDED", "ACTIVE"))
HOLD, LIFT = (("set_hold", T, "operator", reason) for reason in ("Abuse", None))
REMOVE, DEACTIVATE, STRIP = (("take_from_member", T, "cai", how) for how in ("remove", "deactivate", "strip"))
LEAVE, ADD = ("take_from_member", T, "cai", "leave"), ("save_member", T, "operator", "cai", ["editor"])
NARROW, DEMOTE = ("take_row", T, "editor", "sales"), ("take_admin_flag", T, "editor")
PROMOTE = "save_role", T, "operator", "editor", "editor", True
DISINHERIT = "save_role", T, "operator", "editor", None, False
ROLL_BACK = "apply", T, "pro", 1, "merge"
OFF, ON = (("turn_templates", T, "operator", on) for on in (False, True))
CLAIM, RUN_UNDER_LEASE = ("claim", T, "a", "cai"), ("start_run_under_a_lease", "push", True)
SYNC, BACK_UP, RESTORE = ("queue_sync", T), ("back_up", T), ("queue_restore",)
SEND, DELIVER, ROLL = ("send_form",), ("deliver",), ("deliver_rollout_twice",)
INVITE, BEN_INVITES = (("invite", T, author, ["editor"]) for author in ("backend", "ben"))
ACCEPT, WITHDRAW, DEMOTE_BEN = ("accept", "cai"), ("withdraw",), ("take_from_member", T, "ben", "strip")
LEND, EXPIRE = ("lend_role", T, "operator", "cai", "editor", 60_000), ("reach_an_expiry",)
ROOM, DOWNGRADE = ("save_addon", T, "backend", "room"), ("change_plan", T, "basic")
EXPORT, START, REPORT, SILENCE = ("queue_export", T, "cai"), ("start_work",), ("report",), ("fall_silent",)
STATEMENT, THROTTLE = ("start_run", T, "cai", "statement"), ("deliver", 0, False, True)
RELAY, SWEEP = ("call_through_the_backend",), ("record_expiries",)
WORK, RETRY = ("work",), ("retry_job",)
INVOICE, CANCEL = ("start_run", T, "cai", "invoice"), ("cancel",)
ARRIVE, LOSE, FORGET = (("meet_replies_with", fate) for fate in ("arrives", "lost", "forgotten"))
RESEND = ("resend",)

# Several steps each. A role can be deleted only once nobody holds it.
REMAKE_CAI = [REMOVE, ADD]
REMAKE_BEN = [("take_from_member", T, "ben", "remove"), ("save_member", T, "operator", "ben", ["admin"])]
FREE_EDITOR = [STRIP, ("take_from_member", T, "dee", "strip")]
REMAKE_EDITOR = [("take_role", T, "editor"), PROMOTE]
