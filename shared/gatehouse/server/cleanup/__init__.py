"""Deleting what is no longer used."""
