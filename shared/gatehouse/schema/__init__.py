"""The shapes of what callers send and get, and what a bad value is told."""
