"""Stripe's subscription events, as a tenant's status and plan."""
