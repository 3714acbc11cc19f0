"""Telling the host of every change: the audit entries in the table's stream are an outbox."""
