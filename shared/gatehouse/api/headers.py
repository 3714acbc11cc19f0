"""The headers that only a backend may send."""

# Where a record is, and whose, for a lock or a run.
SCOPES_HEADER = "Gatehouse-Scopes"
OWNER_HEADER = "Gatehouse-Owner"
# Where the user whom it acts for is, for the audit trail.
ADDRESS_HEADER = "Gatehouse-User-Address"
BROWSER_HEADER = "Gatehouse-User-Agent"
