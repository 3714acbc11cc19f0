"""The headers in which a backend says where a record is, and whose, for a lock or a run."""

SCOPES_HEADER = "Gatehouse-Scopes"
OWNER_HEADER = "Gatehouse-Owner"
