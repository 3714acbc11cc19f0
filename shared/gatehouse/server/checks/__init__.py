"""The questions that callers put to the resolver: checks, searches, why, and `/me`."""
