"""Bringing many members, and perhaps the roles, to a wanted state: the work of a sync and of a restore."""
