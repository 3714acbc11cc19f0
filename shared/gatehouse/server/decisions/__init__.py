"""The one resolver, and the state of a tenant that it decides from. Every feature builds on these."""
