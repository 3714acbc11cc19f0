"""Moving in from an existing system. It runs on the operator's machine and reaches a stack only through its API."""
