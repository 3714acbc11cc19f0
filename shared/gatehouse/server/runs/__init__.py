"""Queued work that is authorized again at the moment it starts."""
