"""The headers that only a backend may send."""

# Whose request it is, percent-encoded.
USER_HEADER = "Gatehouse-User"
# After the id: a browser wrote the request, and the backend vouches only for who sent it.
# It is no header of its own, so that a stack that does not know it refuses the request.
RELAYED = "; relayed"
# Where a record is, and whose, for a lock or a run.
SCOPES_HEADER = "Gatehouse-Scopes"
OWNER_HEADER = "Gatehouse-Owner"
# Where the user whom it acts for is, for the audit trail.
ADDRESS_HEADER = "Gatehouse-User-Address"
BROWSER_HEADER = "Gatehouse-User-Agent"
# As either of those two, it leaves the trail's field empty.
UNKNOWN = "unknown"
