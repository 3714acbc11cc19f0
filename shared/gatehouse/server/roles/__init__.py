"""A tenant's roles, and their permissions."""
