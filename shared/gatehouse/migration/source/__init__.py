"""The existing system's tables: reading them from files or MySQL, and finding every flaw in them."""
