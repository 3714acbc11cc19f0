"""Quotas and standing counts. Seats are counted where members change."""
