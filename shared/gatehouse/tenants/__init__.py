"""The tenant's head, its subscription and its life cycle."""
