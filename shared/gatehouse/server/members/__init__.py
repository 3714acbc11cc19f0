"""A tenant's members."""
