"""Scopes, the roles that are assigned in them, and who has access through what."""
