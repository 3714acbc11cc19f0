"""Drafts, published versions, their impact, and applying them to tenants."""
