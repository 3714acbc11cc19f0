"""The tenant's head and its subscription, which every request reads."""
