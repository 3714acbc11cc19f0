"""Notes, a demo SaaS: teams that share notes."""
