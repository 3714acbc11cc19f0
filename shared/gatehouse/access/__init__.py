"""The catalog, roles, members and the one resolver that every decision goes through."""
