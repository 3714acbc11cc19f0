"""Applications that real servers and workers run."""
