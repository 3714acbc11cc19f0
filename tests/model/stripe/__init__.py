"""Whole lives of a customer who pays through Stripe."""
