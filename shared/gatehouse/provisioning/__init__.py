"""Making, changing, deleting and importing tenants."""
