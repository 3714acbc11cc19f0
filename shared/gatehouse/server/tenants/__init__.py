"""Making, changing and deleting tenants."""
