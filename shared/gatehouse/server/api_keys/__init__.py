"""API keys: making, listing and revoking them, and telling whose a secret is."""
