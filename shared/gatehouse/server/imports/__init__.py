"""The stack's side of a migration: taking a tenant in, and turning its plan templates on and off."""
