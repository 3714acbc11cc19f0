"""Deciding in the caller's own process: the one resolver, on head reads that callers share."""
