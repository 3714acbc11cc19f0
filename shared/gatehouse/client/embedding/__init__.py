"""The tenant's screens, served by the host's application on its own session. The adapters import it on demand."""
