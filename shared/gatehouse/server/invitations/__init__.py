"""Invitations: a membership on offer to whoever holds a token, authorized again when it is accepted."""
