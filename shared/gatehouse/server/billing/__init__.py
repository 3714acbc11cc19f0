"""What changes a tenant's status: billing events, and an operator's hold."""
