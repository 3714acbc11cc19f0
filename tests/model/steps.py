"""Steps by name, for spelling histories out. Each is a rule of the machine and its arguments."""

from tests.model.reference.places import OPEN, SECRET, TEAM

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

CAI, SUPPORT = ("member", "cai"), ("group", "support")
LAY_OUT, MARK = ("lay_out", T), ("mark_scoped",)
ASSIGN, ASSIGN_GROUP = (("assign", T, "backend", SECRET, holder, "editor") for holder in (CAI, SUPPORT))
UNASSIGN, UNASSIGN_GROUP = (("unassign", T, "backend", SECRET, holder) for holder in (CAI, SUPPORT))
JOIN, PART = ((rule, T, "backend", "support", "cai") for rule in ("add_to_group", "remove_from_group"))
DELETE_SCOPE, DELETE_GROUP = ("delete_scope", T, "backend", SECRET), ("delete_group", T, "backend", "support")
MAKE_SCOPE, MAKE_GROUP = ("save_scope", T, "backend", SECRET, TEAM, True), ("save_group", T, "backend", "support", [])
CLOSE, REOPEN = (("save_scope", T, "backend", OPEN, TEAM, private) for private in (True, False))
MOVE = "save_scope", T, "backend", OPEN, SECRET, False
EVERYWHERE, NOT_EVERYWHERE = (("mark_everywhere", T, "operator", "editor", on) for on in (True, False))
ONLY_OWN = "save_permissions", T, "operator", "editor", {"sales.invoices": ["view", "edit:own"]}
CLAIM_IN, RUN_IN = ("claim_in", T, "a", (SECRET,)), ("start_run_in", T, (SECRET,))
BEAT = "use_a_lease", "heartbeat", 0, None
INVITE_GUEST = "invite_a_guest", T, "backend", ["support"], SECRET, "editor"
SYNC_GUEST = *SYNC, None, False, {"groups": ["support"], "scopes": {SECRET: ["editor"]}}

PERSONAL_KEY, SERVICE_KEY = (("make_key", T, user) for user in ("cai", None))
REVOKE, RUN_FOR_KEY, DELIVER_FOR_KEY = ("revoke_key",), ("start_run_for_key",), ("deliver_for_key",)
PROVISION, DEPROVISION, SAY_ACTIVE, DELETE_USER = ("provision",), ("deprovision",), ("say_active",), ("delete_user",)
BAR, UNLINK, LINK_GROUP = ("deactivate_as_admin",), ("unlink",), ("link_group",)
ENROL, EXPEL = (("move_in_directory", op) for op in ("add", "remove"))

# Several steps each. A role can be deleted only once nobody holds it.
REMAKE_CAI = [REMOVE, ADD]
REMAKE_BEN = [("take_from_member", T, "ben", "remove"), ("save_member", T, "operator", "ben", ["admin"])]
FREE_EDITOR = [STRIP, ("take_from_member", T, "dee", "strip")]
REMAKE_SCOPE, REMAKE_GROUP = [DELETE_SCOPE, MAKE_SCOPE], [DELETE_GROUP, MAKE_GROUP]
# cai is an editor in the private project, both directly and through a group.
PLACE_CAI = [LAY_OUT, ASSIGN, ASSIGN_GROUP, JOIN]
REMAKE_EDITOR = [("take_role", T, "editor"), PROMOTE]
# The directory manages cai and the group, and has put the one in the other.
DIRECT_CAI = [LAY_OUT, PROVISION, LINK_GROUP, ENROL]
