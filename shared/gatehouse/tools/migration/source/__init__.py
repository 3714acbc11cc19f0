"""The existing system's tables: reading them from files or a database, and finding every flaw in them."""
