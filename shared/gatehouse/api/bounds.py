"""The largest and the usual sizes of what callers send and get. `make docs` prints these headings and descriptions."""

KB = 1024
MB = 1024 * KB

# The catalog and plans
MAX_RESOURCES = 2_000
"""Resources in the catalog, counting both modules and submodules."""
MAX_ACTIONS = 32
"""Actions of one resource."""
MAX_PLAN_ROLES = 50
"""Roles that one plan or one add-on defines."""
MAX_LIMITS = 50
"""Usage limits, such as seats or a monthly quota, in one plan or one add-on."""
MAX_AMOUNT = 10**15
"""The largest value of a usage limit, and the largest amount that one request can count."""
MAX_ADDONS = 20
"""Add-ons of one tenant, including those that have expired."""
MAX_APPLY_TENANTS = 100
"""Tenants that you can name in one request to apply a plan version. A rollout to all tenants has no limit."""

# Roles, members and invitations
MAX_TENANT_ROLES = 500
"""Roles of one tenant."""
MAX_MEMBERS_BY_NAME = 10_000
"""Members that a tenant can have and still list them with `order=name`."""
MAX_MEMBER_ROLES = 20
"""Roles that a member or a group is given in one place: in the whole tenant, or in one scope."""
INVITATION_DAYS = 7
"""How long an invitation lasts if you do not set `expires_in_days`."""
MAX_INVITATION_DAYS = 90
"""The longest time that an invitation can last."""
KEEP_DAYS = 30
"""How long the console and the command line keep a deleted tenant, unless you choose another time."""
MAX_KEEP_DAYS = 365
"""The longest time that a deleted tenant can be kept."""
MAX_ERASED_EMAILS = 20
"""Email addresses that you can send when you erase a person."""
MEMBERS_PER_TRANSACTION = 25
"""Members in one request of an import. `gatehouse migrate` splits a larger import for you."""

# Scopes and groups
MAX_SCOPES = 10_000
"""Scopes of one tenant."""
MAX_SCOPE_DEPTH = 8
"""Levels of scopes inside other scopes."""
SCOPES_PER_TRANSACTION = 20
"""Scopes that one request can register."""
MAX_GROUPS = 1_000
"""Groups of one tenant."""
MAX_MEMBER_GROUPS = 100
"""Groups that one member can be in."""
MAX_ASSIGNMENTS = 1_000
"""Scopes in which one member or one group has an assignment."""

# Checks
MAX_EVALUATIONS = 100
"""Checks in one batch."""
MAX_ASKED_SCOPES = 20
"""Scopes that a check can name for one record."""
MAX_ASKED_OWNERS = 100
"""Owners that a check can name for one record."""

# API keys and SCIM
MAX_KEYS_MADE = 100
"""API keys that one person has made in a tenant and not revoked."""
MAX_KEY_DAYS = 3_650
"""The largest `expires_in_days` of an API key. A key that is made without it does not expire."""
KEY_USE_MILLISECONDS = 3_600_000
"""The time of a key's last use is updated at most once in this period."""
MAX_SCIM_REQUEST_BYTES = 3 * MB
"""The body of a SCIM request. A directory may send all of a group's members at once."""
MAX_SCIM_PAGE = 200
"""Users or groups in one page of a SCIM list."""
MAX_SCIM_EMAILS = 10
"""Email addresses of one SCIM user."""
MAX_SCIM_MEMBERS_LISTED = 20_000
"""Members of groups that one SCIM reply can list."""

# Runs
MAX_PAYLOAD_BYTES = 64 * KB
"""The JSON of a run's payload, and of each item of a bulk run. A result that is larger than this is not kept."""
MAX_PAYLOAD_DEPTH = 32
"""Levels of nesting in that JSON."""
MAX_BULK_ITEMS = 1_000
"""Items of one bulk run."""
MAX_DELAY_SECONDS = 900
"""The longest `delay_seconds` before a run starts."""
MAX_CONSUMED_LIMITS = 10
"""Usage limits that one operation type `consumes`."""
MAX_SILENCE_SECONDS = 86_400
"""The largest `timeout_seconds`, which is how long your own worker may go without reporting on a run."""
REPORT_MILLISECONDS = 1_000
"""A job may call `progress` in a tight loop. Its progress is sent at most once in this period."""
IDLE_REPORT_MILLISECONDS = 10_000
"""A job that keeps reporting the same progress is still authorized again once in this period."""

# Dumps
MAX_DUMP_TENANTS = 100
"""Tenants that you can name in one dump. A dump of the whole stack has no limit."""
MAX_DUMP_LINE_BYTES = 16 * MB
"""One line of a dump's file."""
MAX_LOAD_LINES = 2_000
"""Lines in one request of a load. `gatehouse load` splits a file for you."""
MAX_LOAD_REQUEST_BYTES = 5 * MB
"""The body of a request of a load, whose lines are compressed."""

# Requests and lists
MAX_REQUEST_BYTES = 1 * MB
"""The body of a request."""
DEFAULT_PAGE = 50
"""Items in one page of a list if you do not set `limit`."""
MAX_PAGE = 1_000
"""The largest `limit` of a list."""
