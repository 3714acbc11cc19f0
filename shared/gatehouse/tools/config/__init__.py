"""One YAML file for a platform's catalog, plans and operation types: reading it, and making a stack match it."""
