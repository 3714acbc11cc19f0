"""Lease locks on the host application's records."""
